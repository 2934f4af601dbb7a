/* The text of options: `name=value, ...` or a flat JSON object, and the numbers in it. */
#ifndef BLOOM_SYNTAX_H
#define BLOOM_SYNTAX_H

#include "../error.h"

#define BLOOM_MAX_OPTIONS_BYTES 4096

/* A setter returns NULL on success, and otherwise what the value must be, for the error. An option
 * with no setter is accepted and ignored. */
typedef struct {
  const char *name;
  const char *(*set)(void *member, const char *value);
  size_t offset; /* of that member in the target */
} BloomOption;

/* The options that one function or table takes. The last three members may be NULL. */
typedef struct {
  void *target;                              /* for the setters */
  const BloomOption *options, *more_options; /* each list ends with an option that has no name */
  const char *advice; /* what to say of an unknown name, in place of listing the options */
  uint64_t *seen;     /* a bit for each option met so far, if none may be given twice */
} BloomOptionSet;

/* Sets one option, by its name in lower case. A NULL value, which is JSON's null, leaves it out. */
bool bloom_set_option(const BloomOptionSet *set, const char *name, const char *value,
                      BloomError *error);

/* Sets every option in the text. */
bool bloom_parse_options(const BloomOptionSet *set, const char *text, size_t size,
                         BloomError *error);

/* Copies the word in '', "", `` or [] at `*text` into `word`, which is as large as the text or is
 * the text itself, and moves `*text` past it. Returns false if no quote opens there, or none closes
 * it. */
bool bloom_unquote(const char **text, char *word, bool json);

/* The start of a text, with its ASCII letters in lower case. */
BloomPhrase bloom_lower_case(const char *text);

/* Numbers to and from text, the same under every C locale. */

/* Both read a sign, digits that '_' may group, a fraction, an exponent and a final '%'.
 * A whole number is read exactly, may be hexadecimal, and must fit in 64 bits and a sign. */
bool bloom_parse_real(const char *text, double *value);
bool bloom_parse_whole(const char *text, uint64_t *magnitude, bool *negative);

/* Setters, for a number with a unit, such as '64MB' or '24h'. They give a uint64_t of bytes and an
 * int64_t of milliseconds, at least 1. */
const char *bloom_set_bytes(void *bytes, const char *text);
const char *bloom_set_duration(void *milliseconds, const char *text);

/* Text that reads back as exactly `value`. For a finite value it is valid JSON. */
BloomPhrase bloom_format_real(double value);

/* The same, but a whole number ends in ".0", so that it reads back as a real. */
BloomPhrase bloom_format_json_real(double value);

#endif
