/* Looks for typed words in the values of one row after another. */
#ifndef BLOOM_MATCHER_H
#define BLOOM_MATCHER_H

#include "automaton.h"

typedef struct BloomMatcher {
  BloomWords words;
  BloomAutomaton *automaton; /* NULL until it is needed */
  bool has_tested;           /* any row */

  const uint8_t *text;  /* the row's folded values; a double quote may follow each */
  size_t size, padding; /* of the text; and of more quotes after it */
  uint8_t *copy;        /* where the text is, unless it is the row's only value, and ASCII */
  size_t room;

  struct BloomMatcher *next; /* for whoever keeps it in a list */
  int references;
  size_t typed_size;
  uint8_t typed[]; /* as it was given */
} BloomMatcher;

/* Returns one with one reference, or NULL after an error. The second function accepts NULL. It also
 * ends the present row. */
BloomMatcher *bloom_matcher_new(const uint8_t *typed, size_t size, BloomError *error);
void bloom_matcher_release(void *data);

BLOOM_INLINE bool bloom_matcher_is_of(const BloomMatcher *matcher, const uint8_t *typed,
                                      size_t size) {
  return matcher->typed_size == size && memcmp(matcher->typed, typed, size) == 0;
}

/* Begins a row. */
BLOOM_INLINE void bloom_matcher_clear(BloomMatcher *matcher) {
  matcher->size = 0;
}

/* These return false if out of memory. The first adds a value to the row; if it is the only one, it
 * must last until the row is done. The second tells whether each word is in one of the values. */
bool bloom_matcher_add(BloomMatcher *matcher, const uint8_t *value, size_t size, bool is_only);
bool bloom_matcher_test(BloomMatcher *matcher, bool *matches);

/* Returns NULL if out of memory. */
BloomAutomaton *bloom_matcher_automaton(BloomMatcher *matcher);

#endif
