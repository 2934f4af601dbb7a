/* The loops that gain from vector instructions. Every set gives the same bytes as the portable one.
 * Compile with -DBLOOM_PORTABLE to have only that. */
#ifndef BLOOM_SIMD_H
#define BLOOM_SIMD_H

#include "../filter.h"

/* A *gram* is three or four neighbouring bytes of gram text (see ../../text/grams.h), read as a
 * little-endian number. It sets bits in one 32-bit word of a filter that has one or more *parts*.
 * Their positions in a part are the same however many there are.
 *
 * - Three letters set two bits, since a word of three letters has no other gram.
 * - Four bytes set one. Those that have only letters and blanks are many in prose, and seldom asked
 *   for. So only one of them is kept for each blank: that with the blank third.
 *
 * These are the simplest grams that serve prose, code, logs, Russian and Chinese. Grams of five
 * bytes too would speed usual words by a tenth, but leave no room for those that span a blank. In
 * parts of half this size, a word of three letters would take twice as long. */
enum { BLOOM_PART_BITS = 2048 };

/* The vector loops go past the end of gram text. So this many bytes of a capital must follow it,
 * which no gram has. */
enum { BLOOM_GRAM_PADDING = 16, BLOOM_GRAM_END = 'A' };

BLOOM_INLINE bool bloom_is_gram_letter(uint8_t byte) {
  return byte >= 0x80 || (byte >= 'a' && byte <= 'z');
}

BLOOM_INLINE bool bloom_has_short_gram(const uint8_t *text) {
  return bloom_is_gram_letter(text[0]) && bloom_is_gram_letter(text[1]) &&
         bloom_is_gram_letter(text[2]);
}

BLOOM_INLINE bool bloom_has_long_gram(const uint8_t *text) {
  bool has_sign = false;
  for (int i = 0; i < 4; i++) has_sign |= text[i] != ' ' && !bloom_is_gram_letter(text[i]);
  return text[3] != BLOOM_GRAM_END &&
         (has_sign || (text[0] != ' ' && text[1] != ' ' && text[3] != ' '));
}

#define BLOOM_SHORT_GRAM UINT32_C(0x00FFFFFF)
#define BLOOM_BUT_THIRD UINT32_C(0xFF00FFFF)
#define BLOOM_GRAM_FIRST_FACTOR UINT32_C(0x9E3779B1)
#define BLOOM_GRAM_SECOND_FACTOR UINT32_C(0x85EBCA77)

BLOOM_INLINE uint32_t bloom_hash_gram(uint32_t gram) {
  uint32_t start = gram * BLOOM_GRAM_FIRST_FACTOR;
  return (start ^ start >> 15) * BLOOM_GRAM_SECOND_FACTOR;
}

/* From its top, a hash has 6 bits for the word, 5 for each bit in that, and 16 for the part. */
enum { BLOOM_WORD_SHIFT = 26, BLOOM_FIRST_BIT_SHIFT = 21, BLOOM_SECOND_BIT_SHIFT = 16 };

BLOOM_INLINE uint32_t bloom_gram_position(uint32_t hash, unsigned bit_shift) {
  return (hash >> BLOOM_WORD_SHIFT) * 32 + (hash >> bit_shift) % 32;
}

/* There are fewer than 2^16 parts. */
BLOOM_INLINE uint32_t bloom_gram_part(uint32_t hash, unsigned parts) {
  return (hash & 0xFFFF) * parts >> 16;
}

/* For the vector loops: ORs each mask into its word. An unwanted gram has an empty mask. */
BLOOM_INLINE void bloom_set_gram_masks(uint8_t *filter, const uint32_t *words,
                                       const uint32_t *masks, size_t count) {
#pragma GCC unroll 8
  for (size_t i = 0; i < count; i++) {
    uint8_t *word = filter + words[i] * sizeof(uint32_t);
    bloom_put32(word, bloom_get32(word) | masks[i]);
  }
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
  /* Sets the bits of the grams that begin in the first `count` bytes, which are all but the last
   * two. */
  void (*add_grams)(uint8_t *filter, unsigned parts, const uint8_t *text, size_t count);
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
