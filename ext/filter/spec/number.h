/* Numbers to and from text, the same under every C locale. */
#ifndef BLOOM_NUMBER_H
#define BLOOM_NUMBER_H

#include "../error.h"

/* Both read a sign, digits that '_' may group, a fraction, an exponent and a final '%'.
 * A whole number is read exactly, may be hexadecimal, and must fit in 64 bits and a sign. */
bool bloom_parse_real(const char *text, double *value);
bool bloom_parse_whole(const char *text, uint64_t *magnitude, bool *negative);

typedef struct {
  const char *suffix;
  double factor;
} BloomUnit;

/* Reads a number that ends in one of the units, such as "64mb". The first unit that fits counts. */
bool bloom_parse_quantity(const char *text, const BloomUnit *units, size_t count, double *value);

/* Text that reads back as exactly `value`. For a finite value it is valid JSON. */
BloomPhrase bloom_format_real(double value);

/* The same, but a whole number ends in ".0", so that it reads back as a real. */
BloomPhrase bloom_format_json_real(double value);

#endif
