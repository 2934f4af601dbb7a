/* The function that SQLite calls for MATCH on a column of a search. */
#ifndef BLOOM_MATCH_H
#define BLOOM_MATCH_H

#include "../../host/function.h"
#include "select.h"

/* SQLite tests `find MATCH typed` itself where it cannot offer it to us, as under NOT or OR, and
 * before 3.51 always. It then reads the hidden column, and at once passes that to our match(). So
 * the column's value is a pointer to this. To any other SQL a pointer is NULL, and `is_unread`
 * shows that misuse. */
typedef struct {
  const BloomSelect *select;
  sqlite3_stmt *row;
  bool is_unread;
} BloomHiddenValue;

void bloom_result_hidden(sqlite3_context *context, BloomHiddenValue *hidden);

/* xFindFunction, which gives MATCH its meaning on any column. */
int bloom_search_find_function(sqlite3_vtab *vtab, int count, const char *name,
                               BloomNative **function, void **data);

#endif
