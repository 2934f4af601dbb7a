/* Transposes 64 bits of 64 filters at a time. */
#include "transpose.h"

/* Allocates 64 rows of a segment, and room to read or write a word at any of their bytes. */
static uint8_t *new_band(BloomSegments *segments, unsigned slots) {
  uint8_t *band = bloom_calloc(8 * (uint64_t)slots + 8);
  if (!band) bloom_set_no_memory(segments->shadow->error);
  return band;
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
  if (slots == 1) return bloom_segment_read(segments, segment, offset, filters[0], size);
  uint8_t *band = new_band(segments, slots);
  bool ok = band != NULL, wanted[BLOOM_MOST_LABELLED_SLOTS / 64 + 1] = {0};
  for (unsigned slot = 0; slot < slots; slot++) wanted[slot / 64] |= filters[slot] != NULL;
  for (size_t at = 0; ok && at < size; at += 8) {
    size_t length = BLOOM_MIN(size - at, 8);
    ok = bloom_segment_read(segments, segment, (offset + at) * slots, band, length * slots);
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
