/* *Folding* gives one spelling to all the ways of writing a text that a search box takes for the
 * same, so that `cafe` finds `CAFÉ`. It changes one character at a time, and takes characters apart
 * but never joins them; ../FORMAT.md has the rules. So if a text has some whole characters in it,
 * its folding has their folding.
 *
 * bloom_fold_text() leaves ASCII as it is, so the commonest text needs no change at all. All that
 * reads folded text ignores the case of ASCII, and collapses white space where that matters. */
#ifndef BLOOM_FOLDING_H
#define BLOOM_FOLDING_H

#include "../filter/simd/bytes.h"

/* The room that the folding of so many bytes needs. One Arabic ligature becomes a whole phrase, so
 * fold long text a piece at a time. */
#define BLOOM_FOLDING_ROOM(size) (11 * (size) + 64)
enum { BLOOM_PIECE_BYTES = 1024 };

/* The size of a text's first piece, which ends between two characters. */
size_t bloom_first_piece(const uint8_t *text, size_t size);

/* Returns the size of the folded text. */
size_t bloom_fold_text(const uint8_t *text, size_t size, uint8_t *folded);

/* White space in folded text, with no branch to guess wrong at each word; and a mask of it. */
BLOOM_INLINE bool bloom_is_blank(uint8_t byte) {
  return (byte == ' ') | ((uint8_t)(byte - '\t') <= '\r' - '\t');
}

BLOOM_INLINE BloomBytes bloom_blank_bytes(BloomBytes bytes) {
  return (BloomBytes)(bytes == ' ') | bloom_bytes_between(bytes, '\t', '\r');
}

/* Turns each run of white space in folded text into one blank, and returns the new size. */
size_t bloom_collapse_blanks(uint8_t *folded, size_t size);

/* Whether the place after the first `at` bytes of folded text, which are at least one, is inside a
 * letter. Folding has taken `が` apart into `か` and a mark, and a match must not end between
 * those. */
bool bloom_splits_letter(const uint8_t *folded, size_t size, size_t at);

/* What a reader takes for one letter: a character, with the combining marks after it. A byte that
 * is not valid UTF-8 is a character too. No language needs more marks than Unicode's Stream-Safe
 * Text Format allows, so the next one begins another letter. That bounds a highlight's size. */
enum { BLOOM_MOST_MARKS = 30 };

typedef struct {
  size_t size, folded_size; /* the second with white space collapsed */
} BloomLetter;

/* The letter that a text begins with. The text must not be empty. `after_blank` says whether the
 * folding so far ends with a blank, and is brought up to date. */
BloomLetter bloom_read_letter(const uint8_t *text, size_t size, bool *after_blank);

#endif
