/* Merges the candidates with the changed rows. */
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
