/* ANDs the rows of bits that a hash picks. */
#include "probe.h"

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

BloomAnswer bloom_segment_probe(BloomSegments *segments, const BloomSegment *segment, uint64_t hash,
                                uint8_t *left) {
  const BloomShape *shape = &segment->shape;
  const size_t size = segment->slots / 8;
  uint64_t positions[BLOOM_MAX_HASHES];
  BLOOM_ASSERT(size > 0);
  shape->kind->positions(shape, hash, positions);
  prefetch_rows(segments, segment, positions);
  for (unsigned i = 0; i < shape->hashes; i++) {
    bool any = false;
    for (size_t at = 0, length; at < size; at += length) { /* a row may lie in two chunks */
      uint64_t offset = positions[i] * size + at;
      const uint8_t *row = bloom_segment_byte(segments, segment, offset);
      if (!row) return BLOOM_FAILED;
      length = (size_t)BLOOM_MIN(size - at, BLOOM_CHUNK_BYTES - offset % BLOOM_CHUNK_BYTES);
      any |= bloom_and_row(left + at, row, length);
    }
    if (!any) return BLOOM_NO;
  }
  return BLOOM_MAYBE;
}

unsigned bloom_next_slot(const uint8_t *bits, unsigned slot, unsigned end, bool value) {
  const uint64_t others = value ? 0 : UINT64_MAX;
  for (; slot < end; slot += 64 - slot % 64) {
    uint64_t word = (bloom_get64(bits + slot / 64 * sizeof word) ^ others) >> slot % 64;
    if (word) return BLOOM_MIN(slot + (unsigned)__builtin_ctzll(word), end);
  }
  return end;
}
