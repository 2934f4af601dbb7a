/* Giving a table new content. The first two functions work while its store is filling. */
#ifndef BLOOM_FILL_H
#define BLOOM_FILL_H

#include "overflow.h"

/* Replaces the filter with an empty one of this shape. */
bool bloom_table_reset(BloomTable *table, const BloomShape *shape);

/* Fills it as its options say. */
bool bloom_table_fill(BloomStore *store, void *unused);

/* Call when adding a key has failed. A follower whose filter is full gets a new one, so that the
 * write to its source goes through. Returns true if the table now holds the key, whether or not
 * the source has it. */
bool bloom_make_room(BloomTable *table, uint64_t hash, BloomGiver giver);

/* Call before the user adds a key of their own to a follower, so that a new filter does not lose
 * it. */
bool bloom_note_own_key(BloomTable *table);

#endif
