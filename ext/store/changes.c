/* Finds out which bits of a payload change, and lists them for the log. A kind writes through plain
 * pointers, so the bytes that it asks for are copied first and compared afterwards. */
#include "payload.h"

enum { LEAST_PENDING = 1024, MOST_PENDING = 1 << 20 };

/* Makes room in the list for so many more patches. Returns false if it should not grow. */
static bool reserve_pending(BloomPayload *payload, size_t more) {
  if (payload->pending_count + more <= payload->pending_room) return true;
  uint64_t affordable = bloom_cache_budget(&payload->cache) / 8 / sizeof(BloomPatch);
  uint64_t most = BLOOM_MIN(BLOOM_MIN(affordable, MOST_PENDING), bloom_payload_log_limit(payload));
  size_t room = (size_t)BLOOM_MIN(BLOOM_MAX(2 * payload->pending_room, LEAST_PENDING), most);
  if (payload->pending_count + more > room) return false;
  BloomPatch *pending = bloom_realloc(payload->pending, room * sizeof *pending);
  if (!pending) return false;
  payload->pending = pending;
  payload->pending_room = room;
  bloom_payload_count_memory(payload);
  return true;
}

void bloom_payload_begin_bulk(BloomPayload *payload) {
  if (payload->mode == BLOOM_LOGGING) payload->mode = BLOOM_BULK;
}

/* With a full cache, bulk mode would soon write a whole chunk for each bit. So then a full list
 * goes to the log, and logging continues. */
bool bloom_payload_begin_change(BloomPayload *payload) {
  enum { ONE_CHANGE = 4 * BLOOM_MAX_HASHES };
  const BloomCache *cache = &payload->cache;
  if (!cache->full) return true;
  bool short_of_memory = payload->mode == BLOOM_LOGGING
                             ? payload->pending_count && !reserve_pending(payload, ONE_CHANGE)
                             : 2 * cache->dirty > cache->frames;
  return !short_of_memory || bloom_store_spill(payload->store);
}

void bloom_payload_touch(BloomPayload *payload, uint8_t *chunk, uint64_t offset) {
  if (payload->touch_count == BLOOM_COUNT(payload->touches)) bloom_payload_begin_bulk(payload);
  bloom_cache_set_dirty(&payload->cache, chunk, payload->mode != BLOOM_LOGGING);
  if (payload->mode != BLOOM_LOGGING) return;
  BloomTouch *touch = &payload->touches[payload->touch_count++];
  touch->offset = offset - offset % BLOOM_TOUCH_BYTES;
  touch->now = chunk + touch->offset % BLOOM_CHUNK_BYTES;
  memcpy(touch->before, touch->now, sizeof touch->before);
}

/* Lists the bits that differ. Returns false if the list is full. */
static bool list_touch(BloomPayload *payload, const BloomTouch *touch) {
  for (size_t at = 0; at < BLOOM_TOUCH_BYTES; at += 8) {
    uint64_t now = bloom_get64(touch->now + at);
    for (uint64_t changed = now ^ bloom_get64(touch->before + at); changed;
         changed &= changed - 1) {
      unsigned bit = (unsigned)__builtin_ctzll(changed);
      if (!reserve_pending(payload, 1)) return false;
      payload->pending[payload->pending_count++] =
          bloom_patch((touch->offset + at) * 8 + bit, now >> bit & 1);
    }
  }
  return true;
}

/* It cannot fail: what cannot be listed is kept in bulk mode. */
void bloom_payload_end_change(BloomPayload *payload) {
  size_t listed = payload->pending_count, touches = payload->touch_count;
  payload->touch_count = 0;
  for (size_t i = 0; i < touches && payload->mode == BLOOM_LOGGING; i++) {
    if (!list_touch(payload, &payload->touches[i])) bloom_payload_begin_bulk(payload);
  }
  if (payload->pending_count > listed) {
    bloom_overlay_add(&payload->overlay, payload->pending + listed,
                      payload->pending_count - listed);
    bloom_payload_count_memory(payload);
  }
  if (payload->mode == BLOOM_LOGGING) bloom_cache_clean(&payload->cache);
}

bool bloom_payload_patch(BloomPayload *payload, const BloomPatch *patches, size_t count) {
  if (payload->mode != BLOOM_LOGGING || !reserve_pending(payload, count)) return false;
  memcpy(payload->pending + payload->pending_count, patches, count * sizeof *patches);
  payload->pending_count += count;
  bloom_payload_apply(payload, patches, count);
  return true;
}

bool bloom_payload_try_open_all(BloomPayload *payload, bool *opened) {
  BloomCache *cache = &payload->cache;
  uint64_t count = bloom_payload_chunks(payload);
  *opened = false;
  if (payload->mode == BLOOM_LOGGING || 16 * cache->dirty < 15 * count || cache->full ||
      !bloom_cache_can_hold(cache, count)) {
    return true;
  }
  for (uint64_t chunk = 0; chunk < count; chunk++) {
    if (!bloom_chunks_at(&cache->chunks, chunk * BLOOM_CHUNK_BYTES, BLOOM_WRITE)) return false;
  }
  *opened = true;
  return true;
}

/* Returns a chunk that may be changed as a whole, or NULL. */
static uint8_t *open_chunk(BloomPayload *payload, uint64_t offset) {
  if (!bloom_payload_begin_change(payload)) return NULL;
  bloom_payload_begin_bulk(payload);
  return bloom_chunks_at(&payload->cache.chunks, offset, BLOOM_WRITE);
}

bool bloom_payload_merge(BloomPayload *payload, const uint8_t *from, BloomMerge *merge) {
  for (uint64_t at = 0, size = payload->log.payload_bytes; at < size; at += BLOOM_CHUNK_BYTES) {
    size_t length = (size_t)BLOOM_MIN(size - at, BLOOM_CHUNK_BYTES);
    if (from[at] == 0 && memcmp(from + at, from + at + 1, length - 1) == 0) continue; /* zeros */
    uint8_t *into = open_chunk(payload, at);
    if (!into) return false;
    merge(into, from + at, length);
  }
  return true;
}

bool bloom_payload_rewrite(BloomPayload *payload, BloomChunkChange *change, unsigned argument) {
  BloomRow row;
  for (uint64_t chunk = 0; chunk < bloom_payload_chunks(payload); chunk++) {
    const uint8_t *held;
    if (!bloom_payload_peek(payload, chunk, &row, &held)) return false;
    if (!held) continue;
    uint8_t *bytes = open_chunk(payload, chunk * BLOOM_CHUNK_BYTES);
    if (!bytes) return false;
    change(bytes, BLOOM_CHUNK_BYTES, argument);
  }
  return true;
}
