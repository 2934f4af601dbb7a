/* follow=true: triggers on the source that keep a table in step with it. Failures go to the store's
 * error. */
#ifndef BLOOM_FOLLOW_H
#define BLOOM_FOLLOW_H

#include "table.h"

/* For CREATE and 'rebuild'. Makes the triggers unless they are there, and sets the source and
 * column of `spec->table` to their present names. */
bool bloom_follow_start(BloomTable *table, BloomSpec *spec);

/* These do nothing for a table that does not follow. */
bool bloom_follow_stop(BloomTable *table);
bool bloom_follow_rename(BloomTable *table, const char *name);

/* Fails if the triggers are gone, since the filter may then lack keys. Call before a statement
 * reads the filter. */
bool bloom_follow_verify(BloomTable *table);

/* Fails as BLOOM_CORRUPT unless the triggers are there and `filter` has every key of the source. */
bool bloom_follow_check(BloomTable *table, BloomFilter *filter);

#endif
