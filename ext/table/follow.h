/* follow=true: whether a table is in step with its source. Failures go to the store's error. */
#ifndef BLOOM_FOLLOW_H
#define BLOOM_FOLLOW_H

#include "table.h"

/* Reads the options, with the source's present names and collation. `*intact` tells whether the
 * triggers are there. */
bool bloom_follow_spec(BloomTable *table, BloomSpec *spec, BloomTableOptions *names, bool *intact);

/* Whether a filter of this shape finds every key that equals one of its own under `collate`. */
BLOOM_INLINE bool bloom_covers_collation(const BloomShape *shape, BloomCollation collate) {
  return collate == BLOOM_BINARY || collate == shape->collate;
}

/* Fails if the schema shows that the filter may lack keys. Call before a statement reads the
 * filter. This and the next do nothing for a table that does not follow. */
bool bloom_follow_verify(BloomTable *table);

/* Call after that, before the statement relies on a "no". If the source may have been made anew,
 * this reads it, and fails unless the filter has all its keys. */
bool bloom_follow_settle_doubt(BloomTable *table);
BLOOM_INLINE bool bloom_follow_trust(BloomTable *table) {
  return BLOOM_LIKELY(!table->following.in_doubt) || bloom_follow_settle_doubt(table);
}

/* Fails as BLOOM_CORRUPT unless the schema is right and `filter` has every key of the source. */
bool bloom_follow_check(BloomTable *table, BloomFilter *filter);

#endif
