/* Makes gram text, a block at a time. */
#include "grams.h"

#include "../filter/substrings.h"
#include "../filter/utf8.h"

size_t bloom_gram_text(const uint8_t *folded, size_t size, uint8_t *gram_text) {
  size_t kept = 0;
#pragma GCC unroll 4
  for (size_t at = 0; at < size; at++) {
    uint8_t byte = folded[at];
    gram_text[kept] = byte;
    kept += !bloom_is_left_out(byte);
  }
  return kept;
}

/* Where the character that has this byte begins. None has more than four bytes. */
static size_t start_of_character(const uint8_t *text, size_t at) {
  for (size_t back = 0; back <= BLOOM_MIN(at, 3); back++) {
    if (!bloom_is_continuation(text[at - back])) return at - back;
  }
  return at;
}

/* A needle may begin or end inside a character of the text, which may fold to any other. */
size_t bloom_needle_gram_text(const uint8_t *needle, size_t size, uint8_t *gram_text) {
  uint32_t code;
  for (; size > 0 && bloom_is_continuation(*needle); size--) needle++;
  if (size == 0) return 0;
  size_t last = start_of_character(needle, size - 1);
  if (!bloom_read_utf8(needle + last, size - last, &code)) size = last;
  return bloom_gram_text(gram_text, bloom_fold_text(needle, size, gram_text), gram_text);
}

/* The last four bytes of one block begin the grams that end in the next. */
void bloom_add_folded_grams(uint8_t *filter, unsigned parts, uint32_t seed, const uint8_t *text,
                            size_t size) {
  enum { BLOCK = 2048, OVERLAP = BLOOM_GRAM_BYTES - 1 };
  uint8_t block[OVERLAP + BLOOM_FOLDING_ROOM(BLOCK)];
  for (size_t carried = 0, taken; size > 0; text += taken, size -= taken) {
    uint8_t *fresh = block + carried;
    taken = size > BLOCK ? start_of_character(text, BLOCK) : size;
    size_t filled = carried + bloom_gram_text(fresh, bloom_fold_text(text, taken, fresh), fresh);
    bloom_add_grams(filter, parts, seed, block, filled);
    carried = BLOOM_MIN(filled, OVERLAP);
    memmove(block, block + filled - carried, carried);
  }
}
