/* Segments of several slots: making them from filters and back, and asking all their filters at
 * once. */
#ifndef BLOOM_TRANSPOSED_H
#define BLOOM_TRANSPOSED_H

#include "segments.h"

/* Between filters and the bytes of a segment, where bit p of the filter in slot s is bit p * slots
 * + s. Both functions take an array with a pointer for each slot, which may be NULL, to `size`
 * bytes of its filter. */

/* Reads the filters' bytes from `offset` on. */
bool bloom_unpack(BloomSegments *segments, const BloomSegment *segment, uint64_t offset,
                  size_t size, uint8_t *const *filters);

/* Appends the filters' next bytes to a segment of several slots. */
bool bloom_pack(BloomSegmentWriter *writer, size_t size, uint8_t *const *filters);

/* Asks all the filters of a transposed segment about a hash at once. `left` has a bit for each
 * slot. This clears the bits of the filters that lack the hash, and answers BLOOM_NO if none is
 * left. */
BloomAnswer bloom_segment_probe(BloomSegments *segments, const BloomSegment *segment, uint64_t hash,
                                uint8_t *left);

/* ANDs a row of bits into `left`. Returns whether any bit is left. */
BLOOM_INLINE bool bloom_and_row(uint8_t *left, const uint8_t *row, size_t size) {
  typedef uint64_t Pair __attribute__((vector_size(16)));
  Pair any = {0}, ours, theirs;
  size_t at = 0;
#pragma GCC unroll 4
  for (; at + sizeof(Pair) <= size; at += sizeof(Pair)) {
    memcpy(&ours, left + at, sizeof ours);
    memcpy(&theirs, row + at, sizeof theirs);
    any |= ours &= theirs;
    memcpy(left + at, &ours, sizeof ours);
  }
  uint64_t rest = any[0] | any[1];
  for (; at < size; at++) rest |= left[at] &= row[at];
  return rest != 0;
}

/* The first slot from `slot` on whose bit has this value; or `end`, if none before that has. The
 * bits must fill whole words of 64. */
unsigned bloom_next_slot(const uint8_t *bits, unsigned slot, unsigned end, bool value);

/* One past the last slot before `end` whose bit has this value; or 0, if none has. */
unsigned bloom_previous_slot(const uint8_t *bits, unsigned end, bool value);

#endif
