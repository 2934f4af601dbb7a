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

/* The same as a list, in which each changed row is a run. It is gathered a run at a time, so a
 * query that ends soon pays little for it. Start with `finder`, and zeros. Free `items` in the end.
 */
typedef struct {
  BloomRunFinder *finder; /* the list is whole once its `rest` is empty */
  BloomRowids *items;     /* in rowid order */
  size_t count, room;
  size_t near;           /* the run that was last asked about */
  uint64_t cost;         /* of reading them, counted in rows */
  BloomRowids uncounted; /* the part of the tail that `cost` lacks */
} BloomRuns;

/* The first empties the list, and reads nothing. The second adds the next run to one that is not
 * whole. */
void bloom_runs_start(BloomRuns *runs, BloomRowids rowids);
bool bloom_runs_gather(BloomRuns *runs);

/* The tail can be long, so its rows are counted only on request, and a thousand at a time. This
 * adds them to the cost of a whole list, if it has that many more. */
bool bloom_runs_count_tail(BloomRuns *runs);

/* Whether the list has the rowid, or may still get it. */
bool bloom_runs_may_have(BloomRuns *runs, int64_t rowid);

#endif
