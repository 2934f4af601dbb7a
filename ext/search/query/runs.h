/* All the rows that the filters would have a query read, as a list of runs of rowids: the
 * candidates, and each changed row. The list is gathered a run at a time, so a query that ends soon
 * pays little for it. It is gathered in one version of the table, which must be in step. */
#ifndef BLOOM_RUNS_H
#define BLOOM_RUNS_H

#include "probe.h"

/* Start with `candidates`, and zeros. Free `items` in the end. */
typedef struct {
  BloomCandidates *candidates;
  BloomRowids *items; /* in rowid order */
  size_t count, room;
  uint64_t cost;    /* of reading them, counted in rows */
  BloomRowids rest; /* the rowids still to be gathered; none, once the list is whole */

  BloomRowids candidate; /* the next in `rest`; empty if it is still to be found */
  BloomRowids changes;   /* from the next changed row on; empty after the last */
  BloomRowids uncounted; /* the part of the tail that `cost` lacks */
} BloomRuns;

void bloom_runs_start(const BloomSearch *search, BloomRuns *runs, BloomRowids rowids);

/* Adds the next run to a list that is not whole. */
bool bloom_runs_gather(BloomSearch *search, const BloomPredicate *predicate, BloomRuns *runs);

/* The tail can be long, so its rows are counted only on request, and a thousand at a time. This
 * adds them to the cost of a whole list, if it has that many more. */
bool bloom_runs_count_tail(BloomSearch *search, BloomRuns *runs);

/* Whether the list has the rowid, or may still get it. */
bool bloom_runs_may_have(const BloomRuns *runs, int64_t rowid);

#endif
