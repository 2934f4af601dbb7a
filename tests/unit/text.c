/* The loops that take text in blocks, each against the same work done a character at a time. */
#include "unit.h"

#include "../../ext/filter/utf8.h"
#include "../../ext/text/grams.h"
#include "../../ext/text/substrings.h"

#include <stdlib.h>

/* The first few pieces are ASCII, and the last few are not valid. Its size is exact, so that a
 * sanitizer sees a read past it. */
static uint8_t *random_text(uint64_t *state, size_t most, size_t *size) {
  static const char *const pieces[] = {"a",           "B",    " ",      "some plain words",
                                       "я",           "Й",    "é",      "\u0301",
                                       "և",           "’",    "日",     "\n  ",
                                       "각",          "ﷺ",    "\u00A0", "😀",
                                       "\xC3",        "\xE3", "\xA9",   "\xC0\x80",
                                       "\xED\xA0\x80"};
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

static size_t collapse_by_byte(uint8_t *text, size_t size) {
  size_t kept = 0;
  for (size_t at = 0; at < size; at++) {
    uint8_t byte = bloom_is_blank(text[at]) ? ' ' : text[at];
    if (byte != ' ' || kept == 0 || text[kept - 1] != ' ') text[kept++] = byte;
  }
  return kept;
}

/* In a large filter, one gram that is lost between two pieces shows. */
static void grams_in_pieces(void **data) {
  enum { PARTS = 128, MOST = 7000 };
  static uint8_t whole[BLOOM_FOLDING_ROOM(MOST + 16)], collapsed[sizeof whole];
  uint64_t state = 7;
  for (int round = 0; round < 300; round++) {
    uint8_t filter[PARTS * BLOOM_PART_BITS / 8] = {0}, model[sizeof filter] = {0};
    uint8_t part[BLOOM_GRAM_TEXT_ROOM];
    size_t size, kept = 0;
    uint8_t *text = random_text(&state, MOST, &size);
    size_t folded_size = bloom_fold_text(text, size, whole);
    size_t collapsed_size =
        bloom_collapse_blanks(memcpy(collapsed, whole, folded_size), folded_size);
    assert_int_equal(collapsed_size, collapse_by_byte(whole, folded_size));
    assert_memory_equal(collapsed, whole, collapsed_size);
    for (size_t at = 0; at < collapsed_size; at++) {
      bool is_second = at > 0 && collapsed[at - 1] / 4 == 0xE0 / 4 && collapsed[at] >= 0x80;
      if (collapsed[at] < 0xC0 && !is_second) whole[kept++] = bloom_lower_byte(collapsed[at]);
    }
    memset(whole + kept, BLOOM_GRAM_END, BLOOM_GRAM_PADDING);
    bloom_add_grams(filter, PARTS, text, size);
    if (kept > 2) bloom_portable.add_grams(model, PARTS, whole, kept - 2);
    assert_memory_equal(filter, model, sizeof filter);
    for (size_t at = 0; at + 20 < size && at < 100; at++) {
      size_t part_size = bloom_needle_gram_text(text + at, at % 20, part);
      assert_non_null(bloom_find_needle(whole, kept, part, part_size));
    }
    free(text);
  }
}

int test_text(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(checking_and_folding),
                                     cmocka_unit_test(grams_in_pieces)};
  return cmocka_run_group_tests_name("text", tests, NULL, NULL);
}
