/* Merges the candidates with the changed rows. */
#include "runs.h"

#include "../state/sql.h"

/* To begin a run costs a search of the source's B-tree and a page, like so many rows. A long
 * row counts for one in each BYTES_OF_A_ROW of its text. */
enum { COST_OF_A_RUN = 16, COST_OF_A_SHORT_TAIL = 200, BYTES_OF_A_ROW = 256 };

void bloom_runs_start(const BloomSearch *search, BloomRuns *runs, BloomRowids rowids) {
  runs->count = 0;
  runs->cost = COST_OF_A_SHORT_TAIL;
  runs->rest = rowids;
  runs->candidate = runs->uncounted = BLOOM_NO_ROWIDS;
  runs->changes = bloom_covered_rowids(search);
  bloom_candidates_start(search, runs->candidates);
}

static bool find_change(BloomSearch *search, BloomRuns *runs) {
  bool is_first = runs->count == 0, found;
  if (bloom_is_empty(runs->changes) || (!is_first && runs->changes.first >= runs->rest.first)) {
    return true;
  }
  runs->changes = (BloomRowids){runs->rest.first, BLOOM_MIN(runs->changes.last, runs->rest.last)};
  if (!bloom_run_kept(search, BLOOM_FIRST_CHANGE, runs->changes, &runs->changes.first, &found)) {
    return false;
  }
  if (!found) runs->changes = BLOOM_NO_ROWIDS;
  search->lookups += is_first && found;
  return true;
}

bool bloom_runs_gather(BloomSearch *search, const BloomPredicate *predicate, BloomRuns *runs) {
  if ((bloom_is_empty(runs->candidate) &&
       !bloom_candidates_next(search, predicate, runs->candidates, false, runs->rest,
                              &runs->candidate)) ||
      !find_change(search, runs)) {
    return false;
  }
  BloomRowids run = runs->candidate;
  if (!bloom_is_empty(runs->changes) && (bloom_is_empty(run) || runs->changes.first < run.first)) {
    run = (BloomRowids){runs->changes.first, runs->changes.first};
  } else if (bloom_is_empty(run)) {
    runs->rest = run;
    return true;
  } else if (run.first == BLOOM_UNSEEN_ROWID && run.last == BLOOM_UNSEEN_ROWID) {
    runs->candidate = BLOOM_NO_ROWIDS;
  } else {
    runs->candidate = BLOOM_NO_ROWIDS;
    uint64_t rows = BLOOM_MIN(runs->candidates->rows, (uint64_t)run.last - (uint64_t)run.first);
    runs->cost += BLOOM_MAX(rows, runs->candidates->text / BYTES_OF_A_ROW);
    if (runs->candidates->range == search->range_count) runs->uncounted = run;
  }
  BloomRowids *items = bloom_room_for_one(runs->items, runs->count, &runs->room, sizeof *items);
  if (!items) return bloom_no_memory(&search->store.error);
  runs->items = items;
  items[runs->count++] = run;
  runs->cost += COST_OF_A_RUN;
  runs->rest = bloom_rowids_above(runs->rest, run.last);
  return true;
}

bool bloom_runs_count_tail(BloomSearch *search, BloomRuns *runs) {
  int64_t rowid;
  bool found;
  if (bloom_is_empty(runs->uncounted)) return true;
  if (!bloom_run_kept(search, BLOOM_THOUSANDTH_ROWID, runs->uncounted, &rowid, &found)) {
    return false;
  }
  runs->uncounted = found ? bloom_rowids_above(runs->uncounted, rowid) : BLOOM_NO_ROWIDS;
  runs->cost += found ? 1000 : 0;
  return true;
}

bool bloom_runs_may_have(const BloomRuns *runs, int64_t rowid) {
  if (rowid >= runs->rest.first && rowid <= runs->rest.last) return true;
  if (runs->count == 0) return false;
  const BloomRowids *run = runs->items;
  for (size_t left = runs->count; left > 1; left -= left / 2) {
    run += run[left / 2].first <= rowid ? left / 2 : 0;
  }
  return rowid >= run->first && rowid <= run->last;
}
