/* The words that a person has typed into a search box. */
#ifndef BLOOM_WORDS_H
#define BLOOM_WORDS_H

#include "substrings.h"

/* The same as SQLite's own limit on a pattern of LIKE. */
enum { BLOOM_MOST_TYPED_BYTES = 50000 };

/* The words are folded and in small letters. They differ, none is empty, and the longest comes
 * first. None has a double quote in it. */
typedef struct {
  BloomNeedle *items;
  size_t count, room;
  uint8_t *bytes; /* that they point into */
} BloomWords;

/* It fails only if the text is too long, or if out of memory. Free the words in any case. */
bool bloom_words_read(BloomWords *words, const uint8_t *typed, size_t size, BloomError *error);
void bloom_words_free(BloomWords *words);

#endif
