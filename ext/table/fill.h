/* Noticing that a table is full, and giving it new content. */
#ifndef BLOOM_FILL_H
#define BLOOM_FILL_H

#include "table.h"

/* Whose keys a table is given. */
typedef enum { BLOOM_FROM_USER, BLOOM_FROM_SOURCE } BloomGiver;

/* A filter that is too full is a failure or one warning, as BloomOverflow says. Call the first
 * after adding many keys, and the last before adding one. */
bool bloom_check_overflow(BloomTable *table, BloomGiver giver);
bool bloom_check_room_now(BloomTable *table, uint64_t hash, BloomGiver giver);
BLOOM_INLINE bool bloom_check_room(BloomTable *table, uint64_t hash, BloomGiver giver) {
  return BLOOM_LIKELY(--table->safe_inserts >= 0) || bloom_check_room_now(table, hash, giver);
}

/* While the store is filling, these replace the filter: with an empty one, or as its options say.
 */
bool bloom_table_reset(BloomTable *table, const BloomShape *shape);
bool bloom_table_fill(BloomStore *store, void *unused);

/* Call when adding a key has failed. A follower whose filter is full gets a new one, so that the
 * write to its source goes through. Returns true if the table now holds the key, whether or not
 * the source has it. */
bool bloom_make_room(BloomTable *table, uint64_t hash, BloomGiver giver);

/* Call before the user adds a key of their own to a follower, so that a new filter does not lose
 * it. */
bool bloom_note_own_key(BloomTable *table);

#endif
