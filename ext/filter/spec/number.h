/* Numbers to and from text, the same under every C locale. */
#ifndef BLOOM_NUMBER_H
#define BLOOM_NUMBER_H

#include "../error.h"

/* Both read a sign, digits that '_' may group, a fraction, an exponent and a final '%'.
 * A whole number is read exactly, may be hexadecimal, and must fit in 64 bits and a sign. */
bool bloom_parse_real(const char *text, double *value);
bool bloom_parse_whole(const char *text, uint64_t *magnitude, bool *negative);

/* These read a number with a unit, such as '64MB' or '24h', and give at least 1. They return NULL,
 * or else what the text must be. */
const char *bloom_read_bytes(const char *text, uint64_t *bytes);
const char *bloom_read_duration(const char *text, int64_t *milliseconds);

/* Text that reads back as exactly `value`. For a finite value it is valid JSON. */
BloomPhrase bloom_format_real(double value);

/* The same, but a whole number ends in ".0", so that it reads back as a real. */
BloomPhrase bloom_format_json_real(double value);

#endif
