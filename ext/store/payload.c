/* Opens a payload, follows other connections' commits, and reads its chunks. */
#include "payload.h"

#include <inttypes.h>

void bloom_payload_count_memory(BloomPayload *payload) {
  payload->cache.owner_bytes = payload->overlay.bytes + payload->pending_room * sizeof(BloomPatch);
}

/* Builds the overlay for a window that holds `chunk`. It gets room for twice the patches, so that
 * it lasts as the log grows, but at most half of the budget. If they do not fit in that, the window
 * is narrowed; each read outside it then costs a pass over the log. */
static bool build_overlay(BloomPayload *payload, uint64_t chunk) {
  enum { LEAST_PATCHES = 256, MOST_PATCHES = 1 << 25 };
  BloomOverlay *overlay = &payload->overlay;
  uint64_t patches = bloom_payload_log_rows(payload) * bloom_log_row_patches(&payload->log) +
                     payload->pending_count;
  uint64_t affordable = bloom_cache_budget(&payload->cache) / 2 / (sizeof(BloomOverlayEntry) + 1);
  uint64_t room = BLOOM_MIN(2 * patches + LEAST_PATCHES, affordable);
  uint64_t span = bloom_ceil_div(bloom_payload_chunks(payload), patches / room + 1);
  bool ok = true;
  do {
    ok = (room <= MOST_PATCHES && bloom_overlay_start(overlay, chunk / span * span, span, room)) ||
         bloom_no_memory(&payload->store->error);
    ok = ok && bloom_log_replay(&payload->log, bloom_overlay_add, overlay);
    bloom_overlay_add(overlay, payload->pending, payload->pending_count);
    if (span == 1) room *= 2;
    span = bloom_ceil_div(span, 2);
  } while (ok && !bloom_overlay_covers(overlay, chunk));
  if (!ok) bloom_overlay_free(overlay);
  bloom_payload_count_memory(payload);
  return ok;
}

bool bloom_payload_is_patched(BloomPayload *payload, uint64_t chunk, bool *patched) {
  *patched = false;
  if (payload->log.range.end == 0 && payload->pending_count == 0) return true;
  if (!bloom_overlay_covers(&payload->overlay, chunk) && !build_overlay(payload, chunk)) {
    return false;
  }
  *patched = bloom_overlay_apply(&payload->overlay, chunk, NULL);
  return true;
}

bool bloom_payload_peek(BloomPayload *payload, uint64_t chunk, BloomRow *row,
                        const uint8_t **bytes) {
  if ((*bytes = bloom_cache_find(&payload->cache, chunk))) return true;
  bool patched;
  if (!bloom_payload_is_patched(payload, chunk, &patched) ||
      !bloom_maps_read_chunk(&payload->maps, chunk, row)) {
    return false;
  }
  if (patched && row->size == 0) memset(row->bytes, 0, sizeof row->bytes);
  if (patched) bloom_overlay_apply(&payload->overlay, chunk, row->bytes);
  if (patched || row->size) *bytes = row->bytes;
  return true;
}

static uint8_t *load_chunk(BloomPayload *payload, uint64_t chunk, BloomAccess access) {
  BloomRow row;
  const uint8_t *bytes = NULL;
  if (!bloom_store_after_read(payload->store, bloom_payload_peek(payload, chunk, &row, &bytes))) {
    return NULL;
  }
  if (!bytes && access == BLOOM_READ) return bloom_cache_put_zeros(&payload->cache, chunk);
  uint8_t *cached =
      bloom_cache_put(&payload->cache, chunk, row.bytes, bytes ? sizeof row.bytes : 0);
  if (!cached) bloom_set_no_memory(&payload->store->error);
  return cached;
}

static uint8_t *fetch_byte(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  BloomPayload *payload = (BloomPayload *)chunks;
  uint64_t chunk = offset / BLOOM_CHUNK_BYTES;
  uint8_t *bytes = bloom_cache_find(&payload->cache, chunk);
  if (!bytes && !(bytes = load_chunk(payload, chunk, access))) return NULL;
  if (access == BLOOM_WRITE) bloom_payload_touch(payload, bytes, offset);
  return bytes + offset % BLOOM_CHUNK_BYTES;
}

bool bloom_payload_visit(BloomPayload *payload, BloomChunkVisitor *visit, void *data) {
  BloomRow row;
  bool ok = true;
  for (uint64_t at = 0, size = payload->log.payload_bytes; ok && at < size;
       at += BLOOM_CHUNK_BYTES) {
    const uint8_t *bytes;
    ok = bloom_payload_peek(payload, at / BLOOM_CHUNK_BYTES, &row, &bytes);
    if (ok && bytes) visit(data, at, bytes, (size_t)BLOOM_MIN(size - at, BLOOM_CHUNK_BYTES));
  }
  return bloom_store_after_read(payload->store, ok);
}

void bloom_payload_apply(void *data, const BloomPatch *patches, size_t count) {
  BloomPayload *payload = data;
  for (size_t i = 0; i < count; i++) {
    uint64_t chunk = bloom_patch_chunk(patches[i]);
    uint8_t *bytes = bloom_cache_find(&payload->cache, chunk);
    if (bytes) bloom_apply_patch(bytes, patches[i]);
    if (!bytes) bloom_cache_forget_zeros(&payload->cache, chunk);
  }
  bloom_overlay_add(&payload->overlay, patches, count);
  bloom_payload_count_memory(payload);
}

bool bloom_payload_grow(BloomPayload *payload, uint64_t size) {
  if (size > BLOOM_MAX_BYTES) {
    return bloom_fail(&payload->store->error, BLOOM_TOO_BIG,
                      "the filter needs %" PRIu64 " bytes, over the limit of 64 GiB for a table; "
                      "partition the keys among several",
                      size);
  }
  if (!bloom_cache_extend(&payload->cache, bloom_ceil_div(size, BLOOM_CHUNK_BYTES))) {
    return bloom_no_memory(&payload->store->error);
  }
  payload->log.payload_bytes = size;
  return true;
}

void bloom_payload_close(BloomPayload *payload) {
  bloom_cache_clear(&payload->cache);
  bloom_maps_unload(&payload->maps);
  bloom_overlay_free(&payload->overlay);
  sqlite3_free(payload->pending);
  memset(&payload->store, 0, sizeof *payload - offsetof(BloomPayload, store));
}

static bool start_payload(BloomPayload *payload, BloomStore *store, uint64_t size) {
  bloom_payload_close(payload);
  payload->cache.chunks.fetch = fetch_byte;
  payload->store = store;
  payload->maps.shadow = payload->log.shadow = &store->shadow;
  return bloom_payload_grow(payload, size);
}

bool bloom_payload_replace(BloomPayload *payload, BloomStore *store, uint64_t size) {
  bool ok = start_payload(payload, store, size);
  payload->mode = BLOOM_REPLACING;
  return ok;
}

/* Applies what other connections have logged. Their folding changes no content, but it may have
 * stored chunks for the first time, so the maps are read again. */
static bool catch_up(BloomPayload *payload, const BloomPayloadConfig *config) {
  if (!bloom_payload_grow(payload, config->size) ||
      !bloom_log_advance(&payload->log, &config->log, bloom_payload_apply, payload)) {
    return false;
  }
  if (config->root.sum != payload->maps.root.sum) bloom_maps_unload(&payload->maps);
  payload->maps.root = config->root;
  payload->fold = config->fold;
  return true;
}

bool bloom_payload_open(BloomPayload *payload, BloomStore *store, const BloomPayloadConfig *config,
                        bool was_open) {
  bool all_logged =
      payload->mode == BLOOM_LOGGING && payload->pending_count == 0 && config->waiting_count == 0;
  if (was_open && all_logged && config->size >= payload->log.payload_bytes) {
    if (catch_up(payload, config)) return true;
    /* We are too far behind, or the log is damaged. A fresh start will tell which. */
    if (store->error.cause != BLOOM_CORRUPT) return false;
  }
  if (!start_payload(payload, store, config->size)) return false;
  payload->maps.root = config->root;
  payload->log.range = config->log;
  payload->fold = config->fold;
  if (config->waiting_count &&
      !bloom_payload_patch(payload, config->waiting, config->waiting_count)) {
    return bloom_no_memory(&store->error);
  }
  return config->log.end == 0 || build_overlay(payload, 0);
}

void bloom_payload_config(const BloomPayload *payload, BloomPayloadConfig *config) {
  config->size = payload->log.payload_bytes;
  config->root = payload->maps.root;
  config->log = payload->log.range;
  config->fold = payload->fold;
  config->waiting_count = payload->pending_count;
  for (size_t i = 0; i < payload->pending_count; i++) config->waiting[i] = payload->pending[i];
}
