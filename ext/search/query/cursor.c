/* A cursor turns the plan into a predicate for the filters and a select for the source. It has a
 * reader produce the rows, or a walker if an index of the source helps, and hands their columns to
 * SQLite. */
#include "cursor.h"

#include "../../filter/utf8.h"
#include "../../host/typed.h"
#include "../../store/vtab.h"
#include "../schema/schema.h"
#include "../state/sql.h"
#include "planner.h"
#include "reader.h"
#include "walker.h"

/* The function that SQLite calls for MATCH: `column MATCH text`, which is instr(lower(column),
 * lower(text)) > 0; and `find MATCH typed`. */

/* SQLite tests `find MATCH typed` itself where it cannot offer it to us, as under NOT or OR, and
 * before 3.51 always. It then reads the hidden column, and at once passes that to our match(). So
 * the column's value is a pointer to this. To any other SQL a pointer is NULL, and `is_unread`
 * shows that misuse. */
typedef struct {
  const BloomSelect *select;
  sqlite3_stmt *row;
  bool is_unread;
} BloomHiddenValue;

#define BLOOM_HIDDEN_POINTER "bloom_hidden"

/* As in instr(), a match does not begin inside a character. */
static bool has_part(const uint8_t *text, size_t size, const uint8_t *part, size_t part_size) {
  for (const uint8_t *at = text;
       (at = bloom_find_needle(at, size - (size_t)(at - text), part, part_size)); at++) {
    if (at == text || !bloom_is_continuation(*at)) return true;
  }
  return false;
}

static bool has_tested(const BloomSelect *select, sqlite3_value *typed) {
  const uint8_t *text = sqlite3_value_text(typed);
  size_t size = (size_t)sqlite3_value_bytes(typed);
  for (int i = 0; text && i < select->form.count; i++) {
    const BloomMatcher *matcher = select->operands[i].matcher;
    if (matcher && bloom_matcher_is_of(matcher, text, size)) return true;
  }
  return false;
}

/* It copies the values, because to read one as text may change it, and the row is still in use. */
static void match_row(sqlite3_context *context, sqlite3_value *typed, BloomHiddenValue *hidden) {
  const BloomTextColumns *texts = &hidden->select->form.texts;
  sqlite3_value *values[BLOOM_MOST_FIELDS];
  BloomError error;
  int count = 0;
  hidden->is_unread = false;
  if (has_tested(hidden->select, typed)) {
    sqlite3_result_int(context, 1);
    return;
  }
  for (; count < texts->count; count++) {
    int number = bloom_result_column(hidden->select, texts->columns[count]);
    values[count] = sqlite3_value_dup(sqlite3_column_value(hidden->row, number));
    if (!values[count]) break;
  }
  if (count < texts->count) {
    sqlite3_result_error_nomem(context);
  } else if (!bloom_with_typed(context, typed, bloom_result_text_match, count, values, &error)) {
    bloom_result_error(context, "bloom_search", &error);
  }
  while (count > 0) sqlite3_value_free(values[--count]);
}

/* match(text, column) */
static void match_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomHiddenValue *hidden = sqlite3_value_pointer(arguments[1], BLOOM_HIDDEN_POINTER);
  if (hidden) {
    match_row(context, arguments[0], hidden);
    return;
  }
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL ||
      sqlite3_value_type(arguments[1]) == SQLITE_NULL) {
    return;
  }
  const uint8_t *part = sqlite3_value_text(arguments[0]), *text = sqlite3_value_text(arguments[1]);
  if (!part || !text) {
    sqlite3_result_error_nomem(context);
    return;
  }
  sqlite3_result_int(context, has_part(text, (size_t)sqlite3_value_bytes(arguments[1]), part,
                                       (size_t)sqlite3_value_bytes(arguments[0])));
}

static int search_find_function(sqlite3_vtab *vtab, int count, const char *name,
                                BloomNative **function, void **data) {
  if (count != 2 || sqlite3_stricmp(name, "match") != 0) return 0;
  *function = match_function;
  *data = NULL;
  return 1;
}

/* The cursor */

typedef struct {
  sqlite3_vtab_cursor base;
  uint64_t version;      /* of the table, when the cursor last looked; never 0 after that */
  int64_t total_changes; /* when it last looked for the unseen row; or -1 */
  BloomPredicate predicate;
  BloomSelect select;
  BloomRunFinder finder; /* it is large, and only one of the two below is in use */
  sqlite3_stmt *row;     /* the reader's or the walker's */
  BloomHiddenValue hidden;
  BloomReader reader;
  BloomWalker walker;
} SearchCursor;

static void stop_reading(SearchCursor *cursor) {
  bloom_reader_stop(&cursor->reader);
  bloom_walker_stop(&cursor->walker);
}

/* A connection that reads uncommitted data takes no locks, so another may have moved changed rows
 * into groups that we had passed. After the last row, we check that none has. */
static int reading_result(SearchCursor *cursor, bool ok) {
  cursor->row = cursor->walker.row ? cursor->walker.row : cursor->reader.row;
  if (ok && cursor->row && cursor->select.checks_rows) {
    ok = bloom_check_row(cursor->reader.search, &cursor->select, cursor->row);
  }
  if (!ok) {
    stop_reading(cursor);
    cursor->row = NULL;
  }
  if (!cursor->row) ok = bloom_store_after_read(&cursor->reader.search->store, ok);
  return bloom_vtab_result(cursor->base.pVtab, ok);
}

static int search_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **base) {
  int rc = bloom_vtab_open(vtab, sizeof(SearchCursor), base);
  SearchCursor *cursor = (SearchCursor *)*base;
  if (rc != SQLITE_OK) return rc;
  cursor->reader.search = cursor->walker.search = cursor->finder.search = bloom_vtab_search(vtab);
  cursor->reader.search->has_planned_argument = false;
  cursor->total_changes = -1;
  cursor->finder.predicate = &cursor->predicate;
  cursor->reader.select = cursor->walker.select = &cursor->select;
  cursor->reader.finder = cursor->walker.runs.finder = &cursor->finder;
  return rc;
}

static int search_close(sqlite3_vtab_cursor *base) {
  SearchCursor *cursor = (SearchCursor *)base;
  stop_reading(cursor);
  bloom_free(cursor->walker.given);
  bloom_free(cursor->walker.runs.items);
  bloom_select_free(cursor->reader.search, &cursor->select);
  bloom_free(cursor->predicate.nodes);
  return bloom_vtab_close(base);
}

static bool is_up_to_date(const SearchCursor *cursor) {
  return bloom_is_at_version(cursor->reader.search, cursor->version);
}

static bool bring_up_to_date(SearchCursor *cursor) {
  BloomSearch *search = cursor->reader.search;
  if (!bloom_search_begin_read(cursor->base.pVtab)) return false;
  cursor->version = search->version;
  bool in_step = search->schema.in_step;
  if ((in_step && !bloom_has_old_grams(search)) || search->schema.has_warned) return true;
  search->schema.has_warned = true;
  sqlite3_log(SQLITE_WARNING,
              "bloom_search: '%s' %s, so each query on table '%s' reads all of it; run the command "
              "'optimize'",
              bloom_text_excerpt(search->schema.source.table).text,
              in_step ? "has the filters of a release before 2.0"
                      : "has lost its triggers, or may have been made anew or renumbered",
              bloom_text_excerpt(search->store.shadow.name).text);
  return true;
}

/* To read BLOOM_UNSEEN_ROWID for each lookup would slow a join by up to a third. So we look for it
 * once, and again only after a write. */
static bool look_for_unseen_row(SearchCursor *cursor) {
  BloomSearch *search = cursor->reader.search;
  int64_t changes = (unsigned)sqlite3_total_changes(search->store.shadow.db), rowid;
  if (cursor->predicate.count == 0 || changes == cursor->total_changes) return true;
  cursor->total_changes = changes;
  return bloom_run_kept(search, BLOOM_FIRST_ROWID,
                        (BloomRowids){BLOOM_UNSEEN_ROWID, BLOOM_UNSEEN_ROWID}, &rowid,
                        &cursor->finder.candidates.has_unseen);
}

static bool expect_hidden_was_read(const SearchCursor *cursor) {
  return !cursor->hidden.is_unread ||
         bloom_refuse(&cursor->reader.search->store.error,
                      "the hidden column is only for MATCH and commands; name a column of the "
                      "source, as in WHERE request_id = ...");
}

static int search_filter(sqlite3_vtab_cursor *base, int number, const char *text, int count,
                         sqlite3_value **arguments) {
  SearchCursor *cursor = (SearchCursor *)base;
  BloomSearch *search = cursor->reader.search;
  BloomPlan plan;
  stop_reading(cursor);
  if (!is_up_to_date(cursor) && !bring_up_to_date(cursor)) return reading_result(cursor, false);
  bool ok = bloom_plan_read(search, text, arguments, &plan) &&
            bloom_build_select(search, &plan, &cursor->select) &&
            bloom_build_predicate(search, &plan, &cursor->predicate) && look_for_unseen_row(cursor);
  if (!ok || bloom_is_empty(plan.rowids)) return reading_result(cursor, ok);
  cursor->reader.rowids = plan.rowids;
  ok = cursor->select.uses_index ? bloom_walker_start(&cursor->walker, plan.rowids)
                                 : bloom_reader_start(&cursor->reader);
  if (ok && (cursor->walker.row || cursor->reader.row)) {
    ok = bloom_expect_words_tested(search, &cursor->select);
  }
  return reading_result(cursor, ok);
}

/* Between two rows, the same connection may write, and so rewrite the groups or change the schema.
 * The reader then starts again, after the row that it gave last. */
static int search_next(sqlite3_vtab_cursor *base) {
  SearchCursor *cursor = (SearchCursor *)base;
  if (!expect_hidden_was_read(cursor)) return reading_result(cursor, false);
  if (cursor->walker.row) {
    return reading_result(cursor, bloom_walker_next(&cursor->walker, is_up_to_date(cursor)));
  }
  if (is_up_to_date(cursor)) return reading_result(cursor, bloom_reader_next(&cursor->reader));
  bloom_reader_pause(&cursor->reader);
  if (!bring_up_to_date(cursor)) return reading_result(cursor, false);
  return reading_result(cursor, bloom_reader_start(&cursor->reader));
}

static int search_eof(sqlite3_vtab_cursor *base) {
  return ((SearchCursor *)base)->row == NULL;
}

/* sqlite3_result_value() would do for most values, but is slower, and allocates for each text. Text
 * keeps its terminator only if its size is not given.
 *
 * SQLite may hold a whole number in a REAL column as an integer, with a flag that says it is real.
 * A plain copy of that value would lose the flag in a sort, and become an integer. */
static void give_value(sqlite3_context *context, sqlite3_value *value, bool is_utf8) {
  int type = sqlite3_value_type(value);
  bool is_plain_text = type == SQLITE_TEXT && is_utf8 && !sqlite3_value_subtype(value);
  const char *text = is_plain_text ? (const char *)sqlite3_value_text(value) : NULL;
  if (type == SQLITE_INTEGER) {
    sqlite3_result_int64(context, sqlite3_value_int64(value));
  } else if (type == SQLITE_FLOAT) {
    sqlite3_result_double(context, sqlite3_value_double(value));
  } else if (text && strlen(text) == (size_t)sqlite3_value_bytes(value)) {
    sqlite3_result_text(context, text, -1, SQLITE_TRANSIENT);
  } else {
    sqlite3_result_value(context, value);
  }
}

/* An UPDATE asks for every column before xUpdate can refuse it with a good message. So there, the
 * hidden column is no error. */
static bool give_hidden(SearchCursor *cursor, sqlite3_context *context) {
  if (sqlite3_vtab_nochange(context)) return true;
  if (!bloom_expect_text_columns(cursor->reader.search, &cursor->select.form.texts)) return false;
  cursor->hidden = (BloomHiddenValue){&cursor->select, cursor->row, .is_unread = true};
  sqlite3_result_pointer(context, &cursor->hidden, BLOOM_HIDDEN_POINTER, NULL);
  return true;
}

static int search_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  SearchCursor *cursor = (SearchCursor *)base;
  int number = bloom_result_column(&cursor->select, column);
  if (!expect_hidden_was_read(cursor)) return bloom_vtab_result(base->pVtab, false);
  if (number < 0 || column == ((BloomSearchVtab *)base->pVtab)->hidden_column) {
    return bloom_vtab_result(base->pVtab, give_hidden(cursor, context));
  }
  give_value(context, sqlite3_column_value(cursor->row, number),
             cursor->reader.search->schema.is_utf8);
  return SQLITE_OK;
}

static int search_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = sqlite3_column_int64(((SearchCursor *)base)->row, 0);
  return SQLITE_OK;
}

const sqlite3_module bloom_search_reading = {
    .xBestIndex = bloom_choose_plan,
    .xOpen = search_open,
    .xClose = search_close,
    .xFilter = search_filter,
    .xNext = search_next,
    .xEof = search_eof,
    .xColumn = search_column,
    .xRowid = search_rowid,
    .xFindFunction = search_find_function,
    .xCommit = bloom_search_commit,
};
