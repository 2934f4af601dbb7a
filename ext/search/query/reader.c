/* The candidates are runs of rowids, with *gaps* between them where the filters say no. The reader
 * runs the select on all the rows of each run. In a gap only a changed row can match, so there it
 * runs the select on those alone, if it has any. */
#include "reader.h"

#include "../state/sql.h"

static bool is_descending(const BloomReader *reader) {
  return reader->select->form.order.keys[0].descending;
}

/* The rowids of `rest` that come after those of `some`, in the order of reading. */
static BloomRowids rowids_after(BloomRowids rest, BloomRowids some, bool descending) {
  return descending ? bloom_rowids_below(rest, some.first) : bloom_rowids_above(rest, some.last);
}

static bool has_rowid(BloomRowids rowids, int64_t rowid) {
  return rowid >= rowids.first && rowid <= rowids.last;
}

/* Moves `change` on to the first changed row of `rest`, in the order of reading. */
static bool find_next_change(BloomReader *reader) {
  return bloom_run_kept(reader->search,
                        is_descending(reader) ? BLOOM_LAST_CHANGE : BLOOM_FIRST_CHANGE,
                        bloom_common_rowids(reader->rest, bloom_covered_rowids(reader->search)),
                        &reader->change, &reader->has_change);
}

/* Gives the next candidate, or before that a gap that has a changed row; or no rowids, after the
 * last. With `one_change`, only that row stands for the gap. */
static bool next_rowids(BloomReader *reader, bool one_change, BloomRowids *rowids, bool *is_gap) {
  bool descending = is_descending(reader);
  if (bloom_is_empty(reader->candidate) &&
      !bloom_candidates_next(reader->search, reader->predicate, reader->candidates, descending,
                             reader->rest, &reader->candidate)) {
    return false;
  }
  if (reader->has_change && !has_rowid(reader->rest, reader->change) && !find_next_change(reader)) {
    return false;
  }
  BloomRowids gap = reader->rest;
  if (!bloom_is_empty(reader->candidate)) gap = rowids_after(gap, reader->candidate, !descending);
  *is_gap = reader->has_change && has_rowid(gap, reader->change);
  if (one_change) gap = (BloomRowids){reader->change, reader->change};
  *rowids = *is_gap ? gap : reader->candidate;
  if (!*is_gap) reader->candidate = BLOOM_NO_ROWIDS;
  reader->rest =
      bloom_is_empty(*rowids) ? *rowids : rowids_after(reader->rest, *rowids, descending);
  return true;
}

/* To start the select takes a quarter of the time of a short run. So if the query asks for no
 * order, one statement reads many runs, as long as the present range has enough of them to pay for
 * that. After a write we go on from the last row, so the rows must still come in the order of the
 * runs. */
static bool wants_many_runs(BloomReader *reader) {
  enum { ENOUGH_RUNS = 24 };
  BloomSearchSchema *schema = &reader->search->schema;
  sqlite3 *db = reader->search->store.shadow.db;
  if (reader->select->form.order.count > 0 ||
      !bloom_has_runs_left(reader->candidates, ENOUGH_RUNS)) {
    return false;
  }
  if (!schema->knows_runs) {
    schema->allows_runs = bloom_allows_cursor_functions(db) &&
                          bloom_gives_text(db, "PRAGMA reverse_unordered_selects", "0");
  }
  schema->knows_runs = true;
  return schema->allows_runs;
}

static bool start_many_runs(BloomReader *reader) {
  size_t count = 0;
  bool is_gap;
  while (count < BLOOM_COUNT(reader->runs) && !bloom_is_empty(reader->rest) &&
         bloom_has_runs_left(reader->candidates, 1)) {
    if (!next_rowids(reader, true, &reader->runs[count++], &is_gap)) return false;
  }
  reader->row =
      bloom_select_start(reader->search, reader->select, BLOOM_READ_RUNS, BLOOM_ALL_ROWIDS);
  return reader->row && bloom_bind_runs(reader->search, reader->row, reader->runs, count);
}

/* After the last statement, `rest` is empty. */
static bool start_statement(BloomReader *reader) {
  BloomRowids rowids;
  bool is_gap;
  if (wants_many_runs(reader)) return start_many_runs(reader);
  if (!next_rowids(reader, false, &rowids, &is_gap)) return false;
  if (bloom_is_empty(rowids)) return true;
  sqlite3_stmt **started = &reader->started[is_gap];
  if (*started) {
    bloom_bind_rowids(*started, rowids);
  } else {
    *started = bloom_select_start(reader->search, reader->select,
                                  is_gap ? BLOOM_READ_CHANGED : BLOOM_READ_ROWIDS, rowids);
  }
  reader->row = *started;
  return reader->row != NULL;
}

bool bloom_reader_next(BloomReader *reader) {
  for (bool has_row = false; !has_row && (reader->row || !bloom_is_empty(reader->rest));) {
    if (!reader->row && !start_statement(reader)) return false;
    if (reader->row && !bloom_search_step(reader->search, reader->row, &has_row)) return false;
    if (!has_row) reader->row = NULL;
  }
  return true;
}

/* Out of step, the source may have no triggers. SQLite then does not know that `INSERT INTO source
 * SELECT ... FROM search` reads what it writes, and inserts each row as we give it. We would find
 * those rows in turn, without end. So we stop at the rowid that is the last one now. */
bool bloom_reader_start(BloomReader *reader) {
  BloomSearch *search = reader->search;
  int64_t rowid;
  bool uses_filters = search->schema.in_step && reader->predicate->count > 0;
  reader->rest = reader->rowids;
  reader->has_change = false;
  reader->started[0] = reader->started[1] = NULL;
  bloom_candidates_start(search, reader->candidates);
  if (uses_filters) {
    if (!find_next_change(reader)) return false;
    search->lookups += reader->has_change;
  } else if (!search->schema.in_step) {
    if (!bloom_run_kept(search, BLOOM_LAST_ROWID, reader->rest, &rowid, NULL)) return false;
    reader->rest.last = BLOOM_MIN(reader->rest.last, rowid);
  }
  reader->candidate = uses_filters ? BLOOM_NO_ROWIDS : reader->rest;
  return bloom_reader_next(reader);
}

void bloom_reader_stop(BloomReader *reader) {
  sqlite3_reset(reader->row);
  reader->row = NULL;
}

void bloom_reader_pause(BloomReader *reader) {
  int64_t rowid = sqlite3_column_int64(reader->row, 0);
  reader->rowids = rowids_after(reader->rowids, (BloomRowids){rowid, rowid}, is_descending(reader));
  bloom_reader_stop(reader);
}
