/* Every change to a table's filter goes through here, on its way down to the kind. */
#include "table.h"

#include "payload/watch.h"

void bloom_table_drain(BloomTable *table) {
  const BloomKind *kind = table->filter.shape.kind;
  if (!table->queued) return;
  BLOOM_ASSERT(kind->add_batch && table->payload.cache.dirty == table->payload.chunks);
  kind->add_batch(&table->filter, table->queue, table->queued);
  table->queued = 0;
}

BloomAnswer bloom_table_test_converted(BloomTable *table, sqlite3_value *value, BloomKey *key) {
  BloomFilter *filter = &table->filter;
  unsigned tested = key->count;
  if (!bloom_hash_converted(&filter->shape, table->following.affinity, value, key, filter->error)) {
    return BLOOM_FAILED;
  }
  BloomAnswer answer = BLOOM_NO;
  for (; answer == BLOOM_NO && tested < key->count; tested++) {
    answer = filter->shape.kind->test(filter, key->hashes[tested]);
    if (answer == BLOOM_MAYBE) key->hashes[0] = key->hashes[tested];
  }
  return answer;
}

BLOOM_INLINE bool begin_write(BloomTable *table) {
  bloom_table_drain(table);
  if (!bloom_store_change(&table->store)) return false;
  bool spills = table->payload.cache.full && bloom_payload_must_save(&table->payload);
  return !spills || bloom_store_spill(&table->store);
}

BloomAnswer bloom_table_test_and_add(BloomTable *table, uint64_t hash) {
  if (!begin_write(table)) return BLOOM_FAILED;
  return bloom_payload_watch(&table->filter, table->filter.shape.kind->add, hash, false);
}

BloomAnswer bloom_table_remove(BloomTable *table, uint64_t hash) {
  if (!begin_write(table)) return BLOOM_FAILED;
  return bloom_payload_watch(&table->filter, table->filter.shape.kind->remove, hash, false);
}

BLOOM_NOINLINE static bool add_now(BloomTable *table, uint64_t hash) {
  const BloomKind *kind = table->filter.shape.kind;
  return begin_write(table) && (!kind->add_batch || bloom_payload_dirty_all(&table->payload)) &&
         bloom_payload_watch(&table->filter, kind->add, hash, kind->positions) != BLOOM_FAILED;
}

/* Once every chunk is dirty, there is nothing to watch and an add cannot fail. Keys then wait to be
 * added in batches, which overlaps their cache misses. */
bool bloom_table_add(BloomTable *table, uint64_t hash) {
  const BloomCache *cache = &table->payload.cache;
  if (cache->dirty < table->payload.chunks || cache->full || !table->filter.shape.kind->add_batch ||
      table->store.state == BLOOM_CURRENT) {
    return add_now(table, hash);
  }
  table->queue[table->queued++] = hash;
  if (table->queued == BLOOM_BATCH) bloom_table_drain(table);
  return true;
}

/* Returns the chunk at this offset, to be changed as a whole; or NULL. */
static uint8_t *open_chunk(BloomTable *table, uint64_t offset) {
  if (!begin_write(table)) return NULL;
  bloom_payload_begin_bulk(&table->payload);
  return bloom_at(&table->filter, NULL, offset, BLOOM_WRITE);
}

bool bloom_table_merge(BloomTable *table, const uint8_t *from, BloomMerge *merge) {
  uint64_t size = bloom_payload_bytes(&table->filter.shape);
  for (uint64_t at = 0; at < size; at += BLOOM_CHUNK_BYTES) {
    size_t length = (size_t)BLOOM_MIN(size - at, BLOOM_CHUNK_BYTES);
    if (from[at] == 0 && memcmp(from + at, from + at + 1, length - 1) == 0) continue; /* zeros */
    uint8_t *into = open_chunk(table, at);
    if (!into) return false;
    merge(into, from + at, length);
  }
  return true;
}

/* It reads every chunk before it changes any, so that damage is found before a spill. */
bool bloom_table_rewrite(BloomTable *table, BloomChunkChange *change, unsigned argument) {
  uint64_t size = bloom_payload_bytes(&table->filter.shape);
  for (uint64_t at = 0; at < size; at += BLOOM_CHUNK_BYTES) {
    if (!bloom_at(&table->filter, NULL, at, BLOOM_READ)) return false;
  }
  for (uint64_t at = 0; at < size; at += BLOOM_CHUNK_BYTES) {
    if (!bloom_at(&table->filter, NULL, at, BLOOM_READ)) return false;
    if (!bloom_cache_find(&table->payload.cache, at / BLOOM_CHUNK_BYTES)) continue; /* zeros */
    uint8_t *bytes = open_chunk(table, at);
    if (!bytes) return false;
    change(bytes, BLOOM_CHUNK_BYTES, argument);
  }
  return true;
}
