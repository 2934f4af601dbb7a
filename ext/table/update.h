/* Writes to a `bloom` table. */
#ifndef BLOOM_TABLE_UPDATE_H
#define BLOOM_TABLE_UPDATE_H

#include "table.h"

int bloom_table_update(sqlite3_vtab *vtab, int count, sqlite3_value **values, sqlite3_int64 *rowid);

#endif
