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

static inline uint32x4_t neon_hash_grams(uint32x4_t grams) {
  uint32x4_t hash = vmulq_n_u32(grams, BLOOM_GRAM_FIRST_FACTOR);
  return vmulq_n_u32(veorq_u32(hash, vshrq_n_u32(hash, 15)), BLOOM_GRAM_SECOND_FACTOR);
}

static inline uint32x4_t neon_gram_words(uint32x4_t hash, unsigned parts) {
  uint32x4_t part = vshrq_n_u32(vmulq_n_u32(vandq_u32(hash, vdupq_n_u32(0xFFFF)), parts), 16);
  return vsliq_n_u32(vshrq_n_u32(hash, BLOOM_WORD_SHIFT), part, 32 - BLOOM_WORD_SHIFT);
}

/* The low five bits of `bits` choose one. A gram is wanted if it has no bit in `faults`. */
static inline uint32x4_t neon_gram_masks(uint32x4_t bits, uint32x4_t faults) {
  return vshlq_u32(vshrq_n_u32(vceqzq_u32(faults), 31),
                   vreinterpretq_s32_u32(vandq_u32(bits, vdupq_n_u32(31))));
}

static void neon_add_grams(uint8_t *filter, unsigned parts, const uint8_t *text, size_t count) {
  static const uint8_t windows[] = {0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6};
  const uint32x4_t three = vdupq_n_u32(BLOOM_SHORT_GRAM);
  uint32_t words[256], masks[BLOOM_COUNT(words)];
  for (size_t at = 0; at < count;) {
    size_t made = 0;
    for (; at < count && made < BLOOM_COUNT(words); at += 4, made += 8) {
      uint8x16_t bytes = vqtbl1q_u8(vld1q_u8(text + at), vld1q_u8(windows));
      uint8x16_t letters = vbicq_u8(vcgeq_u8(bytes, vdupq_n_u8('a')),
                                    vcgtq_s8(vreinterpretq_s8_u8(bytes), vdupq_n_s8('z')));
      uint32x4_t grams = vreinterpretq_u32_u8(bytes);
      uint32x4_t others = vbicq_u32(three, vreinterpretq_u32_u8(letters));
      uint32x4_t blanks = vreinterpretq_u32_u8(vceqq_u8(bytes, vdupq_n_u8(' ')));
      uint32x4_t no_sign =
          vceqq_u32(vorrq_u32(vreinterpretq_u32_u8(letters), blanks), vdupq_n_u32(UINT32_MAX));
      uint32x4_t faults =
          vorrq_u32(vandq_u32(vandq_u32(blanks, no_sign), vdupq_n_u32(BLOOM_BUT_THIRD)),
                    vreinterpretq_u32_u8(vceqq_u8(bytes, vdupq_n_u8(BLOOM_GRAM_END))));
      uint32x4_t of_short = neon_hash_grams(vandq_u32(grams, three)),
                 of_long = neon_hash_grams(grams);
      vst1q_u32(words + made, neon_gram_words(of_short, parts));
      vst1q_u32(masks + made,
                vorrq_u32(neon_gram_masks(vshrq_n_u32(of_short, BLOOM_FIRST_BIT_SHIFT), others),
                          neon_gram_masks(vshrq_n_u32(of_short, BLOOM_SECOND_BIT_SHIFT), others)));
      vst1q_u32(words + made + 4, neon_gram_words(of_long, parts));
      vst1q_u32(masks + made + 4,
                neon_gram_masks(vshrq_n_u32(of_long, BLOOM_FIRST_BIT_SHIFT), faults));
    }
    bloom_set_gram_masks(filter, words, masks, made);
  }
}

const BloomSimd bloom_neon = {
    .merge_bits = bloom_plain_merge, /* the compiler uses NEON for it */
    .add_counters = neon_add_counters,
    .count_bits = neon_count,
    .checksum = bloom_plain_checksum, /* xxHash uses NEON by itself */
    .block_test = neon_block_test,
    .block_add = neon_block_add,
    .add_grams = neon_add_grams,
};
#endif
