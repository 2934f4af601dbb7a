/* The methods of sqlite3_module that read a `bloom` table. */
#ifndef BLOOM_TABLE_CURSOR_H
#define BLOOM_TABLE_CURSOR_H

#include "table.h"

int bloom_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info);
int bloom_cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor);
int bloom_cursor_close(sqlite3_vtab_cursor *base);
int bloom_cursor_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                        sqlite3_value **arguments);
int bloom_cursor_next(sqlite3_vtab_cursor *base);
int bloom_cursor_eof(sqlite3_vtab_cursor *base);
int bloom_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int bloom_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
