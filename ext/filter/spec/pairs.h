/* The syntax of options: `name=value, ...`, or a flat JSON object. */
#ifndef BLOOM_PAIRS_H
#define BLOOM_PAIRS_H

#include "../error.h"

#define BLOOM_MAX_OPTIONS_BYTES 4096

/* `name` is in lower case. `value` is NULL for JSON's null. */
typedef bool BloomPairSetter(void *data, const char *name, const char *value, BloomError *error);

bool bloom_parse_pairs(const char *text, size_t size, BloomPairSetter *set, void *data,
                       BloomError *error);

/* Copies the word in '', "", `` or [] at `*text` into `word`, which is as large as the text or is
 * the text itself, and moves `*text` past it. Returns false if no quote opens there, or none closes
 * it. */
bool bloom_unquote(const char **text, char *word, bool json);

/* The start of a text, with its ASCII letters in lower case. */
BloomPhrase bloom_lower_case(const char *text);

#endif
