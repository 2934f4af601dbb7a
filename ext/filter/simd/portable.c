/* The same loops in plain C, for any processor and for the bytes after the last whole vector. */
#include "simd.h"

#include "../xxh.h"
#include "bytes.h"

void bloom_plain_merge(uint8_t *into, const uint8_t *from, size_t size, bool unites) {
  size_t at = 0;
  for (; at + sizeof(BloomBytes) <= size; at += sizeof(BloomBytes)) {
    BloomBytes a = bloom_load_bytes(into + at), b = bloom_load_bytes(from + at);
    a = unites ? a | b : a & b;
    memcpy(into + at, &a, sizeof a);
  }
  for (; at < size; at++) into[at] = unites ? into[at] | from[at] : into[at] & from[at];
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

BLOOM_INLINE void set_gram_bit(uint8_t *filter, unsigned parts, uint32_t hash, unsigned bit_shift,
                               bool is_wanted) {
  uint32_t bit =
      bloom_gram_part(hash, parts) * BLOOM_PART_BITS + bloom_gram_position(hash, bit_shift);
  filter[bit / 8] |= (uint8_t)(is_wanted << bit % 8);
}

static void portable_add_grams(uint8_t *filter, unsigned parts, const uint8_t *text, size_t count) {
  for (const uint8_t *at = text; at < text + count; at++) {
    uint32_t gram = bloom_get32(at), of_short = bloom_hash_gram(gram & BLOOM_SHORT_GRAM);
    set_gram_bit(filter, parts, of_short, BLOOM_FIRST_BIT_SHIFT, bloom_has_short_gram(at));
    set_gram_bit(filter, parts, of_short, BLOOM_SECOND_BIT_SHIFT, bloom_has_short_gram(at));
    set_gram_bit(filter, parts, bloom_hash_gram(gram), BLOOM_FIRST_BIT_SHIFT,
                 bloom_has_long_gram(at));
  }
}

uint64_t bloom_plain_checksum(const uint8_t *bytes, size_t size) {
  return XXH3_64bits(bytes, size);
}

const BloomSimd bloom_portable = {
    .merge_bits = bloom_plain_merge,
    .add_counters = portable_add_counters,
    .count_bits = portable_count,
    .checksum = bloom_plain_checksum,
    .block_test = portable_block_test,
    .block_add = portable_block_add,
    .add_grams = portable_add_grams,
};
