/* The same loops in plain C, for any processor and for the bytes after the last whole vector. */
#include "simd.h"

#include "../xxh.h"

static void portable_or(uint8_t *into, const uint8_t *from, size_t size) {
  size_t i = 0;
  for (; i + 8 <= size; i += 8) {
    bloom_put64(into + i, bloom_get64(into + i) | bloom_get64(from + i));
  }
  for (; i < size; i++) into[i] |= from[i];
}

static void portable_and(uint8_t *into, const uint8_t *from, size_t size) {
  size_t i = 0;
  for (; i + 8 <= size; i += 8) {
    bloom_put64(into + i, bloom_get64(into + i) & bloom_get64(from + i));
  }
  for (; i < size; i++) into[i] &= from[i];
}

static void portable_add_counters(uint8_t *into, const uint8_t *from, size_t size) {
  for (size_t i = 0; i < size; i++) {
    int low = (into[i] & 0x0F) + (from[i] & 0x0F), high = (into[i] & 0xF0) + (from[i] & 0xF0);
    into[i] = (uint8_t)(BLOOM_MIN(low, 0x0F) | BLOOM_MIN(high, 0xF0));
  }
}

static uint64_t portable_count(const uint8_t *bytes, size_t size) {
  uint64_t count = 0;
  size_t i = 0;
  for (; i + 8 <= size; i += 8) count += (unsigned)__builtin_popcountll(bloom_get64(bytes + i));
  for (; i < size; i++) count += (unsigned)__builtin_popcount(bytes[i]);
  return count;
}

static BloomAnswer portable_block_test(const uint8_t *block, uint32_t key) {
  uint32_t all = 1;
  for (unsigned word = 0; word < BLOOM_BLOCK_WORDS; word++, block += 4) {
    all &= bloom_get32(block) >> bloom_block_bit(key, word);
  }
  return (BloomAnswer)all;
}

static BloomAnswer portable_block_add(uint8_t *block, uint32_t key) {
  BloomAnswer before = portable_block_test(block, key);
  for (unsigned word = 0; word < BLOOM_BLOCK_WORDS; word++, block += 4) {
    bloom_put32(block, bloom_get32(block) | UINT32_C(1) << bloom_block_bit(key, word));
  }
  return before;
}

static void portable_gram_bits(uint32_t *bits, size_t count, const uint8_t *text, uint32_t seed,
                               unsigned parts) {
  for (size_t i = 0; i < count; i++) {
    uint32_t hash = bloom_hash_gram(text + i, seed);
    bits[i] = bloom_gram_part(hash, parts) << BLOOM_PART_SHIFT | bloom_gram_position(hash);
  }
}

static uint64_t portable_checksum(const uint8_t *bytes, size_t size) {
  return XXH3_64bits(bytes, size);
}

const BloomSimd bloom_portable = {
    .or_bits = portable_or,
    .and_bits = portable_and,
    .add_counters = portable_add_counters,
    .count_bits = portable_count,
    .checksum = portable_checksum,
    .block_test = portable_block_test,
    .block_add = portable_block_add,
    .gram_bits = portable_gram_bits,
};
