/* Makes gram text, a block at a time. */
#include "grams.h"

#include "../filter/substrings.h"
#include "folding.h"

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

/* Moves a cut back to the start of its character, which has at most three more bytes. */
static size_t cut_between_characters(const uint8_t *text, size_t cut) {
  for (size_t back = 0; back <= 3; back++) {
    if ((text[cut - back] & 0xC0) != 0x80) return cut - back;
  }
  return cut;
}

/* The last four bytes of one block begin the grams that end in the next. */
void bloom_add_folded_grams(uint8_t *filter, unsigned parts, uint32_t seed, const uint8_t *text,
                            size_t size) {
  enum { BLOCK = 2048, OVERLAP = BLOOM_GRAM_BYTES - 1 };
  uint8_t block[OVERLAP + BLOOM_FOLDING_ROOM(BLOCK)];
  for (size_t carried = 0, taken; size > 0; text += taken, size -= taken) {
    uint8_t *fresh = block + carried;
    taken = size > BLOCK ? cut_between_characters(text, BLOCK) : size;
    size_t filled = carried + bloom_gram_text(fresh, bloom_fold_text(text, taken, fresh), fresh);
    bloom_add_grams(filter, parts, seed, block, filled);
    carried = BLOOM_MIN(filled, OVERLAP);
    memmove(block, block + filled - carried, carried);
  }
}
