/* The `bloom_index` virtual table. */
#ifndef BLOOM_INDEX_MODULE_H
#define BLOOM_INDEX_MODULE_H

#include "../store/vtab.h"
#include "index.h"

int bloom_register_index(sqlite3 *db, BloomRegistry *registry);

enum { BLOOM_NAME_COLUMN, BLOOM_FILTER_COLUMN, BLOOM_KEY_COLUMN, BLOOM_COMMAND_COLUMN };

BLOOM_INLINE BloomIndex *bloom_vtab_index(sqlite3_vtab *vtab) {
  return (BloomIndex *)bloom_vtab_store(vtab);
}

/* plan.c. The arguments of xFilter are the name or rowid, if the plan has one, and then the key. */
enum {
  BLOOM_BY_NAME = 1,
  BLOOM_BY_ROWID = 2,
  BLOOM_BY_KEY = 4,
  BLOOM_READS_ENTRY = 8, /* the query needs more of a row than its id */
  BLOOM_UPDATES = 16,
  BLOOM_MISUSES_KEY = 32,
  BLOOM_BY_LIST = 64 /* with BLOOM_BY_NAME: the argument is the whole list of `name IN (...)` */
};
int bloom_index_plan(sqlite3_vtab *vtab, sqlite3_index_info *info);

/* rows.c: reading. */
int bloom_rows_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor);
int bloom_rows_close(sqlite3_vtab_cursor *base);
int bloom_rows_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                      sqlite3_value **arguments);
int bloom_rows_next(sqlite3_vtab_cursor *base);
int bloom_rows_eof(sqlite3_vtab_cursor *base);
int bloom_rows_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int bloom_rows_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

/* update.c: writing. */
int bloom_index_update(sqlite3_vtab *vtab, int count, sqlite3_value **values, sqlite3_int64 *rowid);

#endif
