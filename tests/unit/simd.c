/* The portable loops and this processor's own, each against the definition, bit by bit. */
#include "unit.h"

#include "../../ext/filter/blob.h"
#include "../../ext/filter/simd/simd.h"
#include "../../ext/text/substrings.h"

enum { ROOM = 160 };

static void fill(uint8_t *bytes, uint64_t *state) {
  for (size_t i = 0; i < ROOM; i++) bytes[i] = (uint8_t)random_word(state);
}

static unsigned sum_of_counters(unsigned a, unsigned b) {
  return BLOOM_MIN(a % 16 + b % 16, 15) + 16 * BLOOM_MIN(a / 16 + b / 16, 15);
}

/* At every length and misalignment, and touching nothing outside. */
static void merges_and_counts(void **data) {
  const BloomSimd *simd = *data;
  uint64_t state = 2;
  for (size_t size = 0; size < ROOM - 8; size++) {
    uint8_t a[ROOM], b[ROOM], united[ROOM], common[ROOM], summed[ROOM];
    size_t start = size % 7;
    fill(a, &state);
    fill(b, &state);
    simd->merge_bits((uint8_t *)memcpy(united, a, ROOM) + start, b + start, size, true);
    simd->merge_bits((uint8_t *)memcpy(common, a, ROOM) + start, b + start, size, false);
    simd->add_counters((uint8_t *)memcpy(summed, a, ROOM) + start, b + start, size);
    uint64_t set = 0;
    for (size_t i = 0; i < ROOM; i++) {
      bool inside = i >= start && i < start + size;
      assert_int_equal(united[i], inside ? a[i] | b[i] : a[i]);
      assert_int_equal(common[i], inside ? a[i] & b[i] : a[i]);
      assert_int_equal(summed[i], inside ? sum_of_counters(a[i], b[i]) : a[i]);
      for (int bit = 0; inside && bit < 8; bit++) set += a[i] >> bit & 1;
    }
    assert_int_equal(simd->count_bits(a + start, size), set);
  }
}

/* Beside xxHash itself, at every length up to a few of its blocks. */
static void checksums(void **data) {
  const BloomSimd *simd = *data;
  uint64_t state = 6;
  uint8_t bytes[30 * ROOM];
  for (size_t at = 0; at < sizeof bytes; at += ROOM) fill(bytes + at, &state);
  for (size_t size = 0; size <= sizeof bytes; size++) {
    const uint8_t *start = bytes + sizeof bytes - size;
    assert_int_equal(simd->checksum(start, size), bloom_checksum(start, size, 0));
  }
}

static void blocks(void **data) {
  const BloomSimd *simd = *data;
  uint64_t state = 3;
  uint8_t room[BLOOM_BLOCK_BYTES + 1] = {0}, *block = room + 1, model[BLOOM_BLOCK_BYTES] = {0};
  for (int i = 0; i < 300; i++) {
    uint32_t key = (uint32_t)random_word(&state);
    bool there = true;
    for (unsigned word = 0; word < BLOOM_BLOCK_WORDS; word++) {
      unsigned bit = 32 * word + (uint32_t)(key * bloom_salts[word]) / (1U << 27);
      there = there && (model[bit / 8] >> bit % 8 & 1);
      model[bit / 8] |= (uint8_t)(1U << bit % 8);
    }
    assert_int_equal(simd->block_test(block, key), there);
    assert_int_equal(simd->block_add(block, key), there);
    assert_memory_equal(block, model, sizeof model);
  }
}

/* The first bytes are the edges of the letters. */
static void grams(void **data) {
  static const uint8_t bytes[] = {'`', 'a', 'z', '{', 0x7F, 0x80, 0xBF, 0, '7', ' ', 'e', 'e', 'q'};
  const BloomSimd *simd = *data;
  uint64_t state = 4;
  for (size_t size = 3; size < 300; size++) {
    enum { MOST_PARTS = 37 };
    uint8_t text[300 + BLOOM_GRAM_PADDING], filter[MOST_PARTS * BLOOM_PART_BITS / 8] = {0};
    uint8_t model[sizeof filter] = {0};
    unsigned parts = 1 + size % MOST_PARTS;
    memset(text, BLOOM_GRAM_END, sizeof text);
    for (size_t i = 0; i < size; i++) text[i] = bytes[random_word(&state) % sizeof bytes];
    simd->add_grams(filter, parts, text, size - 2);
    for (size_t i = 0; i < 3 * (size - 2); i++) {
      const uint8_t *at = text + i / 3;
      uint32_t hash = bloom_hash_gram(bloom_get32(at) & (i % 3 ? 0xFFFFFF : UINT32_MAX));
      uint32_t word = hash % 65536 * parts / 65536 * 64 + hash / (1 << 26);
      if (i % 3 ? bloom_has_short_gram(at) : bloom_has_long_gram(at)) {
        bloom_set_bit(model, 32 * word + (hash >> (i % 3 == 2 ? 16 : 21)) % 32, true);
      }
    }
    assert_memory_equal(filter, model, sizeof filter);
  }
}

/* So few letters give many near misses. @ and ` differ as a letter's two cases do. */
static void needles(void **data) {
  uint64_t state = 5;
  for (int round = 0; round < 20000; round++) {
    uint8_t bytes[ROOM], *text = bytes + 8;
    size_t size = random_word(&state) % 80, needle_size = random_word(&state) % 8, at = 0;
    for (size_t i = 0; i < 8 + size; i++) bytes[i] = (uint8_t) "aA@`"[random_word(&state) % 4];
    for (size_t same = 0; same < needle_size && at + needle_size <= size;) {
      bool equal = text[at + same] == bytes[same] || text[at + same] + bytes[same] == 'a' + 'A';
      same = equal ? same + 1 : 0;
      at += !equal;
    }
    assert_ptr_equal(bloom_find_needle(text, size, bytes, needle_size),
                     at + needle_size <= size ? text + at : NULL);
  }
}

int test_simd(void) {
  void *portable = (void *)&bloom_portable, *best = (void *)bloom_simd();
  const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(merges_and_counts, portable),
                                     cmocka_unit_test_prestate(merges_and_counts, best),
                                     cmocka_unit_test_prestate(checksums, portable),
                                     cmocka_unit_test_prestate(checksums, best),
                                     cmocka_unit_test_prestate(blocks, portable),
                                     cmocka_unit_test_prestate(blocks, best),
                                     cmocka_unit_test_prestate(grams, portable),
                                     cmocka_unit_test_prestate(grams, best),
                                     cmocka_unit_test(needles)};
  return cmocka_run_group_tests_name("simd", tests, NULL, NULL);
}
