/* The spans of rowids that a query must read, in its order: runs of groups whose filters say maybe,
 * and the tail. A range's filters are asked only when the query gets that far. */
#ifndef BLOOM_CANDIDATES_H
#define BLOOM_CANDIDATES_H

#include "wanted.h"

/* It is good for one edition of a table that is in step. */
typedef struct {
  size_t ranges_left; /* counting the tail */
  size_t range;
  unsigned runs, runs_left;
  uint16_t
      edges[BLOOM_MOST_LABELLED_SLOTS]; /* each run's first slot, and the slot after its last */
} BloomCandidates;

BLOOM_INLINE void bloom_candidates_start(const BloomSearch *search, BloomCandidates *candidates) {
  candidates->ranges_left = search->range_count + 1;
  candidates->runs_left = 0;
}

/* Gives the next span, as far as it is within `rest`; or no rowids, after the last. */
bool bloom_candidates_next(BloomSearch *search, const BloomWanted *wanted,
                           BloomCandidates *candidates, BloomRowids rest, BloomRowids *span);

#endif
