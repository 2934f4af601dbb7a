/* The loops that gain from vector instructions. Every set gives the same bytes as the portable
 * one. Compile with -DBLOOM_PORTABLE to have only that. */
#ifndef BLOOM_SIMD_H
#define BLOOM_SIMD_H

#include "../filter.h"
#include "gram.h"

/* A split block is eight little-endian 32-bit words. A key sets one bit in each: that numbered by
 * the top five bits of `key * salt`. The salts are Parquet's. */
#define BLOOM_BLOCK_BYTES 32
#define BLOOM_BLOCK_WORDS 8
static const uint32_t bloom_salts[BLOOM_BLOCK_WORDS] = {
    0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31};

BLOOM_INLINE unsigned bloom_block_bit(uint32_t key, unsigned word) {
  return key * bloom_salts[word] >> 27;
}

typedef struct {
  BloomMerge *or_bits;
  BloomMerge *and_bits;
  BloomMerge *add_counters; /* 4-bit counters, stopping at 15 */
  uint64_t (*count_bits)(const uint8_t *bytes, size_t size);
  uint64_t (*checksum)(const uint8_t *bytes, size_t size); /* XXH3 with no seed */
  BloomAnswer (*block_test)(const uint8_t *block, uint32_t key);
  BloomAnswer (*block_add)(uint8_t *block, uint32_t key); /* returns the answer before */
  /* The bits of a text's first `count` grams, in a filter of so many parts. */
  void (*gram_bits)(uint32_t *bits, size_t count, const uint8_t *text, uint32_t seed,
                    unsigned parts);
} BloomSimd;

extern const BloomSimd bloom_portable;

#if defined(__x86_64__) && !defined(BLOOM_PORTABLE)
#define BLOOM_AVX2
extern const BloomSimd bloom_avx2;
#elif defined(__AARCH64EL__) && !defined(BLOOM_PORTABLE)
#define BLOOM_NEON
extern const BloomSimd bloom_neon;
#endif

/* The best set that this processor can run. */
BLOOM_INLINE const BloomSimd *bloom_simd(void) {
#if defined(BLOOM_AVX2)
  return __builtin_cpu_supports("avx2") ? &bloom_avx2 : &bloom_portable;
#elif defined(BLOOM_NEON)
  return &bloom_neon; /* every AArch64 processor has it */
#else
  return &bloom_portable;
#endif
}

static inline void bloom_or_bits(uint8_t *into, const uint8_t *from, size_t size) {
  bloom_simd()->or_bits(into, from, size);
}

static inline void bloom_and_bits(uint8_t *into, const uint8_t *from, size_t size) {
  bloom_simd()->and_bits(into, from, size);
}

#endif
