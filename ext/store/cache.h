/* Chunks in memory, within a budget. When that is used up, a new chunk takes the place of the
 * oldest one that is not dirty. The cache reads and writes nothing: its owner supplies
 * `chunks.fetch`, and puts chunks in. */
#ifndef BLOOM_CACHE_H
#define BLOOM_CACHE_H

#include "../filter/filter.h"
#include "../host/api.h"

typedef struct BloomFrame BloomFrame;
typedef struct BloomSlab BloomSlab;

/* It starts as zeros. */
typedef struct {
  BloomChunks chunks;
  uint64_t limit;       /* the user's, in bytes; or 0 */
  uint64_t owner_bytes; /* what the owner keeps besides, out of the same budget */
  uint64_t bytes;       /* what the cache itself has allocated */
  uint64_t frames;      /* places for a chunk that are in use */
  uint64_t dirty;
  bool full; /* it has reached its budget */

  const uint8_t *zeros; /* what bloom_cache_put_zeros() has returned */
  size_t directory_count;
  BloomSlab *newest;
  BloomSlab *hand_slab; /* with `hand`, the next frame to reuse */
  size_t hand;
  BloomFrame *dirty_list;
} BloomCache;

/* Frees everything. Keeps `limit`. */
void bloom_cache_clear(BloomCache *cache);

/* Makes the chunks below `count` addressable. Returns false if out of memory. */
bool bloom_cache_extend(BloomCache *cache, uint64_t count);

/* The most that the cache and its owner should keep now, by `limit` and SQLite's heap limits. */
uint64_t bloom_cache_budget(const BloomCache *cache);

/* Returns the chunk if it is in memory, and otherwise NULL. */
BLOOM_INLINE uint8_t *bloom_cache_find(const BloomCache *cache, uint64_t chunk) {
  BLOOM_ASSERT(chunk / BLOOM_DIRECTORY_CHUNKS < cache->directory_count);
  const BloomDirectory *directory = cache->chunks.directories[chunk / BLOOM_DIRECTORY_CHUNKS];
  uint8_t *bytes = directory ? directory->chunks[BLOOM_READ][chunk % BLOOM_DIRECTORY_CHUNKS] : NULL;
  return bytes == cache->zeros ? NULL : bytes;
}

/* The first chunk from `chunk` on that may be in memory. */
uint64_t bloom_cache_skip(const BloomCache *cache, uint64_t chunk);

/* Copies in a chunk that is not in memory. Returns the copy, or NULL if out of memory. Other chunks
 * that are not dirty may be evicted. */
uint8_t *bloom_cache_put(BloomCache *cache, uint64_t chunk, const uint8_t *bytes, size_t size);

/* Returns a shared chunk of zeros, only to be read, and may note that it stands for `chunk`.
 * bloom_cache_find() does not return it. The second function takes that note back. */
uint8_t *bloom_cache_put_zeros(BloomCache *cache, uint64_t chunk);
void bloom_cache_forget_zeros(BloomCache *cache, uint64_t chunk);

/* A dirty chunk stays in memory until bloom_cache_clean(). If it is also `writable`, bloom_at()
 * gives it for writing without calling fetch(). `bytes` came from the cache. */
void bloom_cache_set_dirty(BloomCache *cache, uint8_t *bytes, bool writable);
bool bloom_cache_is_dirty(const uint8_t *bytes);
void bloom_cache_clean(BloomCache *cache);

#endif
