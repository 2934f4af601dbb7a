/* Only these functions are compiled for AVX2, so the library loads on any x86-64 processor. */
#include "simd.h"

#ifdef BLOOM_AVX2
#include "../xxh.h"

#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256i avx2_load(const void *bytes) {
  return _mm256_loadu_si256(bytes);
}

AVX2 static inline void avx2_store(void *bytes, __m256i vector) {
  _mm256_storeu_si256(bytes, vector);
}

AVX2 static void avx2_merge(uint8_t *into, const uint8_t *from, size_t size, bool unites) {
  for (; size >= 32; size -= 32, into += 32, from += 32) {
    __m256i a = avx2_load(into), b = avx2_load(from);
    avx2_store(into, unites ? _mm256_or_si256(a, b) : _mm256_and_si256(a, b));
  }
  bloom_plain_merge(into, from, size, unites);
}

AVX2 static void avx2_add_counters(uint8_t *into, const uint8_t *from, size_t size) {
  const __m256i low = _mm256_set1_epi8(0x0F);
  for (; size >= 32; size -= 32, into += 32, from += 32) {
    __m256i a = avx2_load(into), b = avx2_load(from);
    __m256i lows = _mm256_add_epi8(_mm256_and_si256(a, low), _mm256_and_si256(b, low));
    __m256i highs = _mm256_adds_epu8(_mm256_andnot_si256(low, a), _mm256_andnot_si256(low, b));
    avx2_store(into, _mm256_or_si256(_mm256_min_epu8(lows, low), _mm256_andnot_si256(low, highs)));
  }
  bloom_portable.add_counters(into, from, size);
}

/* Each half of each byte is looked up in a table of sixteen counts. */
AVX2 static uint64_t avx2_count(const uint8_t *bytes, size_t size) {
  const __m256i low = _mm256_set1_epi8(0x0F), zero = _mm256_setzero_si256();
  const __m256i table =
      _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
  __m256i sums = zero;
  for (; size >= 32; size -= 32, bytes += 32) {
    __m256i vector = avx2_load(bytes);
    __m256i lows = _mm256_shuffle_epi8(table, _mm256_and_si256(vector, low));
    __m256i highs = _mm256_shuffle_epi8(table, _mm256_and_si256(_mm256_srli_epi16(vector, 4), low));
    sums = _mm256_add_epi64(sums, _mm256_sad_epu8(_mm256_add_epi8(lows, highs), zero));
  }
  uint64_t lanes[4];
  avx2_store(lanes, sums);
  return lanes[0] + lanes[1] + lanes[2] + lanes[3] + bloom_portable.count_bits(bytes, size);
}

AVX2 static inline __m256i avx2_mask(uint32_t key) {
  __m256i products = _mm256_mullo_epi32(_mm256_set1_epi32((int)key), avx2_load(bloom_salts));
  return _mm256_sllv_epi32(_mm256_set1_epi32(1), _mm256_srli_epi32(products, 27));
}

AVX2 static BloomAnswer avx2_block_test(const uint8_t *block, uint32_t key) {
  return (BloomAnswer)_mm256_testc_si256(avx2_load(block), avx2_mask(key));
}

AVX2 static BloomAnswer avx2_block_add(uint8_t *block, uint32_t key) {
  __m256i before = avx2_load(block), mask = avx2_mask(key);
  avx2_store(block, _mm256_or_si256(before, mask));
  return (BloomAnswer)_mm256_testc_si256(before, mask);
}

AVX2 static inline __m256i avx2_hash_grams(__m256i grams) {
  __m256i hash = _mm256_mullo_epi32(grams, _mm256_set1_epi32((int)BLOOM_GRAM_FIRST_FACTOR));
  hash = _mm256_xor_si256(hash, _mm256_srli_epi32(hash, 15));
  return _mm256_mullo_epi32(hash, _mm256_set1_epi32((int)BLOOM_GRAM_SECOND_FACTOR));
}

AVX2 static inline __m256i avx2_gram_words(__m256i hash, unsigned parts) {
  __m256i part = _mm256_mulhi_epu16(hash, _mm256_set1_epi32((int)parts));
  return _mm256_or_si256(_mm256_slli_epi32(part, 32 - BLOOM_WORD_SHIFT),
                         _mm256_srli_epi32(hash, BLOOM_WORD_SHIFT));
}

/* A gram is wanted if it has no bit in `faults`. */
AVX2 static inline __m256i avx2_gram_masks(__m256i hash, int bit_shift, __m256i faults) {
  __m256i wanted = _mm256_srli_epi32(_mm256_cmpeq_epi32(faults, _mm256_setzero_si256()), 31);
  return _mm256_sllv_epi32(
      wanted, _mm256_and_si256(_mm256_srli_epi32(hash, bit_shift), _mm256_set1_epi32(31)));
}

/* To hash a batch and then set its bits is faster than to do both in turn. */
AVX2 static void avx2_add_grams(uint8_t *filter, unsigned parts, const uint8_t *text,
                                size_t count) {
  const __m256i windows = _mm256_setr_epi8(0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6, 4, 5, 6,
                                           7, 5, 6, 7, 8, 6, 7, 8, 9, 7, 8, 9, 10);
  const __m256i three = _mm256_set1_epi32(BLOOM_SHORT_GRAM);
  uint32_t words[256], masks[BLOOM_COUNT(words)];
  for (size_t at = 0; at < count;) {
    size_t made = 0;
    for (; at < count && made < BLOOM_COUNT(words); at += 8, made += 16) {
      __m256i grams = _mm256_shuffle_epi8(
          _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)(text + at))), windows);
      __m256i letters = _mm256_andnot_si256(
          _mm256_cmpgt_epi8(grams, _mm256_set1_epi8('z')),
          _mm256_cmpeq_epi8(_mm256_max_epu8(grams, _mm256_set1_epi8('a')), grams));
      __m256i others = _mm256_andnot_si256(letters, three);
      __m256i blanks = _mm256_cmpeq_epi8(grams, _mm256_set1_epi8(' '));
      __m256i no_sign = _mm256_cmpeq_epi32(_mm256_or_si256(letters, blanks), _mm256_set1_epi8(-1));
      __m256i faults = _mm256_or_si256(_mm256_and_si256(_mm256_and_si256(blanks, no_sign),
                                                        _mm256_set1_epi32((int)BLOOM_BUT_THIRD)),
                                       _mm256_cmpeq_epi8(grams, _mm256_set1_epi8(BLOOM_GRAM_END)));
      __m256i of_short = avx2_hash_grams(_mm256_and_si256(grams, three)),
              of_long = avx2_hash_grams(grams);
      avx2_store(words + made, avx2_gram_words(of_short, parts));
      avx2_store(masks + made,
                 _mm256_or_si256(avx2_gram_masks(of_short, BLOOM_FIRST_BIT_SHIFT, others),
                                 avx2_gram_masks(of_short, BLOOM_SECOND_BIT_SHIFT, others)));
      avx2_store(words + made + 8, avx2_gram_words(of_long, parts));
      avx2_store(masks + made + 8, avx2_gram_masks(of_long, BLOOM_FIRST_BIT_SHIFT, faults));
    }
    bloom_set_gram_masks(filter, words, masks, made);
  }
}

/* xxHash chooses its instructions when it is compiled, and for any x86-64 that is SSE2. A statement
 * may verify a whole blob to test one key, so here is XXH3 for long input at twice that speed. The
 * words are those of xxHash's specification. */
enum { STRIPE_BYTES = 64, BLOCK_STRIPES = 16, SECRET_BYTES = 192, LONGEST_SHORT_INPUT = 240 };

/* Each accumulator also gets its neighbour's input. That is summed apart, and swapped once. */
AVX2 static inline void avx2_accumulate(__m256i accumulators[2], const uint8_t *input,
                                        size_t stripes, const uint8_t *secret) {
  __m256i sums[2] = {0};
#pragma GCC unroll 4
  for (size_t stripe = 0; stripe < stripes; stripe++) {
#pragma GCC unroll 2
    for (size_t half = 0; half < 2; half++) {
      __m256i data = avx2_load(input + STRIPE_BYTES * stripe + 32 * half);
      __m256i keyed = _mm256_xor_si256(data, avx2_load(secret + 8 * stripe + 32 * half));
      __m256i product = _mm256_mul_epu32(keyed, _mm256_srli_epi64(keyed, 32));
      accumulators[half] = _mm256_add_epi64(accumulators[half], product);
      sums[half] = _mm256_add_epi64(sums[half], data);
    }
  }
#pragma GCC unroll 2
  for (size_t half = 0; half < 2; half++) {
    __m256i swapped = _mm256_shuffle_epi32(sums[half], _MM_SHUFFLE(1, 0, 3, 2));
    accumulators[half] = _mm256_add_epi64(accumulators[half], swapped);
  }
}

AVX2 static inline __m256i avx2_scramble(__m256i words, const uint8_t *secret) {
  const __m256i prime = _mm256_set1_epi64x(XXH_PRIME32_1);
  words =
      _mm256_xor_si256(_mm256_xor_si256(words, _mm256_srli_epi64(words, 47)), avx2_load(secret));
  __m256i high = _mm256_mul_epu32(_mm256_srli_epi64(words, 32), prime);
  return _mm256_add_epi64(_mm256_mul_epu32(words, prime), _mm256_slli_epi64(high, 32));
}

AVX2 static uint64_t avx2_checksum(const uint8_t *bytes, size_t size) {
  if (size <= LONGEST_SHORT_INPUT) return bloom_portable.checksum(bytes, size);
  const uint8_t *secret = XXH3_kSecret, *last_secret = secret + SECRET_BYTES - STRIPE_BYTES;
  uint64_t words[8] = {XXH_PRIME32_3, XXH_PRIME64_1, XXH_PRIME64_2, XXH_PRIME64_3,
                       XXH_PRIME64_4, XXH_PRIME32_2, XXH_PRIME64_5, XXH_PRIME32_1};
  __m256i accumulators[2] = {avx2_load(words), avx2_load(words + 4)};
  const uint8_t *at = bytes;
  size_t stripes = (size - 1) / STRIPE_BYTES;
  for (; stripes >= BLOCK_STRIPES; stripes -= BLOCK_STRIPES, at += BLOCK_STRIPES * STRIPE_BYTES) {
    avx2_accumulate(accumulators, at, BLOCK_STRIPES, secret);
    accumulators[0] = avx2_scramble(accumulators[0], last_secret);
    accumulators[1] = avx2_scramble(accumulators[1], last_secret + 32);
  }
  avx2_accumulate(accumulators, at, stripes, secret);
  avx2_accumulate(accumulators, bytes + size - STRIPE_BYTES, 1, last_secret - 7);

  avx2_store(words, accumulators[0]);
  avx2_store(words + 4, accumulators[1]);
  uint64_t hash = size * XXH_PRIME64_1;
  for (size_t i = 0; i < 8; i += 2) {
    uint64_t a = words[i] ^ bloom_get64(secret + 11 + 8 * i);
    uint64_t b = words[i + 1] ^ bloom_get64(secret + 19 + 8 * i);
    hash += a * b ^ bloom_mulhi(a, b);
  }
  hash = (hash ^ hash >> 37) * UINT64_C(0x165667919E3779F9);
  return hash ^ hash >> 32;
}

const BloomSimd bloom_avx2 = {
    .merge_bits = avx2_merge,
    .add_counters = avx2_add_counters,
    .count_bits = avx2_count,
    .checksum = avx2_checksum,
    .block_test = avx2_block_test,
    .block_add = avx2_block_add,
    .add_grams = avx2_add_grams,
};
#endif
