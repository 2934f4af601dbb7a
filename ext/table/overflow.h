/* Notices that a table's filter has taken too many keys: about when its rate is twice its `fpp`.
 * Under overflow=error that is a failure, and otherwise one warning in SQLite's log. */
#ifndef BLOOM_OVERFLOW_H
#define BLOOM_OVERFLOW_H

#include "table.h"

/* Call after adding many keys at once. */
bool bloom_check_overflow(BloomTable *table);

/* Call before adding a key. Most calls only count down to the next look at the filter. */
bool bloom_check_room_now(BloomTable *table, uint64_t hash);
BLOOM_INLINE bool bloom_check_room(BloomTable *table, uint64_t hash) {
  return BLOOM_LIKELY(--table->safe_inserts >= 0) || bloom_check_room_now(table, hash);
}

#endif
