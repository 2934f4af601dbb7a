/* The change log: the bits of a payload that have changed, in order. A small commit appends to it
 * in place of rewriting chunks.
 *
 * It records bits and not keys. So it serves every kind, a chunk can be brought up to date without
 * reading any other, and applying a change twice does no harm.
 *
 * Each row holds the checksum of the row before, and the config row holds that of the last. A row
 * that is lost, or is from another time, breaks this chain. */
#ifndef BLOOM_LOG_H
#define BLOOM_LOG_H

#include "../../store/shadow.h"

enum { BLOOM_LOG_TABLE = 2, BLOOM_MAX_LOG_ROWS = 4096 };

/* One change: twice the bit's position, plus its new value. */
typedef uint64_t BloomPatch;

BLOOM_INLINE BloomPatch bloom_patch(uint64_t position, bool value) {
  return 2 * position + value;
}

BLOOM_INLINE uint64_t bloom_patch_chunk(BloomPatch patch) {
  return patch / 2 / (8 * BLOOM_CHUNK_BYTES);
}

/* The position of the patch's bit within its chunk. */
BLOOM_INLINE uint64_t bloom_patch_bit(BloomPatch patch) {
  return patch / 2 % (8 * BLOOM_CHUNK_BYTES);
}

typedef void BloomPatchVisitor(void *data, const BloomPatch *patches, size_t count);

/* The rows of a log, as the config row gives them. */
typedef struct {
  uint64_t first, end; /* ids; `end` is one past the last, and 0 if there are no rows */
  uint64_t checksum;   /* of the last row. With no rows, the sum of the chunks' checksums. */
} BloomLogRows;

typedef struct {
  BloomShadow *shadow;
  uint64_t payload_bytes;
  BloomLogRows rows;
  BloomRow last; /* a copy of the last row, to append to */
} BloomLog;

/* Whether the row is one of a log, and not a format 1 redo row. */
bool bloom_is_log_row(const BloomRow *row);

/* About how many patches fill a row. */
uint64_t bloom_log_row_patches(const BloomLog *log);

/* Visits every patch in `rows`, and checks that the stored rows are exactly those. */
bool bloom_log_replay(BloomLog *log, BloomPatchVisitor *visit, void *data);

/* Moves on to later rows, and visits the patches that are new. Fails as BLOOM_CORRUPT also if
 * the stored log is not a continuation of ours. After a failure, discard what was visited. */
bool bloom_log_advance(BloomLog *log, const BloomLogRows *later, BloomPatchVisitor *visit,
                       void *data);

/* Appends as many of the patches as fit in one row, and gives their number. */
bool bloom_log_append(BloomLog *log, const BloomPatch *patches, size_t count, size_t *written);

/* Deletes the rows before `first`. */
bool bloom_log_trim(BloomLog *log, uint64_t first);

/* The overlay has the patches of the change log, in memory and grouped by chunk, to be laid over a
 * chunk as it is read. It can be thrown away and built again at any time. Where memory is short, it
 * covers only a window of the chunks. */

/* It starts as zeros, which covers nothing. */
typedef struct {
  uint64_t first_chunk, chunks; /* the window */
  uint64_t *entries;            /* from 1: a patch, above the number of an older entry or 0 */
  uint32_t *newest;             /* the first entry of each bucket's list */
  uint32_t bucket_mask, count, room;
  uint64_t bytes;
} BloomOverlay;

/* Starts empty, with room for so many patches. Returns false if out of memory. */
bool bloom_overlay_start(BloomOverlay *overlay, uint64_t first_chunk, uint64_t chunks,
                         uint64_t room);
void bloom_overlay_free(BloomOverlay *overlay);

/* A BloomPatchVisitor, whose `data` is the overlay. If there is no room, the overlay frees itself,
 * and covers nothing. */
void bloom_overlay_add(void *data, const BloomPatch *patches, size_t count);

BLOOM_INLINE bool bloom_overlay_covers(const BloomOverlay *overlay, uint64_t chunk) {
  return chunk - overlay->first_chunk < overlay->chunks;
}

/* For a chunk that it covers: applies its patches to `bytes`, unless that is NULL. Returns whether
 * there are any. */
bool bloom_overlay_apply(const BloomOverlay *overlay, uint64_t chunk, uint8_t *bytes);

#endif
