/* Asks the filters about a predicate. The *candidates* are the rowids that a query must then read
 * in full: the groups whose filters say maybe, the tail, and BLOOM_UNSEEN_ROWID. The table must be
 * in step. */
#ifndef BLOOM_SEARCH_PROBE_H
#define BLOOM_SEARCH_PROBE_H

#include "../state/search.h"
#include "predicate.h"

/* Counts the slots that say maybe, in all ranges. It may stop once they are `enough`. */
bool bloom_count_candidates(BloomSearch *search, const BloomPredicate *predicate, uint64_t enough,
                            uint64_t *count);

/* Goes through the candidates in rowid order. A range's filters are asked only when it gets that
 * far, so a LIMIT spares the rest. It is good for one version of the table. */
typedef struct {
  size_t ranges_left; /* counting the tail */
  size_t range;
  unsigned runs, runs_left; /* of neighbouring slots that say maybe, in that range */
  /* About how many rows and bytes of text the last run of groups had when they were made; 0 for the
   * tail. */
  uint64_t rows, text;
  bool has_unseen;  /* the source has BLOOM_UNSEEN_ROWID; the caller sets this */
  BloomRowids held; /* a run that waits behind it */
  uint16_t edges[BLOOM_MOST_LABELLED_SLOTS]; /* each run's first slot, and one past its last */
} BloomCandidates;

BLOOM_INLINE void bloom_candidates_start(const BloomSearch *search, BloomCandidates *candidates) {
  candidates->ranges_left = search->range_count + 1;
  candidates->runs_left = 0;
  candidates->held = BLOOM_NO_ROWIDS;
}

/* Gives the next run of rowids, as far as it is within `rest`; or no rowids, after the last. */
bool bloom_candidates_next(BloomSearch *search, const BloomPredicate *predicate,
                           BloomCandidates *candidates, bool descending, BloomRowids rest,
                           BloomRowids *rowids);

#endif
