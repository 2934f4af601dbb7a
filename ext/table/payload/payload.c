/* Opens a payload, follows other connections' commits, and reads its chunks. */
#include "payload.h"

#include <inttypes.h>

static void count_memory(BloomPayload *payload) {
  payload->cache.owner_bytes = payload->overlay.bytes + payload->pending_room * sizeof(BloomPatch);
}

bool bloom_payload_resize_pending(BloomPayload *payload, size_t room) {
  BLOOM_ASSERT(room >= payload->pending_count);
  BloomPatch *pending = room ? bloom_realloc(payload->pending, room * sizeof *pending) : NULL;
  if (room && !pending) return false;
  if (!room) bloom_free(payload->pending);
  payload->pending = pending;
  payload->pending_room = room;
  count_memory(payload);
  return true;
}

/* Puts all patches for `span` chunks into the overlay. If they overflow it, it covers nothing. */
static bool fill_overlay(BloomPayload *payload, uint64_t first, uint64_t span, uint64_t room) {
  BloomOverlay *overlay = &payload->overlay;
  BloomError *error = &payload->store->error;
  if (!bloom_overlay_start(overlay, first, span, room)) return bloom_no_memory(error);
  if (!bloom_log_replay(&payload->log, bloom_overlay_add, overlay)) return false;
  bloom_overlay_add(overlay, payload->pending, payload->pending_count);
  return true;
}

/* Room for twice the patches, so that it lasts as the log grows, within half of the budget. */
static uint64_t overlay_room(const BloomPayload *payload, uint64_t patches) {
  enum { LEAST_PATCHES = 256 };
  uint64_t affordable = bloom_cache_budget(&payload->cache) / 2 / (sizeof(BloomPatch) + 1);
  return BLOOM_MIN(2 * patches + LEAST_PATCHES, affordable);
}

/* Builds the overlay for a window of chunks that holds `chunk`. The window is the whole payload if
 * the patches fit. Each read outside it costs another pass over the log. */
static bool build_overlay(BloomPayload *payload, uint64_t chunk) {
  uint64_t logged = bloom_payload_log_rows(payload) * bloom_log_row_patches(&payload->log);
  uint64_t patches = logged + payload->pending_count, room = overlay_room(payload, patches);
  uint64_t windows = patches / room + 1, span = bloom_ceil_div(payload->chunks, windows);
  bool ok;
  while ((ok = fill_overlay(payload, chunk - chunk % span, span, room)) &&
         !bloom_overlay_covers(&payload->overlay, chunk)) {
    /* This window has more than its share. Halve it, or give a single chunk more room. */
    if (span == 1) room *= 2;
    span = bloom_ceil_div(span, 2);
  }
  if (!ok) bloom_overlay_free(&payload->overlay);
  count_memory(payload);
  return ok;
}

bool bloom_payload_is_patched(BloomPayload *payload, uint64_t chunk, bool *patched) {
  *patched = false;
  if (!bloom_payload_has_log(payload)) return true;
  bool ok = bloom_overlay_covers(&payload->overlay, chunk) || build_overlay(payload, chunk);
  *patched = ok && bloom_overlay_apply(&payload->overlay, chunk, NULL);
  return ok;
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

uint8_t *bloom_payload_load(BloomPayload *payload, uint64_t chunk, BloomAccess access) {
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

void bloom_payload_apply(void *data, const BloomPatch *patches, size_t count) {
  BloomPayload *payload = data;
  for (size_t i = 0; i < count; i++) {
    uint64_t chunk = bloom_patch_chunk(patches[i]);
    BLOOM_ASSERT(chunk < payload->chunks);
    uint8_t *bytes = bloom_cache_find(&payload->cache, chunk);
    if (bytes) bloom_set_bit(bytes, bloom_patch_bit(patches[i]), patches[i] & 1);
    if (!bytes) bloom_cache_forget_zeros(&payload->cache, chunk);
  }
  bloom_overlay_add(&payload->overlay, patches, count);
  count_memory(payload);
}

bool bloom_payload_grow(BloomPayload *payload, uint64_t size) {
  if (size > BLOOM_MAX_BYTES) {
    return bloom_fail(&payload->store->error, BLOOM_TOO_BIG,
                      "the filter needs %" PRIu64 " bytes, over the limit of 64 GiB for a table; "
                      "partition the keys among several",
                      size);
  }
  uint64_t chunks = bloom_ceil_div(size, BLOOM_CHUNK_BYTES);
  if (!bloom_cache_extend(&payload->cache, chunks)) return bloom_no_memory(&payload->store->error);
  payload->chunks = chunks;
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

bool bloom_payload_start(BloomPayload *payload, BloomStore *store, uint64_t size,
                         BloomPayloadMode mode) {
  bloom_payload_close(payload);
  payload->store = store;
  payload->mode = mode;
  payload->maps.shadow = payload->log.shadow = &store->shadow;
  return bloom_payload_grow(payload, size);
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
  if (!bloom_payload_start(payload, store, config->size, BLOOM_LOGGING)) return false;
  payload->maps.root = config->root;
  payload->log.rows = config->log;
  payload->fold = config->fold;
  if (!bloom_payload_resize_pending(payload, config->waiting_count)) {
    return bloom_no_memory(&store->error);
  }
  for (size_t i = 0; i < config->waiting_count; i++) payload->pending[i] = config->waiting[i];
  payload->pending_count = config->waiting_count;
  return config->log.end == 0 || build_overlay(payload, 0);
}
