/* *Folding* spells text without case and accents, so that a search box finds `CAFÉ` by `cafe`. It
 * changes one character at a time; ../FORMAT.md has the rules. So if a text has some whole
 * characters in it, its folding has their folding.
 *
 * These functions leave ASCII as it is, capitals too. All that reads folded text ignores their
 * case, so the commonest text needs no change at all. */
#ifndef BLOOM_FOLDING_H
#define BLOOM_FOLDING_H

#include "../filter/base.h"

/* The room that the folding of so many bytes needs. */
#define BLOOM_FOLDING_ROOM(size) (2 * (size) + 64)

/* Returns the size of the folded text. */
size_t bloom_fold_text(const uint8_t *text, size_t size, uint8_t *folded);

/* What a reader takes for one letter: a character, with the combining marks after it. A byte that
 * is not valid UTF-8 is a character too. No language needs more marks than Unicode's Stream-Safe
 * Text Format allows, so the next one begins another letter. That bounds a highlight's size. */
enum { BLOOM_MOST_MARKS = 30 };

typedef struct {
  size_t size, folded_size;
} BloomLetter;

/* The letter that a text begins with. The text must not be empty. */
BloomLetter bloom_read_letter(const uint8_t *text, size_t size);

#endif
