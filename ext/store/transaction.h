/* The methods of sqlite3_module that follow SQLite's transaction. */
#ifndef BLOOM_TRANSACTION_H
#define BLOOM_TRANSACTION_H

#include "store.h"

/* Call as a statement begins to use the table, before any SQL of ours. */
void bloom_begin_statement(BloomStore *store);

int bloom_vtab_begin(sqlite3_vtab *vtab);
int bloom_vtab_savepoint(sqlite3_vtab *vtab, int level);
int bloom_vtab_release(sqlite3_vtab *vtab, int level);
int bloom_vtab_rollback_to(sqlite3_vtab *vtab, int level);
int bloom_vtab_sync(sqlite3_vtab *vtab);
int bloom_vtab_commit(sqlite3_vtab *vtab);
int bloom_vtab_rollback(sqlite3_vtab *vtab);

#endif
