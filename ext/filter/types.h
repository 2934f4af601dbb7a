/* The types of Parquet's columns: their names, and the conversion of keys to them. */
#ifndef BLOOM_TYPES_H
#define BLOOM_TYPES_H

#include "filter.h"
#include "value.h"

/* As in "int32" or "decimal(9,2)". */
BloomPhrase bloom_type_name(const BloomShape *shape);
BloomPhrase bloom_storage_name(unsigned storage);

/* Read those names, in lower case. They return false for any other text. */
bool bloom_parse_type(const char *name, BloomShape *shape);
bool bloom_parse_storage(const char *name, uint8_t *storage);

/* What to do about a key that is BLOOM_KEY_UNREADABLE, for an error. */
const char *bloom_type_advice(BloomType type);

/* Whether bloom_hash_key() needs a value in its second form too; see BloomValue. */
bool bloom_needs_number_as_text(const BloomShape *shape);
bool bloom_needs_text_as_real(const BloomShape *shape, const BloomValue *text);

/* Parquet's hash of a value's plain encoding. For its types text and blob, that is the bytes. */
uint64_t bloom_hash_encoded(const uint8_t *bytes, size_t size);

/* bloom_hash_key() for a filter that has a type. */
BloomKeyStatus bloom_hash_typed(const BloomShape *shape, const BloomValue *value, BloomKey *key);

/* The storage that Parquet recommends for a precision. */
uint8_t bloom_usual_storage(unsigned precision);
bool bloom_decimal_is_valid(BloomDecimalType type);

#endif
