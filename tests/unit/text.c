/* The loops that take text in blocks, each against the same work done a character at a time. */
#include "unit.h"

#include "../../ext/filter/utf8.h"
#include "../../ext/text/substrings.h"

#include <stdlib.h>

/* The first few pieces are ASCII, and the last few are not valid. Its size is exact, so that a
 * sanitizer sees a read past it. */
static uint8_t *random_text(uint64_t *state, size_t most, size_t *size) {
  static const char *const pieces[] = {
      "a", "B",    " ",    "some plain words", "я",           "Й", "é", "\u0301", "և", "’", "日",
      "😀", "\xC3", "\xA9", "\xC0\x80",         "\xED\xA0\x80"};
  size_t sorts = 1 + random_word(state) % BLOOM_COUNT(pieces), end = 1 + random_word(state) % most;
  uint8_t *text = malloc(end + 16);
  for (*size = 0; *size < end;) {
    size_t choice = random_word(state) % sorts;
    const char *piece = pieces[random_word(state) % 4 && choice > 4 ? 4 : choice];
    while (*piece) text[(*size)++] = (uint8_t)*piece++;
  }
  return realloc(text, *size);
}

static void checking_and_folding(void **data) {
  uint64_t state = 6;
  for (int round = 0; round < 20000; round++) {
    uint8_t folded[BLOOM_FOLDING_ROOM(400)], one[BLOOM_FOLDING_ROOM(4)];
    size_t size, compared = 0;
    uint8_t *text = random_text(&state, round % 2 ? 40 : 380, &size);
    size_t folded_size = bloom_fold_text(text, size, folded);
    bool is_ascii = true, is_valid = true;
    for (size_t at = 0, length; at < size; at += length) {
      uint32_t code;
      length = bloom_read_utf8(text + at, size - at, &code);
      is_ascii &= length == 1;
      is_valid &= length > 0;
      length = BLOOM_MAX(length, 1);
      size_t one_size = bloom_fold_text(text + at, length, one);
      assert_memory_equal(folded + compared, one, one_size);
      compared += one_size;
    }
    assert_int_equal(folded_size, compared);
    assert_int_equal(bloom_is_ascii(text, size), is_ascii);
    assert_int_equal(bloom_is_utf8(text, size), is_valid);
    free(text);
  }
}

/* In a large filter, one gram that is lost between two blocks shows. */
static void grams_in_blocks(void **data) {
  enum { PARTS = 16, MOST = 7000 };
  uint64_t state = 7;
  for (int round = 0; round < 300; round++) {
    uint8_t filter[PARTS * BLOOM_PART_BITS / 8] = {0}, model[sizeof filter] = {0};
    uint8_t whole[BLOOM_FOLDING_ROOM(MOST + 16)], part[BLOOM_FOLDING_ROOM(20)];
    size_t size;
    uint8_t *text = random_text(&state, MOST, &size);
    size_t whole_size = bloom_gram_text(whole, bloom_fold_text(text, size, whole), whole);
    bloom_add_folded_grams(filter, PARTS, 3, text, size);
    bloom_add_grams(model, PARTS, 3, whole, whole_size);
    assert_memory_equal(filter, model, sizeof filter);
    for (size_t at = 0; at + 20 < size && at < 100; at++) {
      size_t part_size = bloom_needle_gram_text(text + at, at % 20, part);
      assert_non_null(bloom_find_needle(whole, BLOOM_MIN(whole_size, 240), part, part_size));
    }
    free(text);
  }
}

int test_text(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(checking_and_folding),
                                     cmocka_unit_test(grams_in_blocks)};
  return cmocka_run_group_tests_name("text", tests, NULL, NULL);
}
