/* Makes gram text a piece at a time, and sets the bits of its grams. */
#include "grams.h"

#include "../filter/utf8.h"

/* Turns folded text into gram text, and returns its size. It reads the byte before the text, and up
 * to 15 after it. It writes as many after the gram text. */
static size_t make_gram_text(const uint8_t *folded, size_t size, uint8_t *gram_text) {
  size_t kept = 0;
  for (size_t at = 0; at < size; at += 16) {
    BloomBytes bytes = bloom_load_bytes(folded + at), before = bloom_load_bytes(folded + at - 1);
    BloomBytes blanks = bloom_blank_bytes(bytes);
    /* After the bytes E0 to E3, the second byte only tells one alphabet from another. */
    unsigned left_out = bloom_top_bits((BloomBytes)(bytes >= 0xC0) |
                                       (bloom_bytes_between(before, 0xE0, 0xE3) & bytes) |
                                       (blanks & bloom_blank_bytes(before)));
    bytes = (bytes & ~blanks) | ((blanks | bloom_bytes_between(bytes, 'A', 'Z')) & ' ');
    size_t count = BLOOM_MIN(size - at, 16);
    left_out &= (1U << count) - 1;
    if (!left_out) {
      memcpy(gram_text + kept, &bytes, sizeof bytes);
      kept += count;
      continue;
    }
    uint8_t small[16];
    memcpy(small, &bytes, sizeof small);
#pragma GCC unroll 16
    for (unsigned i = 0; i < 16; i++) {
      gram_text[kept] = small[i];
      kept += ~left_out >> i & 1;
    }
    kept -= 16 - count;
  }
  return kept;
}

/* The last three bytes of one piece begin the grams that end in the next. */
void bloom_add_grams(uint8_t *filter, unsigned parts, const uint8_t *text, size_t size) {
  enum { OVERLAP = 3 };
  uint8_t folded[1 + BLOOM_GRAM_TEXT_ROOM], grams[OVERLAP + BLOOM_GRAM_TEXT_ROOM];
  folded[0] = 0;
  for (size_t carried = 0, taken; size > 0; text += taken, size -= taken) {
    taken = bloom_first_piece(text, size);
    size_t folded_size = bloom_fold_text(text, taken, folded + 1);
    size_t filled = carried + make_gram_text(folded + 1, folded_size, grams + carried);
    memset(grams + filled, BLOOM_GRAM_END, BLOOM_GRAM_PADDING);
    if (filled >= OVERLAP) bloom_simd()->add_grams(filter, parts, grams, filled - 2);
    if (taken == size) break;
    folded[0] = folded[folded_size];
    carried = BLOOM_MIN(filled, OVERLAP);
    memmove(grams, grams + filled - carried, carried);
  }
}

/* Whether the gram text keeps a byte that continues a character depends on the byte before it. */
size_t bloom_word_gram_text(const uint8_t *folded, size_t size, uint8_t *gram_text) {
  uint8_t copy[1 + BLOOM_PIECE_BYTES + 16];
  for (; size > 0 && bloom_is_continuation(*folded); size--) folded++;
  size = BLOOM_MIN(size, BLOOM_PIECE_BYTES);
  copy[0] = 0;
  memcpy(copy + 1, folded, size);
  size = make_gram_text(copy + 1, size, gram_text);
  gram_text[size] = BLOOM_GRAM_END;
  return size;
}

/* A needle may begin or end inside a character of the text, which may fold to any other. */
size_t bloom_needle_gram_text(const uint8_t *needle, size_t size, uint8_t *gram_text) {
  uint32_t code;
  for (; size > 0 && bloom_is_continuation(*needle); size--) needle++;
  size = bloom_first_piece(needle, size);
  size_t last = size ? bloom_start_of_character(needle, size - 1) : 0;
  if (size > 0 && !bloom_read_utf8(needle + last, size - last, &code)) size = last;
  return bloom_word_gram_text(gram_text, bloom_fold_text(needle, size, gram_text), gram_text);
}
