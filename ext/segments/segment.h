/* One segment: its row in the config table, and its chunks. */
#ifndef BLOOM_SEGMENT_H
#define BLOOM_SEGMENT_H

#include "segments.h"

BLOOM_INLINE int64_t *bloom_members(BloomSegment *segment) {
  return segment->members ? segment->members : &segment->only_member;
}

/* The slots for so many filters, if they are transposed. */
BLOOM_INLINE unsigned bloom_slots_for(unsigned filters) {
  return (filters + 7) / 8 * 8;
}

/* The offset of a slot's label among the segment's bytes. */
BLOOM_INLINE uint64_t bloom_label_offset(const BloomSegment *segment, unsigned slot) {
  return bloom_payload_bytes(&segment->shape) * segment->slots +
         (uint64_t)segment->label_bytes * slot;
}

BLOOM_INLINE uint64_t bloom_segment_bytes(const BloomSegment *segment) {
  return bloom_label_offset(segment, segment->slots);
}

BLOOM_INLINE uint64_t bloom_segment_chunks(const BloomSegment *segment) {
  return bloom_ceil_div(bloom_segment_bytes(segment), BLOOM_CHUNK_BYTES);
}

/* The `family` of a filter with this shape. */
uint64_t bloom_family_of(const BloomShape *shape);

/* Starts a segment with a new id, and no members yet. In the end, free its `members`. */
bool bloom_segment_new(BloomSegments *segments, const BloomShape *shape, unsigned slots,
                       BloomSegment *segment);
bool bloom_segment_decode(BloomSegments *segments, const BloomRow *row, BloomSegment *segment);

/* Writes its row; or if it has no live slot, deletes that and its chunks. */
bool bloom_segment_save(BloomSegments *segments, BloomSegment *segment);

/* Returns a chunk, which lasts until the next call; or NULL. It may keep it in the cache. */
const uint8_t *bloom_segment_chunk(BloomSegments *segments, const BloomSegment *segment,
                                   uint64_t chunk);

/* The chunk that has the byte at this offset, if it is in the cache; or NULL. */
BLOOM_INLINE const uint8_t *bloom_cached_chunk(const BloomSegments *segments,
                                               const BloomSegment *segment, uint64_t offset) {
  if (segment->base == BLOOM_UNCACHED) return NULL;
  return bloom_chunk_of(&segments->cache.chunks, segment->base * BLOOM_CHUNK_BYTES + offset,
                        BLOOM_READ);
}

/* As bloom_segment_chunk(), but returns that byte. It is good up to the end of its chunk. */
BLOOM_INLINE const uint8_t *bloom_segment_byte(BloomSegments *segments, const BloomSegment *segment,
                                               uint64_t offset) {
  const uint8_t *chunk = bloom_cached_chunk(segments, segment, offset);
  if (!chunk) chunk = bloom_segment_chunk(segments, segment, offset / BLOOM_CHUNK_BYTES);
  return chunk ? chunk + offset % BLOOM_CHUNK_BYTES : NULL;
}

/* Verifies its stored chunks, whatever the cache holds. */
bool bloom_segment_check(BloomSegments *segments, const BloomSegment *segment);

/* Copies some of its bytes. Only the second function keeps them in the cache. */
bool bloom_segment_read(BloomSegments *segments, const BloomSegment *segment, uint64_t offset,
                        uint8_t *into, size_t size);
bool bloom_segment_look(BloomSegments *segments, const BloomSegment *segment, uint64_t offset,
                        uint8_t *into, size_t size);

/* Deletes the whole chunks before this byte, to free their pages for the segment that
 * replaces it. */
bool bloom_segment_discard(BloomSegments *segments, const BloomSegment *segment, uint64_t end);

/* Writes a new segment's bytes, in order. Start with `segments`, `segment`, and zeros. */
typedef struct {
  BloomSegments *segments;
  BloomSegment *segment;
  uint64_t written;
  uint8_t chunk[BLOOM_CHUNK_BYTES];
} BloomSegmentWriter;

bool bloom_segment_append(BloomSegmentWriter *writer, const uint8_t *bytes, size_t size);

#endif
