/* The loops that gain from vector instructions. Every set gives the same bytes as the portable one.
 * Compile with -DBLOOM_PORTABLE to have only that. */
#ifndef BLOOM_SIMD_H
#define BLOOM_SIMD_H

#include "../filter.h"

/* The hash of a *gram*, five neighbouring bytes of a text. A gram sets one bit in a filter that has
 * one or more *parts* of 2^14 bits. Its position in a part is the same however many there are. */

/* At an equal size, one length of five bytes skips about as much as two lengths of four and six, in
 * logs, code and prose, for half of the hashing. Shorter grams are in nearly every group of rows.
 */
enum { BLOOM_GRAM_BYTES = 5, BLOOM_PART_SHIFT = 14, BLOOM_PART_BITS = 1 << BLOOM_PART_SHIFT };

/* Every byte gets the bit that makes a letter small. That also joins signs such as [ and {. */
#define BLOOM_CASE_BITS UINT32_C(0x20202020)

#define BLOOM_GRAM_FIRST_FACTOR UINT32_C(0x9E3779B1)
#define BLOOM_GRAM_SECOND_FACTOR UINT32_C(0x85EBCA77)

BLOOM_INLINE uint32_t bloom_hash_gram(const uint8_t *gram, uint32_t seed) {
  uint32_t start = ((bloom_get32(gram) | BLOOM_CASE_BITS) + seed) * BLOOM_GRAM_FIRST_FACTOR;
  return ((start ^ start >> 15) + (uint8_t)(gram[4] | BLOOM_CASE_BITS)) * BLOOM_GRAM_SECOND_FACTOR;
}

BLOOM_INLINE uint32_t bloom_gram_position(uint32_t hash) {
  return hash >> (32 - BLOOM_PART_SHIFT);
}

/* There are fewer than 2^16 parts. */
BLOOM_INLINE uint32_t bloom_gram_part(uint32_t hash, unsigned parts) {
  return (hash & 0xFFFF) * parts >> 16;
}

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
  void (*merge_bits)(uint8_t *into, const uint8_t *from, size_t size, bool unites); /* OR, or AND */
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
void bloom_plain_merge(uint8_t *into, const uint8_t *from, size_t size, bool unites);
uint64_t bloom_plain_checksum(const uint8_t *bytes, size_t size);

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
  bloom_simd()->merge_bits(into, from, size, true);
}

static inline void bloom_and_bits(uint8_t *into, const uint8_t *from, size_t size) {
  bloom_simd()->merge_bits(into, from, size, false);
}

#endif
