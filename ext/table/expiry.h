/* All that a table knows of a kind that forgets. Its generations end when they have `capacity`
 * keys; or with ttl=, at each multiple of that time. Reading only leaves the expired ones out, and
 * the next write drops them. These functions may be called for any kind. */
#ifndef BLOOM_EXPIRY_H
#define BLOOM_EXPIRY_H

#include "table.h"

/* The size of `period` in the config row. */
BLOOM_INLINE size_t bloom_period_bytes(const BloomKind *kind) {
  return kind->age ? 8 : 0;
}

/* Call when the filter has been opened, or made anew; and as a statement begins to read it. */
void bloom_expiry_opened(BloomTable *table);
bool bloom_expiry_restart(BloomTable *table);
bool bloom_expiry_begin_read(BloomTable *table);

/* Call before adding a key, when the store is ready or filling. */
bool bloom_end_due_generations(BloomTable *table);
BLOOM_INLINE bool bloom_expiry_before_add(BloomTable *table) {
  return BLOOM_LIKELY(!table->filter.shape.kind->age) || bloom_end_due_generations(table);
}

/* Call after a row of an INSERT, and after all our writes for it, unless the row was ignored. */
BLOOM_INLINE void bloom_expiry_after_add(BloomTable *table, sqlite3_value *key, bool ok) {
  if (BLOOM_LIKELY(!table->settings.ttl) || sqlite3_value_type(key) == SQLITE_NULL) return;
  table->clock.statement_has_row = ok;
  table->clock.total_changes = sqlite3_total_changes(table->store.shadow.db);
}

/* Tests a key in the present generation alone, where adding it again would not renew it. */
BloomAnswer bloom_test_present(BloomTable *table, uint64_t hash);

/* The filter without its expired generations: its shape, and a chunk, which may be in `scratch`. */
BloomShape bloom_living_shape(const BloomTable *table);
const uint8_t *bloom_living_bytes(const BloomTable *table, const uint8_t *chunk, uint8_t *scratch);

#endif
