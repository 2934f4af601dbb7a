/* Shows a source's rows to C from inside the WHERE clause of a query. That takes half the time that
 * SQLite needs to return them one by one. */
#ifndef BLOOM_SCAN_H
#define BLOOM_SCAN_H

#include "../../store/store.h"

/* The query's last term is this function, with the values to be shown, and then `IS NOT 0`. */
#define BLOOM_SCAN_FUNCTION "bloom_internal_scan"

/* Returns false if it fails, and has then set the store's error. It may run SQL. */
typedef bool BloomRowVisitor(void *data, sqlite3_value **values);

/* Runs such a query to its end, and resets it. */
bool bloom_source_scan(BloomStore *owner, sqlite3_stmt *query, BloomRowVisitor *visit, void *data);

int bloom_register_scan(sqlite3 *db, BloomRegistry *registry);

#endif
