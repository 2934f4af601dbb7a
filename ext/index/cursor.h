/* The methods of sqlite3_module that read an index. */
#ifndef BLOOM_INDEX_CURSOR_H
#define BLOOM_INDEX_CURSOR_H

#include "index.h"

int bloom_index_plan(sqlite3_vtab *vtab, sqlite3_index_info *info);
int bloom_index_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor);
int bloom_index_close(sqlite3_vtab_cursor *base);
int bloom_index_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                       sqlite3_value **arguments);
int bloom_index_next(sqlite3_vtab_cursor *base);
int bloom_index_eof(sqlite3_vtab_cursor *base);
int bloom_index_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int bloom_index_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
