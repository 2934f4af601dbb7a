/* Hands a payload's bytes to a kind, and lists the bits that it changes. A kind writes through
 * plain pointers, so the bytes that it asks for are copied first and compared afterwards. */
#include "watch.h"

#include "fold.h"

enum { LEAST_PENDING = 1024, MOST_PENDING = 1 << 20 };

/* Makes room in the list for so many more patches. Returns false if it should not grow. */
static bool reserve_pending(BloomPayload *payload, size_t more) {
  if (payload->pending_count + more <= payload->pending_room) return true;
  uint64_t affordable = bloom_cache_budget(&payload->cache) / 8 / sizeof(BloomPatch);
  uint64_t loggable = bloom_payload_most_log_rows(payload) * bloom_log_row_patches(&payload->log);
  uint64_t most = BLOOM_MIN(BLOOM_MIN(affordable, MOST_PENDING), loggable);
  size_t room = (size_t)BLOOM_MIN(BLOOM_MAX(2 * payload->pending_room, LEAST_PENDING), most);
  return payload->pending_count + more <= room && bloom_payload_resize_pending(payload, room);
}

/* With a full cache, bulk mode would soon write a whole chunk for each bit. So then a full list
 * goes to the log, and logging continues. */
bool bloom_payload_must_save(BloomPayload *payload) {
  enum { ONE_CHANGE = 4 * BLOOM_MAX_HASHES };
  const BloomCache *cache = &payload->cache;
  BLOOM_ASSERT(cache->full);
  if (payload->mode != BLOOM_LOGGING) return 2 * cache->dirty > cache->frames;
  return payload->pending_count > 0 && !reserve_pending(payload, ONE_CHANGE);
}

/* Copies the aligned bytes around `offset`, which lie at `block`, or with NULL get a stand-in.
 * Returns the byte's address. */
static uint8_t *add_touch(BloomPayload *payload, uint8_t *block, uint64_t offset) {
  BLOOM_ASSERT(payload->touch_count < BLOOM_COUNT(payload->touches));
  BloomTouch *touch = &payload->touches[payload->touch_count++];
  touch->offset = offset - offset % BLOOM_TOUCH_BYTES;
  touch->now = block ? block : memset(touch->stand_in, 0, sizeof touch->stand_in);
  memcpy(touch->before, touch->now, sizeof touch->before);
  return touch->now + offset % BLOOM_TOUCH_BYTES;
}

/* Keeps the touched chunks from being evicted. */
static void hold_touched(BloomPayload *payload) {
  for (size_t i = 0; i < payload->touch_count; i++) {
    const BloomTouch *touch = &payload->touches[i];
    bloom_cache_set_dirty(&payload->cache, touch->now - bloom_within_chunk(touch->offset), false);
  }
}

/* What cannot be listed stays in its chunks. */
static void stop_listing(BloomPayload *payload) {
  BLOOM_ASSERT(!payload->gives_stand_ins);
  hold_touched(payload);
  bloom_payload_begin_bulk(payload);
  payload->touch_count = 0;
}

static uint8_t *fetch_byte(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  BloomPayload *payload = (BloomPayload *)chunks;
  if (payload->gives_stand_ins) return add_touch(payload, NULL, offset);
  uint64_t chunk = bloom_chunk_number(offset), within = bloom_within_chunk(offset);
  uint8_t *bytes = bloom_cache_find(&payload->cache, chunk);
  if (BLOOM_UNLIKELY(!bytes)) {
    hold_touched(payload);
    if (!(bytes = bloom_payload_load(payload, chunk, access))) return NULL;
  }
  if (access == BLOOM_READ) return bytes + within;
  if (payload->touch_count == BLOOM_COUNT(payload->touches)) stop_listing(payload);
  if (payload->mode == BLOOM_LOGGING) {
    return add_touch(payload, bytes + within - within % BLOOM_TOUCH_BYTES, offset);
  }
  bloom_cache_set_dirty(&payload->cache, bytes, true);
  return bytes + within;
}

static bool grow_filter(BloomFilter *filter, uint64_t bits) {
  if (!bloom_payload_grow((BloomPayload *)filter->chunks, bloom_ceil_div(bits, 8))) return false;
  filter->shape.bits = bits;
  return true;
}

BloomFilter bloom_payload_filter(BloomPayload *payload, const BloomShape *shape) {
  payload->cache.chunks.fetch = fetch_byte;
  return (BloomFilter){.shape = *shape,
                       .chunks = &payload->cache.chunks,
                       .grow = grow_filter,
                       .error = &payload->store->error};
}

typedef struct {
  uint64_t offset, now, changed;
} ChangedWord;

/* No processor could predict which words have changed, so this has no branch on that. */
static size_t find_changed_words(const BloomPayload *payload, ChangedWord *words) {
  size_t count = 0;
  for (size_t i = 0; i < payload->touch_count; i++) {
    const BloomTouch *touch = &payload->touches[i];
#pragma GCC unroll 4
    for (size_t at = 0; at < BLOOM_TOUCH_BYTES; at += 8) {
      uint64_t now = bloom_get64(touch->now + at), changed = now ^ bloom_get64(touch->before + at);
      words[count] = (ChangedWord){touch->offset + at, now, changed};
      count += changed != 0;
    }
  }
  return count;
}

/* Lists the bits that have changed. Returns false if the list is full. */
static bool list_changes(BloomPayload *payload) {
  ChangedWord words[BLOOM_COUNT(payload->touches) * BLOOM_TOUCH_BYTES / 8];
  size_t count = find_changed_words(payload, words), listed = payload->pending_count;
  if (count == 0) return true;
  for (const ChangedWord *word = words; word < words + count; word++) {
    for (uint64_t changed = word->changed; changed; changed &= changed - 1) {
      unsigned bit = (unsigned)__builtin_ctzll(changed);
      if (!reserve_pending(payload, 1)) return false;
      payload->pending[payload->pending_count++] =
          bloom_patch(word->offset * 8 + bit, word->now >> bit & 1);
    }
  }
  const BloomPatch *added = payload->pending + listed;
  count = payload->pending_count - listed;
  if (payload->gives_stand_ins) bloom_payload_apply(payload, added, count);
  if (!payload->gives_stand_ins) bloom_overlay_add(&payload->overlay, added, count);
  return true;
}

BloomAnswer bloom_payload_watch(BloomFilter *filter, BloomKeyOperation *change, uint64_t hash,
                                bool only_sets_bits) {
  BloomPayload *payload = (BloomPayload *)filter->chunks;
  BLOOM_ASSERT(payload->touch_count == 0);
  BLOOM_ASSERT(payload->mode != BLOOM_LOGGING || payload->cache.dirty == 0);
  payload->gives_stand_ins = only_sets_bits && payload->cache.full &&
                             payload->mode == BLOOM_LOGGING &&
                             reserve_pending(payload, filter->shape.hashes);
  BloomAnswer before = change(filter, hash);
  if (payload->touch_count && !list_changes(payload)) stop_listing(payload);
  if (payload->mode == BLOOM_LOGGING && payload->cache.dirty) bloom_cache_clean(&payload->cache);
  payload->touch_count = 0;
  payload->gives_stand_ins = false;
  return before;
}

bool bloom_payload_dirty_all(BloomPayload *payload) {
  BloomCache *cache = &payload->cache;
  if (16 * cache->dirty < 15 * payload->chunks) return true;
  for (uint64_t chunk = 0; chunk < payload->chunks && !cache->full; chunk++) {
    if (!bloom_chunks_at(&cache->chunks, chunk * BLOOM_CHUNK_BYTES, BLOOM_WRITE)) return false;
  }
  return true;
}
