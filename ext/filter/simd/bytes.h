/* Sixteen bytes at a time. Every processor that we know has vectors of this size, so the compiler's
 * own will do. A comparison of two gives a *mask*, with all ones in each byte for which it holds.
 */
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

/* The top bit of each byte, with that of the first byte lowest. */
BLOOM_INLINE unsigned bloom_top_bits(BloomBytes bytes) {
#if defined(__SSE2__) && !defined(BLOOM_PORTABLE)
  typedef char Chars __attribute__((vector_size(16)));
  return (unsigned)__builtin_ia32_pmovmskb128((Chars)bytes);
#else
  const uint64_t tops = UINT64_MAX / 255 * 128, gather = UINT64_C(0x0002040810204081);
  uint64_t halves[2];
  memcpy(halves, &bytes, sizeof halves);
  return (unsigned)((BLOOM_LITTLE64(halves[0]) & tops) * gather >> 56 |
                    (BLOOM_LITTLE64(halves[1]) & tops) * gather >> 56 << 8);
#endif
}

#endif
