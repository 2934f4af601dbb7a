/* The methods of sqlite3_module that are the same for every virtual table with a store. */
#ifndef BLOOM_VTAB_H
#define BLOOM_VTAB_H

#include "store.h"

int bloom_register_module(sqlite3 *db, const BloomStoreClass *class, BloomRegistry *registry);

/* Call as a statement begins to use the table, before any SQL of ours. */
void bloom_begin_statement(BloomStore *store);

/* xCommit, for a class whose `reading` has one of its own. */
int bloom_vtab_commit(sqlite3_vtab *vtab);

/* For a class's connect(). The table gets the `columns`, and after them a hidden one for commands,
 * which as in FTS5 has the table's name. It is called `command` if another column has that name. */
bool bloom_vtab_declare(BloomStore *store, const char *columns, const char *hidden);

/* The arguments of CREATE VIRTUAL TABLE as one text, for sqlite3_free(); or NULL. */
char *bloom_vtab_options(int count, const char *const *arguments);

/* The commands 'rebuild' and 'integrity-check'. */
bool bloom_vtab_rebuild(BloomStore *store, void *unused);
bool bloom_vtab_check(BloomStore *store, void *unused);

/* xUpdate begins with this. If it returns false, xUpdate returns `*rc` at once. */
bool bloom_vtab_first_update(sqlite3_vtab *vtab, sqlite3_int64 *rowid, int *rc);
BLOOM_INLINE bool bloom_vtab_begin_update(sqlite3_vtab *vtab, sqlite3_int64 *rowid, int *rc) {
  BloomStore *store = bloom_vtab_store(vtab);
  bool under_way = store->state == BLOOM_CHANGED && ((BloomVtab *)vtab)->hears_savepoints &&
                   !store->job && !store->registry->running;
  return BLOOM_LIKELY(under_way) || bloom_vtab_first_update(vtab, rowid, rc);
}

/* For xOpen and xClose, of a cursor of this size that starts as zeros. */
int bloom_vtab_open(sqlite3_vtab *vtab, size_t size, sqlite3_vtab_cursor **cursor);
int bloom_vtab_close(sqlite3_vtab_cursor *cursor);

#endif
