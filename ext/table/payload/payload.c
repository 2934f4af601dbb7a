/* Opens a payload, follows other connections' commits and reads its chunks; saves it; and lists the
 * bits that change. */
#include "payload.h"

#include <inttypes.h>

BLOOM_INLINE uint64_t payload_log_rows(const BloomPayload *payload) {
  return payload->log.rows.end - payload->log.rows.first;
}

static void count_memory(BloomPayload *payload) {
  payload->cache.owner_bytes = payload->overlay.bytes + payload->pending_room * sizeof(BloomPatch);
}

/* Gives `pending` room for so many patches. Returns false, with no error, if out of memory. */
static bool payload_resize_pending(BloomPayload *payload, size_t room) {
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

/* Builds the overlay for a window of chunks that holds `chunk`. The window is the whole payload if
 * the patches fit. Each read outside it costs another pass over the log. */
static bool build_overlay(BloomPayload *payload, uint64_t chunk) {
  uint64_t logged = payload_log_rows(payload) * bloom_log_row_patches(&payload->log);
  uint64_t patches = logged + payload->pending_count;
  /* Room for twice the patches, so that it lasts as the log grows, within half of the budget. */
  uint64_t affordable = bloom_cache_budget(&payload->cache) / 2 / (sizeof(BloomPatch) + 1);
  uint64_t room = BLOOM_MIN(2 * patches + 256, affordable);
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

/* Whether the log or `pending` may have a patch for the chunk. */
static bool payload_is_patched(BloomPayload *payload, uint64_t chunk, bool *patched) {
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
  if (!payload_is_patched(payload, chunk, &patched) ||
      !bloom_maps_read_chunk(&payload->maps, chunk, row)) {
    return false;
  }
  if (patched && row->size == 0) memset(row->bytes, 0, sizeof row->bytes);
  if (patched) bloom_overlay_apply(&payload->overlay, chunk, row->bytes);
  if (patched || row->size) *bytes = row->bytes;
  return true;
}

/* Brings a chunk into the cache, and returns it; or NULL. Zeros that are only read take no room. */
static uint8_t *payload_load(BloomPayload *payload, uint64_t chunk, BloomAccess access) {
  BloomRow row;
  const uint8_t *bytes = NULL;
  if (!bloom_store_after_read(payload->store, bloom_payload_peek(payload, chunk, &row, &bytes))) {
    return NULL;
  }
  if (!bytes && access == BLOOM_READ) return bloom_cache_put_zeros(&payload->cache, chunk);
  uint8_t *cached =
      bloom_cache_put(&payload->cache, chunk, row.bytes, bytes ? sizeof row.bytes : 0);
  return cached ? cached : bloom_no_memory_null(&payload->store->error);
}

/* Brings the cache and the overlay up to date with patches; a BloomPatchVisitor on a payload. */
static void payload_apply(void *data, const BloomPatch *patches, size_t count) {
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

/* Extends the payload with zeros. */
static bool payload_grow(BloomPayload *payload, uint64_t size) {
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
  return payload_grow(payload, size);
}

/* Applies what other connections have logged. Their folding changes no content, but it may have
 * stored chunks for the first time, so the maps are read again. */
static bool catch_up(BloomPayload *payload, const BloomPayloadConfig *config) {
  if (!payload_grow(payload, config->size) ||
      !bloom_log_advance(&payload->log, &config->log, payload_apply, payload)) {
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
  if (!payload_resize_pending(payload, config->waiting_count)) {
    return bloom_no_memory(&store->error);
  }
  for (size_t i = 0; i < config->waiting_count; i++) payload->pending[i] = config->waiting[i];
  payload->pending_count = config->waiting_count;
  return config->log.end == 0 || build_overlay(payload, 0);
}

/* Saves a payload: appends to the log, and folds the log into the chunks.
 *
 * Folding is spread evenly over commits. The chunks are divided into slices, and each time that a
 * row of the log fills, the next slice is rewritten. After one round of the slices, every chunk
 * holds the oldest row's patches, and that row is deleted. So the log is one round long, and no
 * small commit writes more than a slice.
 *
 * A checkpoint instead writes all changed chunks at once, and empties the log. */

enum {
  /* A new connection reads the whole log, which this makes 2.5 % of the payload. A longer log would
   * make writes cheaper and opening dearer. */
  SLICE_CHUNKS = 40,
  /* Each round begins with steps that fold nothing, so that a small payload has a useful log. */
  IDLE_STEPS = 4,
  /* A round has at most this many slices, or 8 MB of log; past that the slices grow. */
  MOST_SLICES = BLOOM_MAX_LOG_ROWS / 2,
  /* Inside a transaction nothing is folded, and the log may be this many rounds long. */
  MOST_ROUNDS = 8,
  /* A commit with more patches than this is a bulk load, and leaves no log for readers to read. */
  BULK_PATCHES = 1 << 18,
  FIRST_BULK_PATCHES = 1 << 12 /* into an empty payload */
};

/* The rows of log whose overlay fits easily in its half of so many bytes. */
static uint64_t affordable_rows(const BloomPayload *payload, uint64_t budget) {
  uint64_t row_bytes = bloom_log_row_patches(&payload->log) * sizeof(BloomPatch);
  return BLOOM_MAX(budget / 3 / row_bytes, IDLE_STEPS + 2);
}

/* It depends on `cache=`, which all connections share, and not on their own heap limits. */
static uint64_t best_slice_chunks(const BloomPayload *payload) {
  uint64_t limit = payload->cache.limit ? payload->cache.limit : UINT64_MAX;
  uint64_t slices = BLOOM_MIN(affordable_rows(payload, limit) - IDLE_STEPS - 1, MOST_SLICES);
  return BLOOM_MAX(SLICE_CHUNKS, bloom_ceil_div(payload->chunks, slices));
}

static uint64_t round_steps(const BloomPayload *payload) {
  return IDLE_STEPS + bloom_ceil_div(payload->chunks, best_slice_chunks(payload));
}

/* The most rows that the log may hold inside a transaction. */
static uint64_t payload_most_log_rows(const BloomPayload *payload) {
  uint64_t rows = BLOOM_MIN(MOST_ROUNDS * round_steps(payload), BLOOM_MAX_LOG_ROWS);
  return BLOOM_MIN(rows, affordable_rows(payload, bloom_cache_budget(&payload->cache)));
}

/* Writes those chunks from `chunk` up to `end` that differ from what is stored. */
static bool write_chunks(BloomPayload *payload, uint64_t chunk, uint64_t end) {
  bool only_cached = !bloom_payload_has_log(payload);
  BloomRow row;
  for (end = BLOOM_MIN(end, payload->chunks);; chunk++) {
    if (only_cached) chunk = bloom_cache_skip(&payload->cache, chunk);
    if (chunk >= end) return bloom_maps_save(&payload->maps);
    const uint8_t *bytes = bloom_cache_find(&payload->cache, chunk);
    bool changed = bytes && bloom_cache_is_dirty(bytes);
    if (!changed && !payload_is_patched(payload, chunk, &changed)) return false;
    if (changed && !(bloom_payload_peek(payload, chunk, &row, &bytes) &&
                     bloom_maps_write_chunk(&payload->maps, chunk, bytes))) {
      return false;
    }
  }
}

static bool checkpoint(BloomPayload *payload) {
  BloomShadow *shadow = &payload->store->shadow;
  if (payload->mode == BLOOM_REPLACING && !bloom_shadow_clear(shadow, BLOOM_CHUNKS_TABLE)) {
    return false;
  }
  payload->mode = BLOOM_BULK; /* if this stops half-way, the next save must finish it */
  if (!write_chunks(payload, 0, UINT64_MAX) || !bloom_shadow_clear(shadow, BLOOM_LOG_TABLE)) {
    return false;
  }
  bloom_cache_clean(&payload->cache);
  bloom_overlay_free(&payload->overlay);
  payload->pending_count = 0;
  payload_resize_pending(payload, 0);
  payload->mode = BLOOM_LOGGING;
  payload->log.rows = (BloomLogRows){.checksum = payload->maps.root.sum};
  payload->fold = (BloomFold){0};
  payload->uncommitted = 0;
  return true;
}

/* After a failure the whole list is appended again, which does no harm. */
static bool append_pending(BloomPayload *payload) {
  for (size_t at = 0, written; at < payload->pending_count; at += written) {
    if (payload->log.rows.end == 0) payload->fold.slice_chunks = best_slice_chunks(payload);
    if (!bloom_log_append(&payload->log, payload->pending + at, payload->pending_count - at,
                          &written)) {
      return false;
    }
  }
  payload->uncommitted += payload->pending_count;
  payload->pending_count = 0;
  return true;
}

/* If the payload grows, the round gets longer. Rows are then kept longer too, so each is still
 * there until every slice has been folded since it filled. */
static bool fold_due_slices(BloomPayload *payload) {
  BloomFold *fold = &payload->fold;
  uint64_t round = round_steps(payload);
  for (; fold->steps + 1 < payload->log.rows.end; fold->steps++) {
    uint64_t first = (fold->slice - IDLE_STEPS) * fold->slice_chunks;
    if (fold->slice >= IDLE_STEPS && !write_chunks(payload, first, first + fold->slice_chunks)) {
      return false;
    }
    fold->slice = (fold->slice + 1) % round;
  }
  return fold->steps < round || bloom_log_trim(&payload->log, fold->steps - round + 1);
}

static bool needs_checkpoint(const BloomPayload *payload, BloomSave how) {
  const BloomLogRows *log = &payload->log.rows;
  uint64_t row_patches = bloom_log_row_patches(&payload->log);
  uint64_t rows = payload_log_rows(payload);
  uint64_t new_rows = bloom_ceil_div(payload->pending_count, row_patches);
  if (payload->mode != BLOOM_LOGGING) return true;
  if (log->end > 0 && payload->fold.slice_chunks != best_slice_chunks(payload)) return true;
  if (rows + new_rows > payload_most_log_rows(payload)) return true;
  if (how == BLOOM_SAVE_QUICKLY) return false;
  if (log->end + new_rows - payload->fold.steps > round_steps(payload)) return true;
  /* A checkpoint also pays for earlier commits, so ours must be the larger part of the log. */
  uint64_t ours = payload->uncommitted + payload->pending_count;
  uint64_t all = rows * row_patches + payload->pending_count;
  uint64_t bulk = bloom_maps_are_empty(&payload->maps) ? FIRST_BULK_PATCHES : BULK_PATCHES;
  return ours > bulk && 2 * ours > all;
}

bool bloom_payload_save(BloomPayload *payload, BloomSave how) {
  BLOOM_ASSERT(payload->touch_count == 0);
  BLOOM_ASSERT(payload->mode != BLOOM_LOGGING || payload->cache.dirty == 0);
  bool may_wait = payload->mode == BLOOM_LOGGING && payload->pending_count <= BLOOM_MOST_WAITING;
  if (how == BLOOM_SAVE_QUICKLY && may_wait) return true;
  if (needs_checkpoint(payload, how)) return checkpoint(payload);
  if (!append_pending(payload)) return false;
  if (how == BLOOM_SAVE_QUICKLY) return true;
  payload->uncommitted = 0;
  return fold_due_slices(payload);
}

/* Hands a payload's bytes to a kind, and lists the bits that it changes. A kind writes through
 * plain pointers, so the bytes that it asks for are copied first and compared afterwards. */

enum { LEAST_PENDING = 1024, MOST_PENDING = 1 << 20 };

/* Makes room in the list for so many more patches. Returns false if it should not grow. */
static bool reserve_pending(BloomPayload *payload, size_t more) {
  if (payload->pending_count + more <= payload->pending_room) return true;
  uint64_t affordable = bloom_cache_budget(&payload->cache) / 8 / sizeof(BloomPatch);
  uint64_t loggable = payload_most_log_rows(payload) * bloom_log_row_patches(&payload->log);
  uint64_t most = BLOOM_MIN(BLOOM_MIN(affordable, MOST_PENDING), loggable);
  size_t room = (size_t)BLOOM_MIN(BLOOM_MAX(2 * payload->pending_room, LEAST_PENDING), most);
  return payload->pending_count + more <= room && payload_resize_pending(payload, room);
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
    if (!(bytes = payload_load(payload, chunk, access))) return NULL;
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
  if (!payload_grow((BloomPayload *)filter->chunks, bloom_ceil_div(bits, 8))) return false;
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
  if (payload->gives_stand_ins) payload_apply(payload, added, count);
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
