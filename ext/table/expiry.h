/* The generations of a rolling table. They end when they have `capacity` keys; or with ttl=, at
 * each multiple of that time. Reading only leaves the expired ones out. The next write
 * drops them. */
#ifndef BLOOM_EXPIRY_H
#define BLOOM_EXPIRY_H

#include "table.h"

/* Reads the clock, if the table has a ttl. */
bool bloom_expiry_read_clock(BloomTable *table);

/* The same, once a statement has begun to read the table, unless it has read the clock already. */
bool bloom_expiry_begin_read(BloomTable *table);

/* Sets `filter.expired`. Call when the filter has been opened. */
void bloom_expiry_apply(BloomTable *table);

/* For a kind that forgets: call before adding a key, when the store is ready or filling. */
bool bloom_expiry_before_add(BloomTable *table);

/* Call when an inserted row will count in changes(). */
BLOOM_INLINE void bloom_expiry_row_counts(BloomTable *table) {
  table->clock.statement_has_row = true;
}

#endif
