/* Looking inside text, whatever the case of its ASCII letters. */
#ifndef BLOOM_SUBSTRINGS_H
#define BLOOM_SUBSTRINGS_H

#include "../filter/simd/simd.h"
#include "folding.h"

typedef struct {
  const uint8_t *bytes;
  size_t size;
} BloomNeedle;

/* Sets the bit of each gram of the text, in a filter of so many parts. */
void bloom_add_grams(uint8_t *filter, unsigned parts, uint32_t seed, const uint8_t *text,
                     size_t size);

/* The first place where the text has the needle, or NULL. */
const uint8_t *bloom_find_needle(const uint8_t *text, size_t size, const uint8_t *needle,
                                 size_t needle_size);

/* The *gram text* of format 4, from which the grams are taken: folded text, in which each Greek,
 * Cyrillic or Armenian letter is one byte. Five bytes of UTF-8 are only two and a half such
 * letters, and nearly every group of rows has those. */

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
