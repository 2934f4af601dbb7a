/* The methods of sqlite3_module that read a search. */
#ifndef BLOOM_SEARCH_CURSOR_H
#define BLOOM_SEARCH_CURSOR_H

#include "select.h"

/* xFindFunction, which gives MATCH its meaning on any column. */
int bloom_search_find_function(sqlite3_vtab *vtab, int count, const char *name,
                               BloomNative **function, void **data);

int bloom_search_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **base);
int bloom_search_close(sqlite3_vtab_cursor *base);
int bloom_search_filter(sqlite3_vtab_cursor *base, int number, const char *text, int count,
                        sqlite3_value **arguments);
int bloom_search_next(sqlite3_vtab_cursor *base);
int bloom_search_eof(sqlite3_vtab_cursor *base);
int bloom_search_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int bloom_search_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
