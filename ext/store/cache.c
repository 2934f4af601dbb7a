/* Allocates, finds and evicts the chunks of a cache. */
#include "cache.h"

/* The place of one chunk. The bytes come first, so a pointer to them is a pointer to the frame. */
struct BloomFrame {
  uint8_t bytes[BLOOM_CHUNK_BYTES];
  uint64_t chunk;
  BloomFrame *next_dirty;
  bool dirty;
  uint8_t padding[15]; /* to a whole number of cache lines */
};

/* Frames are allocated in slabs that double in size, so that a small table stays small and a large
 * one needs few allocations. */
struct BloomSlab {
  BloomSlab *older;
  size_t used, room;
  BloomFrame *frames;
};

enum { LEAST_SLAB_FRAMES = 2, MOST_SLAB_FRAMES = 4096, CACHE_LINE = 64, LEAST_BUDGET = 128 << 10 };

typedef struct {
  BloomDirectory pointers;
  size_t frames; /* it is freed when the last is evicted */
} Directory;

static const uint8_t zero_chunk[BLOOM_CHUNK_BYTES] = {0};

static uint64_t slab_bytes(uint64_t frames) {
  return sizeof(BloomSlab) + CACHE_LINE + frames * sizeof(BloomFrame);
}

static Directory *directory_of(const BloomCache *cache, uint64_t chunk) {
  return (Directory *)cache->chunks.directories[chunk / BLOOM_DIRECTORY_CHUNKS];
}

static uint8_t **pointer_to(const BloomCache *cache, uint64_t chunk, BloomAccess access) {
  return &directory_of(cache, chunk)->pointers.chunks[access][chunk % BLOOM_DIRECTORY_CHUNKS];
}

void bloom_cache_clear(BloomCache *cache) {
  for (size_t i = 0; i < cache->directory_count; i++) sqlite3_free(cache->chunks.directories[i]);
  sqlite3_free(cache->chunks.directories);
  for (BloomSlab *slab; (slab = cache->newest); sqlite3_free(slab)) cache->newest = slab->older;
  *cache = (BloomCache){.limit = cache->limit};
}

bool bloom_cache_extend(BloomCache *cache, uint64_t count) {
  size_t needed = (size_t)(count / BLOOM_DIRECTORY_CHUNKS + 1);
  if (needed <= cache->directory_count) return true;
  BloomDirectory **all = bloom_realloc(cache->chunks.directories, needed * sizeof(void *));
  if (!all) return false;
  while (cache->directory_count < needed) all[cache->directory_count++] = NULL;
  cache->chunks.directories = all;
  return true;
}

/* Under a heap limit, a fifth of it is always left for SQLite's own work. Of the rest that is free
 * a cache takes three fifths, so that other tables and connections get a share. A hard limit also
 * sets the soft one. */
uint64_t bloom_cache_budget(const BloomCache *cache) {
  uint64_t budget = cache->limit ? cache->limit : UINT64_MAX;
  int64_t heap = sqlite3_soft_heap_limit64(-1);
  if (heap > 0) {
    int64_t others = sqlite3_memory_used() - (int64_t)(cache->bytes + cache->owner_bytes);
    int64_t share = (heap / 5 * 4 - BLOOM_MAX(others, 0)) / 5 * 3;
    budget = BLOOM_MIN(budget, (uint64_t)BLOOM_MAX(share, 0));
  }
  return BLOOM_MAX(budget, LEAST_BUDGET);
}

uint64_t bloom_cache_skip(const BloomCache *cache, uint64_t chunk) {
  while (chunk / BLOOM_DIRECTORY_CHUNKS < cache->directory_count && !directory_of(cache, chunk)) {
    chunk += BLOOM_DIRECTORY_CHUNKS - chunk % BLOOM_DIRECTORY_CHUNKS;
  }
  return chunk;
}

static bool add_directory(BloomCache *cache, uint64_t chunk) {
  if (directory_of(cache, chunk)) return true;
  Directory *directory = bloom_calloc(sizeof *directory);
  if (!directory) return false;
  cache->chunks.directories[chunk / BLOOM_DIRECTORY_CHUNKS] = &directory->pointers;
  cache->bytes += sizeof *directory;
  return true;
}

static void leave_directory(BloomCache *cache, uint64_t chunk) {
  Directory *directory = directory_of(cache, chunk);
  if (--directory->frames > 0) return;
  sqlite3_free(directory);
  cache->chunks.directories[chunk / BLOOM_DIRECTORY_CHUNKS] = NULL;
  cache->bytes -= sizeof *directory;
}

static void evict(BloomCache *cache, const BloomFrame *frame) {
  BLOOM_ASSERT(!frame->dirty && !*pointer_to(cache, frame->chunk, BLOOM_WRITE));
  *pointer_to(cache, frame->chunk, BLOOM_READ) = NULL;
  leave_directory(cache, frame->chunk);
  cache->frames--;
}

/* Gives memory back. Returns false if there is no slab, or the newest has a dirty chunk. */
static bool drop_newest_slab(BloomCache *cache) {
  BloomSlab *slab = cache->newest;
  if (!slab) return false;
  for (size_t i = 0; i < slab->used; i++) {
    if (slab->frames[i].dirty) return false;
  }
  for (size_t i = 0; i < slab->used; i++) evict(cache, &slab->frames[i]);
  cache->bytes -= slab_bytes(slab->room);
  cache->newest = slab->older;
  if (cache->hand_slab == slab) cache->hand_slab = NULL;
  sqlite3_free(slab);
  return true;
}

static bool add_slab(BloomCache *cache, uint64_t room) {
  BloomSlab *slab = bloom_realloc(NULL, slab_bytes(room));
  if (!slab) return false;
  uint8_t *start = (uint8_t *)(slab + 1);
  start += CACHE_LINE - (uintptr_t)start % CACHE_LINE;
  *slab = (BloomSlab){.older = cache->newest, .room = (size_t)room, .frames = (void *)start};
  cache->newest = slab;
  cache->bytes += slab_bytes(room);
  return true;
}

/* Evicts the next chunk that is not dirty. Keys fall on chunks at random, so no chunk is likelier
 * to be wanted than another, and a cleverer choice would gain nothing. */
static BloomFrame *reuse_frame(BloomCache *cache) {
  BLOOM_ASSERT(cache->newest && cache->dirty < cache->frames);
  for (;;) {
    if (!cache->hand_slab || cache->hand >= cache->hand_slab->used) {
      bool at_end = !cache->hand_slab || !cache->hand_slab->older;
      cache->hand_slab = at_end ? cache->newest : cache->hand_slab->older;
      cache->hand = 0;
    }
    BloomFrame *frame = &cache->hand_slab->frames[cache->hand++];
    if (frame->dirty) continue;
    evict(cache, frame);
    return frame;
  }
}

/* Adds a slab, if the budget has room. A slab takes at most half of what is left, and a sixteenth
 * of the whole, so that the cache can shrink again in small steps. */
static bool grow_within(BloomCache *cache, uint64_t budget) {
  uint64_t left = budget - BLOOM_MIN(budget, cache->bytes + cache->owner_bytes);
  uint64_t affordable = BLOOM_MIN(left / 2, budget / 16) / sizeof(BloomFrame);
  uint64_t doubling = BLOOM_MIN(cache->frames + LEAST_SLAB_FRAMES, MOST_SLAB_FRAMES);
  return affordable >= LEAST_SLAB_FRAMES && add_slab(cache, BLOOM_MIN(affordable, doubling));
}

static BloomFrame *take_frame(BloomCache *cache) {
  uint64_t budget = bloom_cache_budget(cache);
  while (cache->bytes + cache->owner_bytes > budget && drop_newest_slab(cache)) cache->full = true;
  bool has_unused = cache->newest && cache->newest->used < cache->newest->room;
  if (!has_unused) cache->full = !grow_within(cache, budget);
  if (!has_unused && cache->full) {
    if (cache->dirty < cache->frames) return reuse_frame(cache);
    /* Nothing can be evicted, so we go over the budget until the owner has saved. */
    if (!add_slab(cache, LEAST_SLAB_FRAMES)) return NULL;
  }
  return &cache->newest->frames[cache->newest->used++];
}

uint8_t *bloom_cache_put(BloomCache *cache, uint64_t chunk, const uint8_t *bytes, size_t size) {
  BLOOM_ASSERT(!bloom_cache_find(cache, chunk) && size <= BLOOM_CHUNK_BYTES);
  if (!add_directory(cache, chunk)) return NULL;
  directory_of(cache, chunk)->frames++; /* first, so that no eviction frees the directory */
  BloomFrame *frame = take_frame(cache);
  if (!frame) {
    leave_directory(cache, chunk);
    return NULL;
  }
  memcpy(frame->bytes, bytes, size);
  memset(frame->bytes + size, 0, sizeof frame->bytes - size);
  frame->chunk = chunk;
  frame->dirty = false;
  cache->frames++;
  return *pointer_to(cache, chunk, BLOOM_READ) = frame->bytes;
}

/* A directory that holds only zeros is never evicted, so none is made for them under a budget. */
uint8_t *bloom_cache_put_zeros(BloomCache *cache, uint64_t chunk) {
  cache->zeros = zero_chunk;
  if (directory_of(cache, chunk) ||
      (bloom_cache_budget(cache) == UINT64_MAX && add_directory(cache, chunk))) {
    *pointer_to(cache, chunk, BLOOM_READ) = (uint8_t *)zero_chunk;
  }
  return (uint8_t *)zero_chunk;
}

void bloom_cache_forget_zeros(BloomCache *cache, uint64_t chunk) {
  if (directory_of(cache, chunk) && *pointer_to(cache, chunk, BLOOM_READ) == zero_chunk) {
    *pointer_to(cache, chunk, BLOOM_READ) = NULL;
  }
}

void bloom_cache_set_dirty(BloomCache *cache, uint8_t *bytes, bool writable) {
  BloomFrame *frame = (void *)bytes;
  BLOOM_ASSERT(bytes == bloom_cache_find(cache, frame->chunk));
  if (writable) *pointer_to(cache, frame->chunk, BLOOM_WRITE) = bytes;
  if (frame->dirty) return;
  frame->dirty = true;
  frame->next_dirty = cache->dirty_list;
  cache->dirty_list = frame;
  cache->dirty++;
}

bool bloom_cache_is_dirty(const uint8_t *bytes) {
  return ((const BloomFrame *)(const void *)bytes)->dirty;
}

void bloom_cache_clean(BloomCache *cache) {
  for (BloomFrame *frame; (frame = cache->dirty_list); cache->dirty_list = frame->next_dirty) {
    frame->dirty = false;
    *pointer_to(cache, frame->chunk, BLOOM_WRITE) = NULL;
  }
  cache->dirty = 0;
}
