/* Noticing that a table's filter is too full. */
#ifndef BLOOM_OVERFLOW_H
#define BLOOM_OVERFLOW_H

#include "table.h"

/* A filter that is too full is a failure under overflow=error, and otherwise one
 * warning. Call the first after adding many keys, and the last before adding one. */
bool bloom_check_overflow(BloomTable *table);
bool bloom_check_room_now(BloomTable *table, uint64_t hash);
BLOOM_INLINE bool bloom_check_room(BloomTable *table, uint64_t hash) {
  return BLOOM_LIKELY(--table->safe_inserts >= 0) || bloom_check_room_now(table, hash);
}

#endif
