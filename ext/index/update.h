/* Writes to an index. */
#ifndef BLOOM_INDEX_UPDATE_H
#define BLOOM_INDEX_UPDATE_H

#include "index.h"

int bloom_index_update(sqlite3_vtab *vtab, int count, sqlite3_value **values, sqlite3_int64 *rowid);

#endif
