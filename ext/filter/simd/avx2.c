/* Only these functions are compiled for AVX2, so the library loads on any x86-64 processor. */
#include "simd.h"

#ifdef BLOOM_AVX2
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static inline __m256i avx2_load(const void *bytes) {
  return _mm256_loadu_si256(bytes);
}

AVX2 static inline void avx2_store(void *bytes, __m256i vector) {
  _mm256_storeu_si256(bytes, vector);
}

AVX2 static void avx2_or(uint8_t *into, const uint8_t *from, size_t size) {
  for (; size >= 32; size -= 32, into += 32, from += 32) {
    avx2_store(into, _mm256_or_si256(avx2_load(into), avx2_load(from)));
  }
  bloom_portable.or_bits(into, from, size);
}

AVX2 static void avx2_and(uint8_t *into, const uint8_t *from, size_t size) {
  for (; size >= 32; size -= 32, into += 32, from += 32) {
    avx2_store(into, _mm256_and_si256(avx2_load(into), avx2_load(from)));
  }
  bloom_portable.and_bits(into, from, size);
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

const BloomSimd bloom_avx2 = {
    .or_bits = avx2_or,
    .and_bits = avx2_and,
    .add_counters = avx2_add_counters,
    .count_bits = avx2_count,
    .block_test = avx2_block_test,
    .block_add = avx2_block_add,
};
#endif
