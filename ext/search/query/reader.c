/* Runs the select on all the rows of each candidate. In a gap only a changed row can match, so
 * there it runs the select on those alone. */
#include "reader.h"

#include "../state/sql.h"

/* To start the select takes a quarter of the time of a short run. So if the query asks for no
 * order, one statement reads many runs, as long as the present range has enough of them to pay for
 * that. After a write we go on from the last row, so the rows must still come in the order of the
 * runs. */
static bool wants_many_runs(BloomReader *reader) {
  enum { ENOUGH_RUNS = 24 };
  BloomSearchSchema *schema = &reader->search->schema;
  sqlite3 *db = reader->search->store.shadow.db;
  if (reader->select->form.order.count > 0 ||
      !bloom_has_runs_left(&reader->finder->candidates, ENOUGH_RUNS)) {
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
  while (count < BLOOM_COUNT(reader->runs) && !bloom_is_empty(reader->finder->rest) &&
         bloom_has_runs_left(&reader->finder->candidates, 1)) {
    if (!bloom_finder_next(reader->finder, true, &reader->runs[count++], &is_gap)) return false;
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
  if (!bloom_finder_next(reader->finder, false, &rowids, &is_gap)) return false;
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
  for (bool has_row = false; !has_row && (reader->row || !bloom_is_empty(reader->finder->rest));) {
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
  BloomRunFinder *finder = reader->finder;
  bool uses_filters = search->schema.in_step && finder->predicate->count > 0;
  reader->started[0] = reader->started[1] = NULL;
  bloom_finder_start(finder, reader->rowids, reader->select->form.order.keys[0].descending);
  if (uses_filters && !bloom_finder_look_for_changes(finder)) return false;
  if (!search->schema.in_step) {
    if (!bloom_run_kept(search, BLOOM_LAST_ROWID, finder->rest, &rowid, NULL)) return false;
    finder->rest.last = BLOOM_MIN(finder->rest.last, rowid);
  }
  if (!uses_filters) finder->candidate = finder->rest;
  return bloom_reader_next(reader);
}

void bloom_reader_stop(BloomReader *reader) {
  sqlite3_reset(reader->row);
  reader->row = NULL;
}

void bloom_reader_pause(BloomReader *reader) {
  int64_t rowid = sqlite3_column_int64(reader->row, 0);
  reader->rowids =
      bloom_rowids_after(reader->rowids, (BloomRowids){rowid, rowid}, reader->finder->descending);
  bloom_reader_stop(reader);
}
