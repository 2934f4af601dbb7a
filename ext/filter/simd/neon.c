/* The vector loops for AArch64. */
#include "simd.h"

#ifdef BLOOM_NEON
#include <arm_neon.h>

static void neon_add_counters(uint8_t *into, const uint8_t *from, size_t size) {
  const uint8x16_t low = vdupq_n_u8(0x0F);
  for (; size >= 16; size -= 16, into += 16, from += 16) {
    uint8x16_t a = vld1q_u8(into), b = vld1q_u8(from);
    uint8x16_t lows = vaddq_u8(vandq_u8(a, low), vandq_u8(b, low));
    uint8x16_t highs = vqaddq_u8(vbicq_u8(a, low), vbicq_u8(b, low));
    vst1q_u8(into, vbslq_u8(low, vminq_u8(lows, low), highs));
  }
  bloom_portable.add_counters(into, from, size);
}

static uint64_t neon_count(const uint8_t *bytes, size_t size) {
  uint64_t count = 0;
  for (; size >= 16; size -= 16, bytes += 16) count += vaddvq_u8(vcntq_u8(vld1q_u8(bytes)));
  return count + bloom_portable.count_bits(bytes, size);
}

/* The key's bits in the four words that start at `word`. */
static inline uint8x16_t neon_mask(uint32_t key, unsigned word) {
  uint32x4_t bits = vshrq_n_u32(vmulq_n_u32(vld1q_u32(bloom_salts + word), key), 27);
  return vreinterpretq_u8_u32(vshlq_u32(vdupq_n_u32(1), vreinterpretq_s32_u32(bits)));
}

static BloomAnswer neon_block_test(const uint8_t *block, uint32_t key) {
  uint8x16_t missing = vorrq_u8(vbicq_u8(neon_mask(key, 0), vld1q_u8(block)),
                                vbicq_u8(neon_mask(key, 4), vld1q_u8(block + 16)));
  return vmaxvq_u32(vreinterpretq_u32_u8(missing)) ? BLOOM_NO : BLOOM_MAYBE;
}

static BloomAnswer neon_block_add(uint8_t *block, uint32_t key) {
  BloomAnswer before = neon_block_test(block, key);
  vst1q_u8(block, vorrq_u8(vld1q_u8(block), neon_mask(key, 0)));
  vst1q_u8(block + 16, vorrq_u8(vld1q_u8(block + 16), neon_mask(key, 4)));
  return before;
}

/* Of the four grams in eight bytes. */
static inline uint32x4_t neon_hash_grams(const uint8_t *text, uint32_t seed) {
  static const uint8_t starts[] = {0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6};
  static const uint8_t ends[] = {4, 16, 16, 16, 5, 16, 16, 16, 6, 16, 16, 16, 7, 16, 16, 16};
  uint8x8_t eight = vorr_u8(vld1_u8(text), vdup_n_u8((uint8_t)BLOOM_CASE_BITS));
  uint8x16_t bytes = vcombine_u8(eight, eight);
  uint32x4_t hash = vreinterpretq_u32_u8(vqtbl1q_u8(bytes, vld1q_u8(starts)));
  hash = vmulq_n_u32(vaddq_u32(hash, vdupq_n_u32(seed)), BLOOM_GRAM_FIRST_FACTOR);
  hash = veorq_u32(hash, vshrq_n_u32(hash, 15));
  hash = vaddq_u32(hash, vreinterpretq_u32_u8(vqtbl1q_u8(bytes, vld1q_u8(ends))));
  return vmulq_n_u32(hash, BLOOM_GRAM_SECOND_FACTOR);
}

static void neon_gram_bits(uint32_t *bits, size_t count, const uint8_t *text, uint32_t seed,
                           unsigned parts) {
  for (; count >= 4; count -= 4, bits += 4, text += 4) {
    uint32x4_t hash = neon_hash_grams(text, seed);
    uint32x4_t part = vshrq_n_u32(vmulq_n_u32(vandq_u32(hash, vdupq_n_u32(0xFFFF)), parts), 16);
    vst1q_u32(bits, vsliq_n_u32(vshrq_n_u32(hash, 32 - BLOOM_PART_SHIFT), part, BLOOM_PART_SHIFT));
  }
  bloom_portable.gram_bits(bits, count, text, seed, parts);
}

const BloomSimd bloom_neon = {
    .merge_bits = bloom_plain_merge, /* the compiler uses NEON for it */
    .add_counters = neon_add_counters,
    .count_bits = neon_count,
    .checksum = bloom_plain_checksum, /* xxHash uses NEON by itself */
    .block_test = neon_block_test,
    .block_add = neon_block_add,
    .gram_bits = neon_gram_bits,
};
#endif
