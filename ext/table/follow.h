/* A table and its source: how keys come from it, and whether the two are in step. Failures go to
 * the store's error. */
#ifndef BLOOM_FOLLOW_H
#define BLOOM_FOLLOW_H

#include "triggers.h"

/* Unless the options give a collation, sets it to the column's. For one that the filter cannot
 * have, it fails if the table follows its source, and otherwise warns. */
bool bloom_follow_collation(BloomTable *table, BloomTableOptions *options);

/* Reads a follower's options, with the source's present names. */
bool bloom_follow_options(BloomTable *table, BloomTableOptions *options, BloomStep *step);

/* For CREATE and 'rebuild', while the store is filling: sets the present names and the collation in
 * the options, and makes the triggers. */
bool bloom_follow_start(BloomTable *table, BloomTableOptions *options);

/* For 'optimize': if the filter has every key of its source, mends or replaces its triggers. */
bool bloom_follow_renew(BloomTable *table);

/* For a follower's xRename and xDestroy. */
bool bloom_follow_rename(BloomTable *table, const char *name);
bool bloom_follow_drop(BloomTable *table);

/* Whether a filter of this shape finds every key that equals one of its own under `collate`. */
BLOOM_INLINE bool bloom_covers_collation(const BloomShape *shape, BloomCollation collate) {
  return collate == BLOOM_BINARY || collate == shape->collate;
}

/* Call once a statement has begun to read any table. For one with a source, it learns the
 * column's affinity. For one that follows, it fails if the schema shows that the filter may lack
 * keys. The functions after it do nothing for other tables. */
bool bloom_table_begin_read(BloomTable *table);

/* Call after that, before the statement relies on a "no". If the triggers may have missed rows,
 * this reads the source, and fails unless the filter has all its keys. */
bool bloom_follow_settle_doubt(BloomTable *table);
BLOOM_INLINE bool bloom_follow_trust(BloomTable *table) {
  return BLOOM_LIKELY(!table->following.in_doubt) || bloom_follow_settle_doubt(table);
}

/* Fails as BLOOM_CORRUPT unless the schema is right and `filter` has every key of the source. */
bool bloom_follow_check(BloomTable *table, BloomFilter *filter);

#endif
