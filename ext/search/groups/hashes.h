/* From a row's value, and from a value that a query asks for, to hashes. If SQL could call the two
 * equal, they have a hash in common.
 *
 * A table is not always told how its values will be compared. So text is hashed in lower case and
 * without its last spaces, which serves all three of SQLite's collations. And a comparison may read
 * text as a number. A plain integer such as '7' has the hash of 7. Any other spelling, such as
 * '007' or '1.5', is an *odd number*: its group gets one more hash, which every search for a number
 * tries. */
#ifndef BLOOM_SEARCH_KEYS_H
#define BLOOM_SEARCH_KEYS_H

#include "../../host/values.h"

/* The hash of a value of this key. Returns false if out of memory. */
bool bloom_hash_stored(int key, sqlite3_value *value, uint64_t *hash, bool *is_odd);

/* A SUBSTRINGS key finds most text for `=` by its grams, so that need not have a hash. Returns the
 * length of the start that all equal text shares; or 0 if the text is found by its hash. */
size_t bloom_equal_by_grams(const uint8_t *text);

/* False if no number, as text, has these bytes in it. */
bool bloom_may_be_in_number(const uint8_t *bytes, size_t size);

/* The hashes that mark a NULL, and an odd number. */
uint64_t bloom_hash_of_null(int key);
uint64_t bloom_hash_of_odd(int key);

/* Reads a number, or text that a comparison may read as one. Otherwise `number->type` is
 * BLOOM_VALUE_NULL. Returns false if out of memory. */
bool bloom_read_number(sqlite3_value *value, BloomValue *number);

/* The hash of such a number. */
uint64_t bloom_hash_number(int key, const BloomValue *number);

#endif
