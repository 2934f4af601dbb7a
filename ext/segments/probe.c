/* ANDs the rows of bits that a hash picks. */
#include "probe.h"

#include "../filter/simd/simd.h"

/* Returns whether any bit is left. */
BLOOM_INLINE bool and_bytes(uint8_t *left, const uint8_t *row, size_t size) {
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

/* Each row halves the slots that are left, so it takes about log2(slots) rows to rule out all. */
static void prefetch_rows(const BloomSegments *segments, const BloomSegment *segment,
                          const uint64_t *positions) {
  enum { LINE_BYTES = 64 };
  const size_t size = segment->slots / 8;
  unsigned likely = 33 - (unsigned)__builtin_clz(segment->slots);
  for (unsigned i = 0; i < BLOOM_MIN(likely, segment->shape.hashes); i++) {
    const uint8_t *chunk = bloom_cached_chunk(segments, segment, positions[i] * size);
    size_t first = (size_t)bloom_within_chunk(positions[i] * size),
           end = BLOOM_MIN(first + size, BLOOM_CHUNK_BYTES);
    for (size_t at = first - first % LINE_BYTES; chunk && at < end; at += LINE_BYTES) {
      __builtin_prefetch(chunk + at);
    }
  }
}

bool bloom_segment_probe(BloomSegments *segments, const BloomSegment *segment, uint64_t hash,
                         const uint8_t *asked, uint8_t *found) {
  const BloomShape *shape = &segment->shape;
  const size_t size = segment->slots / 8;
  uint64_t positions[BLOOM_MAX_HASHES];
  uint8_t left[BLOOM_MOST_LABELLED_SLOTS / 8];
  BLOOM_ASSERT(size > 0 && size <= sizeof left);
  memcpy(left, asked, size);
  shape->kind->positions(shape, hash, positions);
  prefetch_rows(segments, segment, positions);
  for (unsigned i = 0; i < shape->hashes; i++) {
    bool any = false;
    for (size_t at = 0, length; at < size; at += length) { /* a row may lie in two chunks */
      uint64_t offset = positions[i] * size + at;
      const uint8_t *row = bloom_segment_byte(segments, segment, offset);
      if (!row) return false;
      length = (size_t)BLOOM_MIN(size - at, BLOOM_CHUNK_BYTES - offset % BLOOM_CHUNK_BYTES);
      any |= and_bytes(left + at, row, length);
    }
    if (!any) return true;
  }
  bloom_or_bits(found, left, size);
  return true;
}

unsigned bloom_next_slot(const uint8_t *bits, unsigned slot, unsigned end, bool value) {
  const uint64_t others = value ? 0 : UINT64_MAX;
  for (; slot < end; slot += 64 - slot % 64) {
    uint64_t word = (bloom_get64(bits + slot / 64 * sizeof word) ^ others) >> slot % 64;
    if (word) return BLOOM_MIN(slot + (unsigned)__builtin_ctzll(word), end);
  }
  return end;
}
