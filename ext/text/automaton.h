/* Finds all the words in one pass over folded text, by the method of Aho and Corasick. Its time
 * grows only with the text, however many the words are and however they overlap. */
#ifndef BLOOM_AUTOMATON_H
#define BLOOM_AUTOMATON_H

#include "words.h"

typedef struct BloomAutomaton BloomAutomaton;

/* Returns NULL if out of memory. Free it with bloom_free(). */
BloomAutomaton *bloom_automaton_new(const BloomWords *words);

bool bloom_automaton_finds_all(BloomAutomaton *automaton, const uint8_t *text, size_t size);

/* Start with the text, and zeros. */
typedef struct {
  const uint8_t *text;
  size_t size, at;
  uint32_t state;
} BloomTextScan;

/* Moves `at` on to where the next match ends, and returns the size of the longest word that ends
 * there; or 0, at the end of the text. */
size_t bloom_automaton_next(const BloomAutomaton *automaton, BloomTextScan *scan);

#endif
