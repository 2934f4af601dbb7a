/* Looking inside text, whatever the case of its ASCII letters. */
#ifndef BLOOM_SUBSTRINGS_H
#define BLOOM_SUBSTRINGS_H

#include "../filter/base.h"

typedef struct {
  const uint8_t *bytes;
  size_t size;
} BloomNeedle;

/* The first place where the text has the needle, or NULL. */
const uint8_t *bloom_find_needle(const uint8_t *text, size_t size, const uint8_t *needle,
                                 size_t needle_size);

#endif
