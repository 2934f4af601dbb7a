/* *Grams* are the short runs of bytes by which a filter knows a text. They come from its *gram
 * text*: the folded text in small letters, with white space collapsed, and one byte for each letter
 * of any alphabet or two for a Chinese character. In UTF-8, four bytes would be only one or two
 * such letters, and nearly every group of rows has those. ../filter/simd/simd.h has their bits. */
#ifndef BLOOM_GRAMS_H
#define BLOOM_GRAMS_H

#include "../filter/simd/simd.h"
#include "folding.h"

/* Sets the bits of a text's grams, in a filter of so many parts. */
void bloom_add_grams(uint8_t *filter, unsigned parts, const uint8_t *text, size_t size);

/* The next two give gram text with BLOOM_GRAM_END after it, and return its size without that. It is
 * part of the gram text of every text that has the needle, or whose folding has the word. They use
 * only the start of a long one. */
enum { BLOOM_GRAM_TEXT_ROOM = BLOOM_FOLDING_ROOM(BLOOM_PIECE_BYTES) };

size_t bloom_needle_gram_text(const uint8_t *needle, size_t size, uint8_t *gram_text);
size_t bloom_word_gram_text(const uint8_t *folded, size_t size, uint8_t *gram_text);

#endif
