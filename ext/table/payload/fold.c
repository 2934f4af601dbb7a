/* Saves a payload: appends to the log, and folds the log into the chunks.
 *
 * Folding is spread evenly over commits. The chunks are divided into slices, and each time that a
 * row of the log fills, the next slice is rewritten. After one round of the slices, every chunk
 * holds the oldest row's patches, and that row is deleted. So the log is one round long, and no
 * small commit writes more than a slice.
 *
 * A checkpoint instead writes all changed chunks at once, and empties the log. */
#include "fold.h"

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

uint64_t bloom_payload_most_log_rows(const BloomPayload *payload) {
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
    if (!changed && !bloom_payload_is_patched(payload, chunk, &changed)) return false;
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
  bloom_payload_resize_pending(payload, 0);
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
  uint64_t rows = bloom_payload_log_rows(payload);
  uint64_t new_rows = bloom_ceil_div(payload->pending_count, row_patches);
  if (payload->mode != BLOOM_LOGGING) return true;
  if (log->end > 0 && payload->fold.slice_chunks != best_slice_chunks(payload)) return true;
  if (rows + new_rows > bloom_payload_most_log_rows(payload)) return true;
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
