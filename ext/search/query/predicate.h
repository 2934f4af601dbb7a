/* What a group's filter must have for a query to read the group: a tree of AND and OR, with hashes
 * for leaves.
 *
 * The nodes lie in one array, each before its children. The root is an AND that is not stored; its
 * children are the *clauses*. So `id IN ('a', 'b') AND body LIKE '%errors%'` is:
 *
 *     OR                  OR
 *       hash of 'a'         AND
 *       hash of 'b'           the bit of 'erro'
 *                             the bit of 'rror', and so on */
#ifndef BLOOM_PREDICATE_H
#define BLOOM_PREDICATE_H

#include "../groups/groups.h"
#include "plan.h"

typedef enum {
  BLOOM_AND,
  BLOOM_OR,
  BLOOM_HAS_HASH, /* `value` is the hash of a field's value */
  BLOOM_HAS_GRAM, /* `value` is the hash of a gram, and above that the position of one of its bits
                   */
  BLOOM_HAS_NONCANONICAL /* `value` is a field; see hashes.h */
} BloomNodeKind;

typedef struct {
  BloomNodeKind kind;
  uint32_t size; /* the nodes of its subtree, with itself; its next sibling comes after them */
  uint64_t value;
} BloomNode;

/* It starts as zeros, and with no nodes passes every group. Free `nodes` in the end. To drop the
 * last clause, set `count` back to where that began. */
typedef struct {
  BloomNode *nodes;
  size_t count, room;
  bool out_of_memory; /* so nodes are missing, and it must not be used */
} BloomPredicate;

/* Asks the filters about a predicate. The *candidates* are the rowids that a query must then read
 * in full: the groups whose filters say maybe, the tail, and BLOOM_UNSEEN_ROWID. The table must be
 * in step. */

/* Counts the groups that say maybe, in all ranges. It may stop once they are `enough`. */
bool bloom_count_candidates(BloomSearch *search, const BloomPredicate *predicate, uint64_t enough,
                            uint64_t *count);

/* Goes through the candidates in rowid order. A range's filters are asked only when it gets that
 * far, so a LIMIT spares the rest. It is good for one version of the table. */
typedef struct {
  size_t ranges_left; /* counting the tail */
  size_t range;
  unsigned first, end; /* the slots of that range that are still to be given */
  /* About how many rows and bytes of text the last run of groups had when they were made; 0 for the
   * tail. */
  uint64_t rows, text;
  bool has_unseen;     /* the source has BLOOM_UNSEEN_ROWID; the caller sets this */
  BloomRowids held;    /* a run that waits behind it */
  BloomSlotBits slots; /* those of the groups that say maybe */
} BloomCandidates;

BLOOM_INLINE void bloom_candidates_start(const BloomSearch *search, BloomCandidates *candidates) {
  candidates->ranges_left = search->range_count + 1;
  candidates->first = candidates->end = 0;
  candidates->held = BLOOM_NO_ROWIDS;
}

/* Gives the next run of rowids, as far as it is within `rest`; or no rowids, after the last. */
bool bloom_candidates_next(BloomSearch *search, const BloomPredicate *predicate,
                           BloomCandidates *candidates, bool descending, BloomRowids rest,
                           BloomRowids *rowids);

/* Whether the present range still has so many runs. */
bool bloom_has_runs_left(const BloomCandidates *candidates, unsigned runs);

/* Replaces what it holds by a clause for each term that the filters can help with. The table must
 * be ready. */
bool bloom_build_predicate(BloomSearch *search, const BloomPlan *plan, BloomPredicate *predicate);

#endif
