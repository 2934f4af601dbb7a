/* The SQL functions that look for a needle in a column. */
#ifndef BLOOM_MATCH_H
#define BLOOM_MATCH_H

#include "../../host/function.h"

/* For a select's conditions. It takes the needle as a blob, and then the text. */
#define BLOOM_NEEDLE_FUNCTION "bloom_internal_needle"
int bloom_register_needle_function(sqlite3 *db);

/* xFindFunction, which gives `column MATCH text` its meaning. */
int bloom_search_find_function(sqlite3_vtab *vtab, int count, const char *name,
                               BloomNative **function, void **data);

#endif
