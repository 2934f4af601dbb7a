/* The candidates are runs of rowids, with *gaps* between them where the filters say no. The reader
 * runs the select on all the rows of each run. In a gap only a changed row can match, so there it
 * runs the select on those alone. */
#include "reader.h"

#include "../state/sql.h"

static bool is_descending(const BloomReader *reader) {
  return reader->select->form.order.keys[0].descending;
}

/* The rowids of `rest` that come after those of `some`, in the order of reading. */
static BloomRowids rowids_after(BloomRowids rest, BloomRowids some, bool descending) {
  return descending ? bloom_rowids_below(rest, some.first) : bloom_rowids_above(rest, some.last);
}

/* Starts the statement for the next gap or candidate. After the last, `rest` is empty. */
static bool start_statement(BloomReader *reader) {
  bool descending = is_descending(reader);
  if (bloom_is_empty(reader->candidate) &&
      !bloom_candidates_next(reader->search, reader->predicate, reader->candidates, descending,
                             reader->rest, &reader->candidate)) {
    return false;
  }
  BloomRowids gap = reader->rest;
  if (!bloom_is_empty(reader->candidate)) gap = rowids_after(gap, reader->candidate, !descending);
  bool reads_gap = reader->has_changed_rows && !bloom_is_empty(gap);
  BloomRowids rowids = reads_gap ? gap : reader->candidate;
  if (!reads_gap) reader->candidate = BLOOM_NO_ROWIDS;
  reader->rest = bloom_is_empty(rowids) ? rowids : rowids_after(reader->rest, rowids, descending);
  if (bloom_is_empty(rowids)) return true;
  sqlite3_stmt **started = &reader->started[reads_gap];
  if (*started) {
    bloom_bind_rowids(*started, rowids);
  } else {
    *started = bloom_select_start(reader->search, reader->select,
                                  reads_gap ? BLOOM_READ_CHANGED : BLOOM_READ_ROWIDS, rowids);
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
  reader->has_changed_rows = false;
  reader->started[0] = reader->started[1] = NULL;
  if (uses_filters) {
    bloom_candidates_start(search, reader->candidates);
    if (!bloom_run_kept(search, BLOOM_FIRST_CHANGE, bloom_covered_rowids(search), &rowid,
                        &reader->has_changed_rows)) {
      return false;
    }
    search->lookups += reader->has_changed_rows;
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
