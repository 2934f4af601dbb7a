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

#include "../host/values.h"

/* The hash of a value of this key. Returns false if out of memory. */
bool bloom_hash_stored(int key, sqlite3_value *value, uint64_t *hash, bool *is_odd);

/* The hashes that mark a NULL, and an odd number. */
uint64_t bloom_hash_of_null(int key);
uint64_t bloom_hash_of_odd(int key);

/* Reads a number, or text that a comparison may read as one. Otherwise `number->type` is
 * BLOOM_VALUE_NULL. Returns false if out of memory. */
bool bloom_read_number(sqlite3_value *value, BloomValue *number);

/* The hash of such a number. */
uint64_t bloom_hash_number(int key, const BloomValue *number);

#endif
