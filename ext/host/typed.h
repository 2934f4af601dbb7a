/* Typed text as an argument of an SQL function, and SQLite's values as the text to search. */
#ifndef BLOOM_TYPED_H
#define BLOOM_TYPED_H

#include "../text/matcher.h"
#include "function.h"

/* In place of typed text, the library itself may bind a pointer to a BloomMatcher, with this type.
 */
#define BLOOM_MATCHER_POINTER "bloom_matcher"

/* Reads a value that is not NULL, as CAST(value AS TEXT) would. Returns NULL after an error. */
BloomMatcher *bloom_read_typed(sqlite3_value *typed, BloomError *error);

/* Work that sets a function's result, or else the error. */
typedef bool BloomTextWork(sqlite3_context *context, BloomMatcher *matcher, int count,
                           sqlite3_value **values, BloomError *error);

/* Runs it with the matcher for a function's first argument, unless that is NULL. */
bool bloom_with_typed(sqlite3_context *context, sqlite3_value *typed, BloomTextWork *work,
                      int count, sqlite3_value **values, BloomError *error);

/* Gives 1 if each word is in one of the values, and otherwise 0. */
bool bloom_result_text_match(sqlite3_context *context, BloomMatcher *matcher, int count,
                             sqlite3_value **values, BloomError *error);

#endif
