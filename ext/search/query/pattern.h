/* The *needles* of a pattern: the bytes that any text which matches it must have, side by side. */
#ifndef BLOOM_PATTERN_H
#define BLOOM_PATTERN_H

#include "../../filter/substrings.h"
#include "plan.h"

typedef struct {
  BloomOperator op;
  const uint8_t *at, *end;
  bool only_ascii; /* any other character ends a needle */
} BloomPattern;

/* LIKE and GLOB compare characters, and read some from bytes that are not their UTF-8. So a needle
 * that is not ASCII holds only for valid text. With `for_any_text` there are no such needles. */
BloomPattern bloom_pattern_start(const BloomTerm *term, bool for_any_text);

/* Returns false after the last. */
bool bloom_pattern_next(BloomPattern *pattern, BloomNeedle *needle);

#endif
