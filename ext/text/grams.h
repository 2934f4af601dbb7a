/* The *gram text* of format 4, from which the grams are taken: folded text, in which each Greek,
 * Cyrillic or Armenian letter is one byte. Five bytes of UTF-8 are only two and a half such
 * letters, and nearly every group of rows has those. */
#ifndef BLOOM_TEXT_GRAMS_H
#define BLOOM_TEXT_GRAMS_H

#include "folding.h"

/* Whether it is the first byte of such a letter, which the gram text leaves out. */
BLOOM_INLINE bool bloom_is_left_out(uint8_t byte) {
  return byte >= 0xCE && byte <= 0xD6;
}

/* Turns folded text into gram text, and returns its size. The two may be in the same place. */
size_t bloom_gram_text(const uint8_t *folded, size_t size, uint8_t *gram_text);

/* Gram text that every text with these bytes in it has in its own. It needs BLOOM_FOLDING_ROOM. */
size_t bloom_needle_gram_text(const uint8_t *needle, size_t size, uint8_t *gram_text);

/* As bloom_add_grams(), but with the grams of the text's gram text. */
void bloom_add_folded_grams(uint8_t *filter, unsigned parts, uint32_t seed, const uint8_t *text,
                            size_t size);

#endif
