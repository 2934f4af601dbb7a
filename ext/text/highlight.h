/* Cuts a value into the pieces that match typed words, and those between them. A piece is made of
 * whole letters (see folding.h), and a letter matches if any of its folding does. */
#ifndef BLOOM_HIGHLIGHT_H
#define BLOOM_HIGHLIGHT_H

#include "matcher.h"

/* Some bytes of the folded value. */
typedef struct {
  uint32_t start, end;
} BloomMatchRange;

/* A place between two letters. */
typedef struct {
  size_t letters, bytes, folded_bytes; /* that come before it */
  size_t range;                        /* the first match that ends after it */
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
