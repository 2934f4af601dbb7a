/* The methods of sqlite3_module that are the same for every virtual table with a store. */
#ifndef BLOOM_VTAB_H
#define BLOOM_VTAB_H

#include "store.h"

/* Those that follow SQLite's transaction */

/* Call as a statement begins to use the table, before any SQL of ours. */
void bloom_begin_statement(BloomStore *store);

int bloom_vtab_begin(sqlite3_vtab *vtab);
int bloom_vtab_savepoint(sqlite3_vtab *vtab, int level);
int bloom_vtab_release(sqlite3_vtab *vtab, int level);
int bloom_vtab_rollback_to(sqlite3_vtab *vtab, int level);
int bloom_vtab_sync(sqlite3_vtab *vtab);
int bloom_vtab_commit(sqlite3_vtab *vtab);
int bloom_vtab_rollback(sqlite3_vtab *vtab);

/* The others */

/* For xConnect. The table gets the `columns`, and after them a hidden one for commands, which as in
 * FTS5 has the table's name. It is called `command` if `name_is_taken` by another column. Nothing
 * is read, so that a damaged table can still be dropped or refilled. */
int bloom_vtab_connect(sqlite3 *db, BloomRegistry *registry, const BloomStoreClass *class,
                       const char *const *arguments, const char *columns, bool name_is_taken,
                       sqlite3_vtab **vtab);

/* Its two halves, for a table that needs its store to learn its columns. `size` is that of a struct
 * that begins with a BloomVtab. */
int bloom_vtab_new(sqlite3 *db, BloomRegistry *registry, const BloomStoreClass *class,
                   const char *const *arguments, size_t size, sqlite3_vtab **vtab);
int bloom_vtab_declare(sqlite3 *db, const char *columns, const char *hidden);

/* For an xConnect or xCreate that fails: passes the store's error on, and disconnects. */
int bloom_vtab_give_up(sqlite3_vtab **vtab, char **message);

/* The arguments of CREATE VIRTUAL TABLE as one text, for sqlite3_free(); or NULL. */
char *bloom_vtab_options(int count, const char *const *arguments);

/* For xCreate, after xConnect: creates the shadow tables, and saves what `fill` puts in memory. If
 * that fails it disconnects. */
int bloom_vtab_create(sqlite3_vtab **vtab, BloomWork *fill, char **message);

/* The command 'integrity-check'. */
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

int bloom_vtab_disconnect(sqlite3_vtab *vtab);
int bloom_vtab_destroy(sqlite3_vtab *vtab);
int bloom_vtab_rename(sqlite3_vtab *vtab, const char *name);
int bloom_vtab_integrity(sqlite3_vtab *vtab, const char *schema, const char *name, int quick,
                         char **message);

/* xIntegrity came in SQLite 3.44. With older headers, `integrity` lies where a newer SQLite looks
 * for it. An older SQLite does not look. */
typedef struct {
  sqlite3_module methods;
  int (*integrity)(sqlite3_vtab *, const char *, const char *, int, char **);
  const BloomStoreClass *class;
} BloomModule;

#if SQLITE_VERSION_NUMBER >= 3044000
#define BLOOM_MODULE_VERSION .iVersion = 4, .xIntegrity = bloom_vtab_integrity
#else
#define BLOOM_MODULE_VERSION .iVersion = 4
#endif

/* Initializes a BloomModule, from its store's class, the shared methods and those given. */
#define BLOOM_MODULE(class, ...)                                                                   \
  {                                                                                                \
    {BLOOM_MODULE_VERSION,                                                                         \
     .xDisconnect = bloom_vtab_disconnect,                                                         \
     .xBegin = bloom_vtab_begin,                                                                   \
     .xSync = bloom_vtab_sync,                                                                     \
     .xRollback = bloom_vtab_rollback,                                                             \
     .xSavepoint = bloom_vtab_savepoint,                                                           \
     .xRelease = bloom_vtab_release,                                                               \
     .xRollbackTo = bloom_vtab_rollback_to,                                                        \
     __VA_ARGS__},                                                                                 \
        bloom_vtab_integrity, class                                                                \
  }

int bloom_register_module(sqlite3 *db, const BloomModule *module, BloomRegistry *registry);

#endif
