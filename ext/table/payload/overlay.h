/* The patches of the change log, in memory and grouped by chunk, to be laid over a chunk as it is
 * read. It can be thrown away and built again at any time. Where memory is short, it covers only
 * a window of the chunks. */
#ifndef BLOOM_OVERLAY_H
#define BLOOM_OVERLAY_H

#include "log.h"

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
