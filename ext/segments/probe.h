/* Asks all the filters of a transposed segment about a hash at once. */
#ifndef BLOOM_PROBE_H
#define BLOOM_PROBE_H

#include "segment.h"

/* `left` has a bit for each slot. This clears the bits of the filters that lack the hash, and
 * answers BLOOM_NO if none is left. */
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

#endif
