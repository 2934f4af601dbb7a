/* Noticing that a table's filter is too full. */
#ifndef BLOOM_OVERFLOW_H
#define BLOOM_OVERFLOW_H

#include "table.h"

/* Whose keys a table is given. */
typedef enum { BLOOM_FROM_USER, BLOOM_FROM_SOURCE } BloomGiver;

/* Tells whether it is an error to have no room for such a key. */
bool bloom_refuses_overflow(BloomTable *table, BloomGiver giver, bool *refuses);

/* A filter that is too full is a failure or one warning, as BloomOverflow says. Call the first
 * after adding many keys, and the last before adding one. */
bool bloom_check_overflow(BloomTable *table, BloomGiver giver);
bool bloom_check_room_now(BloomTable *table, uint64_t hash, BloomGiver giver);
BLOOM_INLINE bool bloom_check_room(BloomTable *table, uint64_t hash, BloomGiver giver) {
  return BLOOM_LIKELY(--table->safe_inserts >= 0) || bloom_check_room_now(table, hash, giver);
}

#endif
