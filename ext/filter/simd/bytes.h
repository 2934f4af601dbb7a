/* Sixteen bytes at a time. Every processor that we know has vectors of this size, so the compiler's
 * own will do. A comparison of two gives a *mask*, with all ones in each byte for which it holds. */
#ifndef BLOOM_BYTES_H
#define BLOOM_BYTES_H

#include "../base.h"

typedef uint8_t BloomBytes __attribute__((vector_size(16)));

BLOOM_INLINE BloomBytes bloom_load_bytes(const uint8_t *bytes) {
  BloomBytes vector;
  memcpy(&vector, bytes, sizeof vector);
  return vector;
}

BLOOM_INLINE BloomBytes bloom_bytes_between(BloomBytes bytes, uint8_t low, uint8_t high) {
  return (BloomBytes)(bytes - low <= (uint8_t)(high - low));
}

/* Bytes 0 to 7, or 8 to 15, as a little-endian word. */
BLOOM_INLINE uint64_t bloom_half_of(BloomBytes bytes, size_t half) {
  uint64_t halves[2];
  memcpy(halves, &bytes, sizeof halves);
  return BLOOM_LITTLE64(halves[half]);
}

BLOOM_INLINE bool bloom_any_byte(BloomBytes mask) {
  return bloom_half_of(mask, 0) | bloom_half_of(mask, 1);
}

/* The mask must have a byte that is set. */
BLOOM_INLINE size_t bloom_first_byte(BloomBytes mask) {
  uint64_t low = bloom_half_of(mask, 0);
  return (low ? 0U : 8U) + (unsigned)__builtin_ctzll(low ? low : bloom_half_of(mask, 1)) / 8;
}

#endif
