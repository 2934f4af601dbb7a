/* The words that a person has typed into a search box: whether a row has all, and where in a value.
 */
#ifndef BLOOM_MATCHER_H
#define BLOOM_MATCHER_H

#include "../filter/error.h"
#include "folding.h"
#include "substrings.h"

/* The same as SQLite's own limit on a pattern of LIKE. */
enum { BLOOM_MOST_TYPED_BYTES = 50000 };

/* The words are folded and in small letters, with white space collapsed. They differ, none is
 * empty, and the longest comes first. */
typedef struct {
  BloomNeedle *items;
  size_t count, room;
  uint8_t *bytes;  /* that they point into */
  bool has_blanks; /* so a text's white space must be collapsed too */
} BloomWords;

/* Finds all the words in one pass over folded text, by the method of Aho and Corasick. Its time
 * grows only with the text, however many the words are and however they overlap. */
typedef struct BloomAutomaton BloomAutomaton;

/* Looks for typed words in the values of one row after another. */
typedef struct BloomMatcher {
  BloomWords words;
  BloomAutomaton *automaton; /* NULL until it is needed */
  bool has_tested;           /* any row */

  BloomNeedle *values; /* of the present row */
  size_t value_count, value_room;

  const uint8_t *text;  /* the row's folded values; a line end may follow each */
  size_t size, padding; /* of the text; and of more line ends after it */
  uint8_t *copy; /* where the text is, unless it is the row's only value and needs no change */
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
  matcher->value_count = 0;
}

/* These return false if out of memory. The first adds a value to the row, and that must last until
 * the second has told whether each word is in one of the values. */
BLOOM_INLINE bool bloom_matcher_add(BloomMatcher *matcher, const uint8_t *value, size_t size) {
  return BLOOM_PUSH(matcher->values, matcher->value_count, matcher->value_room,
                    (BloomNeedle){value, size});
}

bool bloom_matcher_test(BloomMatcher *matcher, bool *matches);

/* Cuts a value into the pieces that match typed words, and those between them. A piece is made of
 * whole letters (see folding.h), and a letter matches if any of its folding does. */

/* Some bytes of the folded value. */
typedef struct {
  uint32_t start, end;
} BloomMatchRange;

/* A place between two letters. */
typedef struct {
  size_t letters, bytes, folded_bytes; /* that come before it */
  size_t range;                        /* the first match that ends after it */
  bool after_blank;                    /* in the folded value */
} BloomTextPlace;

typedef struct {
  const uint8_t *value;
  size_t size;
  BloomMatchRange *ranges; /* in order, and apart */
  size_t count, room;
  BloomTextPlace next; /* where the next piece begins */
  uint64_t end;        /* the letter at which the last one ends */
} BloomHighlight;

/* The pieces will have `width` letters around the first match, or all if it is 0. Returns false if
 * out of memory. Free `ranges` in any case. */
bool bloom_highlight_start(BloomHighlight *highlight, BloomMatcher *matcher, const uint8_t *value,
                           size_t size, uint64_t width);

/* Returns false after the last piece. */
bool bloom_highlight_next(BloomHighlight *highlight, BloomNeedle *piece, bool *is_match);

#endif
