/* Reading a `bloom_search` table. A cursor works through the rowids in order. It reads each
 * candidate span whole, and of the gaps between them only the noted rows.
 *
 * The same connection may rewrite the groups between two rows. The cursor then starts again, with
 * the rowids after its last row. */
#include "../module.h"
#include "../state/sql.h"
#include "probe.h"

typedef struct {
  sqlite3_vtab_cursor base;
  uint64_t edition; /* of the table, when the cursor last started */
  BloomWanted wanted;
  BloomQuery *query;
  sqlite3_stmt *rows; /* the statement that is on the present row; NULL after the last */
  BloomRowids rest;   /* the rowids that come after that statement's */
  BloomRowids span;   /* the next candidate in `rest`; empty if it is still to be found */
  bool has_notes;
  BloomCandidates candidates;
} SearchCursor;

static BloomSearch *search_of(const SearchCursor *cursor) {
  return bloom_vtab_search(cursor->base.pVtab);
}

static void stop_reading(SearchCursor *cursor) {
  sqlite3_reset(cursor->rows);
  cursor->rows = NULL;
}

/* After the last row, it checks that nobody has taken in notes while they were read. */
static int found_result(SearchCursor *cursor, bool ok) {
  if (!ok) stop_reading(cursor);
  return bloom_vtab_result(cursor->base.pVtab,
                           cursor->rows || bloom_store_after_read(&search_of(cursor)->store, ok));
}

int bloom_found_close(sqlite3_vtab_cursor *base) {
  SearchCursor *cursor = (SearchCursor *)base;
  stop_reading(cursor);
  bloom_query_give_back(search_of(cursor), cursor->query);
  bloom_wanted_free(&cursor->wanted);
  return bloom_vtab_close(base);
}

int bloom_found_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  return bloom_vtab_open(vtab, sizeof(SearchCursor), cursor);
}

static bool is_up_to_date(const SearchCursor *cursor) {
  const BloomSearch *search = search_of(cursor);
  return cursor->query && cursor->edition == search->edition &&
         search->store.state >= BLOOM_CURRENT;
}

static void warn_once(BloomSearch *search) {
  if (search->schema.has_warned) return;
  search->schema.has_warned = true;
  sqlite3_log(
      SQLITE_WARNING,
      "bloom_search: '%s' has lost its triggers, or may have been made anew or renumbered, so "
      "each query on table '%s' reads all of it; run the command 'optimize'",
      bloom_text_excerpt(search->schema.source.table).text,
      bloom_text_excerpt(search->store.shadow.name).text);
}

/* The rowids of `rest` that come after those of `span`, and those that come before. */
static BloomRowids rowids_after(BloomRowids rest, BloomRowids span, bool descending) {
  return descending ? bloom_rowids_below(rest, span.first) : bloom_rowids_above(rest, span.last);
}

static BloomRowids rowids_before(BloomRowids rest, BloomRowids span, bool descending) {
  return bloom_is_empty(span) ? rest : rowids_after(rest, span, !descending);
}

/* If the source has no triggers, SQLite lets an INSERT into it read from us as it goes. So the rows
 * that are added meanwhile are left out. */
static bool start_reading(SearchCursor *cursor, BloomRowids rest) {
  BloomSearch *search = search_of(cursor);
  int64_t rowid;
  bool ok = true, uses_filters = search->schema.in_step && cursor->wanted.demands.count > 0;
  cursor->edition = search->edition;
  cursor->has_notes = false;
  if (uses_filters) {
    bloom_candidates_start(search, &cursor->candidates);
    ok = bloom_span_integer(search, BLOOM_FIRST_NOTE, bloom_covered_rowids(search), &rowid,
                            &cursor->has_notes);
    search->lookups += cursor->has_notes;
  } else if (!search->schema.in_step) {
    warn_once(search);
    ok = bloom_span_integer(search, BLOOM_LAST_ROWID, rest, &rowid, NULL);
    if (ok) rest.last = BLOOM_MIN(rest.last, rowid);
  }
  cursor->rest = rest;
  cursor->span = uses_filters ? BLOOM_NO_ROWIDS : rest;
  return ok && bloom_query_take(search, &cursor->wanted.shape, &cursor->query);
}

/* Starts the statement for the next gap or span. After the last, `rest` is empty. */
static bool start_statement(SearchCursor *cursor) {
  BloomSearch *search = search_of(cursor);
  bool descending = cursor->wanted.shape.descending;
  if (bloom_is_empty(cursor->span) &&
      !bloom_candidates_next(search, &cursor->wanted, &cursor->candidates, cursor->rest,
                             &cursor->span)) {
    return false;
  }
  BloomRowids gap =
      cursor->has_notes ? rowids_before(cursor->rest, cursor->span, descending) : BLOOM_NO_ROWIDS;
  bool only_noted = !bloom_is_empty(gap);
  BloomRowids span = only_noted ? gap : cursor->span;
  if (!only_noted) cursor->span = BLOOM_NO_ROWIDS;
  cursor->rest = bloom_is_empty(span) ? span : rowids_after(cursor->rest, span, descending);
  return bloom_is_empty(span) ||
         (cursor->rows =
              bloom_query_start(search, cursor->query, only_noted, span, cursor->wanted.operands));
}

static bool read_next_row(SearchCursor *cursor) {
  for (bool has_row = false; !has_row && (cursor->rows || !bloom_is_empty(cursor->rest));) {
    if (!cursor->rows && !start_statement(cursor)) return false;
    if (cursor->rows && !bloom_search_step(search_of(cursor), cursor->rows, &has_row)) return false;
    if (!has_row) cursor->rows = NULL;
  }
  return true;
}

int bloom_found_filter(sqlite3_vtab_cursor *base, int number, const char *text, int count,
                       sqlite3_value **arguments) {
  SearchCursor *cursor = (SearchCursor *)base;
  BloomPlan plan = bloom_plan_read(number, text);
  stop_reading(cursor);
  bool ok = (is_up_to_date(cursor) || bloom_search_begin_read(base->pVtab)) &&
            bloom_wanted_read(search_of(cursor), &plan, arguments, &cursor->wanted) &&
            start_reading(cursor, cursor->wanted.rowids) && read_next_row(cursor);
  return found_result(cursor, ok);
}

static bool start_again(SearchCursor *cursor) {
  int64_t rowid = sqlite3_column_int64(cursor->rows, 0);
  stop_reading(cursor);
  return bloom_search_begin_read(cursor->base.pVtab) &&
         start_reading(cursor, rowids_after(cursor->wanted.rowids, (BloomRowids){rowid, rowid},
                                            cursor->wanted.shape.descending));
}

int bloom_found_next(sqlite3_vtab_cursor *base) {
  SearchCursor *cursor = (SearchCursor *)base;
  return found_result(cursor,
                      (is_up_to_date(cursor) || start_again(cursor)) && read_next_row(cursor));
}

int bloom_found_eof(sqlite3_vtab_cursor *base) {
  return ((SearchCursor *)base)->rows == NULL;
}

/* SQLite may hold a whole real as an integer, and a copy of that would lose its type in a sort. */
static void result_column(sqlite3_context *context, sqlite3_value *value) {
  if (sqlite3_value_type(value) == SQLITE_FLOAT) {
    sqlite3_result_double(context, sqlite3_value_double(value));
  } else {
    sqlite3_result_value(context, value);
  }
}

/* An UPDATE asks for every column before it is refused. */
int bloom_found_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  SearchCursor *cursor = (SearchCursor *)base;
  int place = bloom_query_column(&cursor->wanted.shape, column);
  if (place > 0 && place < sqlite3_column_count(cursor->rows)) {
    result_column(context, sqlite3_column_value(cursor->rows, place));
    return SQLITE_OK;
  }
  return bloom_vtab_result(base->pVtab,
                           sqlite3_vtab_nochange(context) ||
                               bloom_refuse(&search_of(cursor)->store.error,
                                            "the hidden column is only for commands; name a column "
                                            "of the source, as in WHERE request_id = ..."));
}

int bloom_found_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = sqlite3_column_int64(((SearchCursor *)base)->rows, 0);
  return SQLITE_OK;
}
