/* All the rowids that a query must read, a *run* at a time: the candidates, and the changed rows in
 * the *gaps* between them, where the filters say no. The table must be in step, and of one version
 * from the start on. */
#ifndef BLOOM_RUNS_H
#define BLOOM_RUNS_H

#include "predicate.h"

/* Start with `search` and `predicate`, and zeros. */
typedef struct {
  BloomSearch *search;
  const BloomPredicate *predicate;
  bool descending;
  BloomRowids rest;      /* the rowids that come after the last run; none, once all are given */
  BloomRowids candidate; /* the next in `rest`; empty if it is still to be found */
  bool has_change;
  int64_t change; /* the next changed row; or one that `rest` has passed */
  BloomCandidates candidates;
} BloomRunFinder;

/* The first reads nothing. Call the second before the first run, or the changed rows are left out.
 */
void bloom_finder_start(BloomRunFinder *finder, BloomRowids rowids, bool descending);
bool bloom_finder_look_for_changes(BloomRunFinder *finder);

/* Gives the next candidate, or before that a gap that has a changed row; or no rowids, after the
 * last. With `one_change`, only that row stands for the gap. */
bool bloom_finder_next(BloomRunFinder *finder, bool one_change, BloomRowids *rowids, bool *is_gap);

/* The rowids of `rest` that come after those of `some`, in the order of reading. */
BLOOM_INLINE BloomRowids bloom_rowids_after(BloomRowids rest, BloomRowids some, bool descending) {
  return descending ? bloom_rowids_below(rest, some.first) : bloom_rowids_above(rest, some.last);
}

#endif
