/* Transposes filters, and tests rows of bits. */
#include "transposed.h"

/* Allocates 64 rows of a segment, and room to read or write a word at any of their bytes. */
static uint8_t *new_band(BloomSegments *segments, unsigned slots) {
  uint8_t *band = bloom_calloc(8 * (uint64_t)slots + 8);
  return band ? band : bloom_no_memory_null(segments->shadow->error);
}

/* Swaps the two off-diagonal quarters of the square, then of each quarter, and so on. */
static void transpose_square(uint64_t words[64]) {
  uint64_t low = UINT32_MAX;
#pragma GCC unroll 6
  for (unsigned half = 32; half > 0; half /= 2) {
    for (unsigned square = 0; square < 64; square += 2 * half) {
      for (unsigned row = square; row < square + half; row++) {
        uint64_t difference = (words[row] >> half ^ words[row + half]) & low;
        words[row] ^= difference << half;
        words[row + half] ^= difference;
      }
    }
    low ^= low << half / 2;
  }
}

static void unpack_square(const uint8_t *band, unsigned row_bytes, uint8_t *const *filters,
                          unsigned count, size_t at, size_t length) {
  uint64_t words[64];
  for (size_t row = 0; row < 64; row++) words[row] = bloom_get64(band + row * row_bytes);
  transpose_square(words);
  for (unsigned slot = 0; slot < count; slot++) {
    uint64_t word = BLOOM_LITTLE64(words[slot]);
    if (filters[slot] && length == 8) memcpy(filters[slot] + at, &word, 8);
    if (filters[slot] && length < 8) memcpy(filters[slot] + at, &word, length);
  }
}

bool bloom_unpack(BloomSegments *segments, const BloomSegment *segment, uint64_t offset,
                  size_t size, uint8_t *const *filters) {
  unsigned slots = segment->slots;
  if (slots == 1) return bloom_segment_read(segments, segment, false, offset, filters[0], size);
  uint8_t *band = new_band(segments, slots);
  bool ok = band != NULL, wanted[BLOOM_MOST_LABELLED_SLOTS / 64 + 1] = {0};
  for (unsigned slot = 0; slot < slots; slot++) wanted[slot / 64] |= filters[slot] != NULL;
  for (size_t at = 0; ok && at < size; at += 8) {
    size_t length = BLOOM_MIN(size - at, 8);
    ok = bloom_segment_read(segments, segment, false, (offset + at) * slots, band, length * slots);
    for (unsigned first = 0; ok && first < slots; first += 64) {
      if (!wanted[first / 64]) continue;
      unpack_square(band + first / 8, slots / 8, filters + first, BLOOM_MIN(slots - first, 64), at,
                    length);
    }
  }
  bloom_free(band);
  return ok;
}

static void pack_square(uint8_t *band, unsigned row_bytes, uint8_t *const *filters, unsigned count,
                        size_t at, size_t length) {
  uint64_t words[64] = {0};
  for (unsigned slot = 0; slot < count; slot++) {
    if (filters[slot] && length == 8) memcpy(&words[slot], filters[slot] + at, 8);
    if (filters[slot] && length < 8) memcpy(&words[slot], filters[slot] + at, length);
    words[slot] = BLOOM_LITTLE64(words[slot]);
  }
  transpose_square(words);
  for (size_t row = 0; row < 64; row++) bloom_put64(band + row * row_bytes, words[row]);
}

/* The last word of a row may run into the next row, so the squares are written last to first. */
bool bloom_pack(BloomSegmentWriter *writer, size_t size, uint8_t *const *filters) {
  unsigned slots = writer->segment->slots;
  uint8_t *band = new_band(writer->segments, slots);
  bool ok = band != NULL;
  for (size_t at = 0; ok && at < size; at += 8) {
    size_t length = BLOOM_MIN(size - at, 8);
    for (unsigned square = (slots + 63) / 64; square-- > 0;) {
      unsigned first = 64 * square;
      pack_square(band + first / 8, slots / 8, filters + first, BLOOM_MIN(slots - first, 64), at,
                  length);
    }
    ok = bloom_segment_append(writer, band, length * slots);
  }
  bloom_free(band);
  return ok;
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

unsigned bloom_previous_slot(const uint8_t *bits, unsigned end, bool value) {
  const uint64_t others = value ? 0 : UINT64_MAX;
  for (; end > 0; end -= 1 + (end - 1) % 64) {
    uint64_t word = (bloom_get64(bits + (end - 1) / 64 * sizeof word) ^ others)
                    << (63 - (end - 1) % 64);
    if (word) return end - (unsigned)__builtin_clzll(word);
  }
  return 0;
}
