/* The `bloom` virtual table, and the functions that take its name. */
#ifndef BLOOM_MODULE_H
#define BLOOM_MODULE_H

#include "../host/connection.h"
#include "../store/vtab.h"
#include "table.h"

int bloom_register_table(sqlite3 *db, BloomRegistry *registry);

/* Holds a reference to the registry. */
BloomTables bloom_tables_of(BloomRegistry *registry);

BLOOM_INLINE BloomTable *bloom_vtab_table(sqlite3_vtab *vtab) {
  return (BloomTable *)bloom_vtab_store(vtab);
}

/* cursor.c: reading. */
int bloom_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info);
int bloom_cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor);
int bloom_cursor_close(sqlite3_vtab_cursor *base);
int bloom_cursor_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                        sqlite3_value **arguments);
int bloom_cursor_next(sqlite3_vtab_cursor *base);
int bloom_cursor_eof(sqlite3_vtab_cursor *base);
int bloom_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int bloom_cursor_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

/* update.c and commands.c: writing. */
int bloom_table_update(sqlite3_vtab *vtab, int count, sqlite3_value **values, sqlite3_int64 *rowid);
bool bloom_table_command(BloomTable *table, sqlite3_value *command, sqlite3_value *argument);

/* named.c: bloom_has, bloom_export and bloom_stats. */
int bloom_register_named(sqlite3 *db, BloomRegistry *registry);

#endif
