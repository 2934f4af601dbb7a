/* Merges the candidates with the changed rows, and lists the result. */
#include "runs.h"

#include "../state/sql.h"

void bloom_finder_start(BloomRunFinder *finder, BloomRowids rowids, bool descending) {
  finder->descending = descending;
  finder->rest = rowids;
  finder->candidate = BLOOM_NO_ROWIDS;
  finder->has_change = false;
  bloom_candidates_start(finder->search, &finder->candidates);
}

/* Moves `change` on to the first changed row of `rest`, in the order of reading. */
static bool find_change(BloomRunFinder *finder) {
  return bloom_run_kept(finder->search, finder->descending ? BLOOM_LAST_CHANGE : BLOOM_FIRST_CHANGE,
                        bloom_common_rowids(finder->rest, bloom_covered_rowids(finder->search)),
                        &finder->change, &finder->has_change);
}

bool bloom_finder_look_for_changes(BloomRunFinder *finder) {
  if (!find_change(finder)) return false;
  finder->search->lookups += finder->has_change;
  return true;
}

bool bloom_finder_next(BloomRunFinder *finder, bool one_change, BloomRowids *rowids, bool *is_gap) {
  bool descending = finder->descending;
  if (bloom_is_empty(finder->candidate) &&
      !bloom_candidates_next(finder->search, finder->predicate, &finder->candidates, descending,
                             finder->rest, &finder->candidate)) {
    return false;
  }
  if (finder->has_change && !bloom_has_rowid(finder->rest, finder->change) &&
      !find_change(finder)) {
    return false;
  }
  BloomRowids gap = finder->rest;
  if (!bloom_is_empty(finder->candidate)) {
    gap = bloom_rowids_after(gap, finder->candidate, !descending);
  }
  *is_gap = finder->has_change && bloom_has_rowid(gap, finder->change);
  if (one_change) gap = (BloomRowids){finder->change, finder->change};
  *rowids = *is_gap ? gap : finder->candidate;
  if (!*is_gap) finder->candidate = BLOOM_NO_ROWIDS;
  finder->rest =
      bloom_is_empty(*rowids) ? *rowids : bloom_rowids_after(finder->rest, *rowids, descending);
  return true;
}

/* The list */

/* To begin a run costs a search of the source's B-tree and a page, like so many rows. A long
 * row counts for one in each BYTES_OF_A_ROW of its text. */
enum { COST_OF_A_RUN = 16, COST_OF_A_SHORT_TAIL = 200, BYTES_OF_A_ROW = 256 };

void bloom_runs_start(BloomRuns *runs, BloomRowids rowids) {
  runs->count = runs->near = 0;
  runs->cost = COST_OF_A_SHORT_TAIL;
  runs->uncounted = BLOOM_NO_ROWIDS;
  bloom_finder_start(runs->finder, rowids, false);
}

bool bloom_runs_gather(BloomRuns *runs) {
  BloomSearch *search = runs->finder->search;
  const BloomCandidates *candidates = &runs->finder->candidates;
  BloomRowids run;
  bool is_change;
  if ((runs->count == 0 && !bloom_finder_look_for_changes(runs->finder)) ||
      !bloom_finder_next(runs->finder, true, &run, &is_change)) {
    return false;
  }
  if (bloom_is_empty(run)) return true;
  if (!is_change && !(run.first == BLOOM_UNSEEN_ROWID && run.last == BLOOM_UNSEEN_ROWID)) {
    uint64_t rows = BLOOM_MIN(candidates->rows, (uint64_t)run.last - (uint64_t)run.first);
    runs->cost += BLOOM_MAX(rows, candidates->text / BYTES_OF_A_ROW);
    if (candidates->range == search->range_count) runs->uncounted = run;
  }
  runs->cost += COST_OF_A_RUN;
  return BLOOM_PUSH(runs->items, runs->count, runs->room, run) ||
         bloom_no_memory(&search->store.error);
}

bool bloom_runs_count_tail(BloomRuns *runs) {
  BloomSearch *search = runs->finder->search;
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

/* An index gives the rows of one key in the order of their rowids, so the last run often serves
 * again. */
bool bloom_runs_may_have(BloomRuns *runs, int64_t rowid) {
  if (bloom_has_rowid(runs->finder->rest, rowid)) return true;
  if (runs->count == 0) return false;
  const BloomRowids *run = runs->items + runs->near;
  if (rowid < run->first || (runs->near + 1 < runs->count && rowid >= run[1].first)) {
    run = runs->items;
    for (size_t left = runs->count; left > 1; left -= left / 2) {
      run += run[left / 2].first <= rowid ? left / 2 : 0;
    }
    runs->near = (size_t)(run - runs->items);
  }
  return bloom_has_rowid(*run, rowid);
}
