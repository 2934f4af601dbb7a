/* Passes SQLite's calls on a virtual table to its store. */
#include "vtab.h"

int bloom_vtab_new(sqlite3 *db, BloomRegistry *registry, const BloomStoreClass *class,
                   const char *const *arguments, size_t size, sqlite3_vtab **vtab) {
  sqlite3_vtab_config(db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
  sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
  BloomVtab *ours = bloom_calloc(size);
  if (!ours ||
      !(ours->store = bloom_store_acquire(registry, class, db, arguments[1], arguments[2]))) {
    sqlite3_free(ours);
    return SQLITE_NOMEM;
  }
  *vtab = &ours->base;
  return SQLITE_OK;
}

/* After `hidden = 'a'`, SQLite may put 'a' in place of the column in other terms, such as a
 * search's MATCH. From 3.36 it does not do so for a BLOB column. */
int bloom_vtab_declare(sqlite3 *db, const char *columns, const char *hidden) {
  char *sql = sqlite3_mprintf("CREATE TABLE x(%s, \"%w\" BLOB HIDDEN)", columns, hidden);
  int rc = sql ? sqlite3_declare_vtab(db, sql) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return rc;
}

int bloom_vtab_connect(sqlite3 *db, BloomRegistry *registry, const BloomStoreClass *class,
                       const char *const *arguments, const char *columns, bool name_is_taken,
                       sqlite3_vtab **vtab) {
  int rc = bloom_vtab_declare(db, columns, name_is_taken ? "command" : arguments[2]);
  return rc == SQLITE_OK ? bloom_vtab_new(db, registry, class, arguments, sizeof(BloomVtab), vtab)
                         : rc;
}

char *bloom_vtab_options(int count, const char *const *arguments) {
  char *options = sqlite3_mprintf("%s", count > 3 ? arguments[3] : "");
  for (int i = 4; options && i < count; i++) {
    options = sqlite3_mprintf("%z,%s", options, arguments[i]);
  }
  return options;
}

int bloom_vtab_disconnect(sqlite3_vtab *vtab) {
  bloom_store_release(bloom_vtab_store(vtab));
  sqlite3_free(vtab->zErrMsg);
  sqlite3_free(vtab);
  return SQLITE_OK;
}

int bloom_vtab_give_up(sqlite3_vtab **vtab, char **message) {
  int rc = bloom_vtab_result(*vtab, false);
  *message = (*vtab)->zErrMsg;
  (*vtab)->zErrMsg = NULL;
  bloom_vtab_disconnect(*vtab);
  *vtab = NULL;
  return rc;
}

/* A new table is in the transaction without an xBegin. If this fails, SQLite undoes the writes. */
int bloom_vtab_create(sqlite3_vtab **vtab, BloomWork *fill, char **message) {
  BloomStore *store = bloom_vtab_store(*vtab);
  bool ok = (store->is_new = bloom_store_may_enter(store)) && bloom_store_fill(store, fill, NULL) &&
            bloom_store_save(store, BLOOM_SAVE_TO_COMMIT);
  if (ok) return SQLITE_OK;
  bloom_vtab_rollback(*vtab);
  return bloom_vtab_give_up(vtab, message);
}

int bloom_vtab_destroy(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!bloom_store_may_enter(store) || !bloom_shadow_drop(&store->shadow)) {
    return bloom_vtab_result(vtab, false);
  }
  bloom_vtab_rollback(vtab); /* SQLite tells a dropped table nothing more */
  bloom_forget_aliases(store->registry);
  return bloom_vtab_disconnect(vtab);
}

/* Under its new name the table is not in this transaction, so it is saved now as for a commit. */
int bloom_vtab_rename(sqlite3_vtab *vtab, const char *name) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!bloom_store_may_enter(store) || !bloom_store_save(store, BLOOM_SAVE_TO_COMMIT)) {
    return bloom_vtab_result(vtab, false);
  }
  bloom_store_forget(store);
  bloom_forget_aliases(store->registry);
  return bloom_vtab_result(vtab, bloom_shadow_rename(&store->shadow, name));
}

bool bloom_vtab_check(BloomStore *store, void *unused) {
  return bloom_store_save(store, BLOOM_SAVE_QUICKLY) && bloom_store_check(store);
}

/* SQLite does not tell a table that was created in this transaction of a rollback to an earlier
 * savepoint, until it has told it of a later one. So we open one. */
static bool listen_for_savepoints(BloomVtab *vtab) {
  return vtab->hears_savepoints ||
         (vtab->hears_savepoints = bloom_shadow_open_savepoint(&vtab->store->shadow));
}

BLOOM_NOINLINE bool bloom_vtab_first_update(sqlite3_vtab *vtab, sqlite3_int64 *rowid, int *rc) {
  BloomStore *store = bloom_vtab_store(vtab);
  bool ok = bloom_store_may_enter(store) && listen_for_savepoints((BloomVtab *)vtab);
  if (ok) bloom_begin_statement(store);
  if (ok && !store->job) return true;
  *rowid = sqlite3_last_insert_rowid(store->shadow.db);
  *rc = bloom_vtab_result(vtab, ok && bloom_job_start(store));
  return false;
}

int bloom_vtab_open(sqlite3_vtab *vtab, size_t size, sqlite3_vtab_cursor **cursor) {
  if (!(*cursor = bloom_calloc(size))) return SQLITE_NOMEM;
  bloom_begin_statement(bloom_vtab_store(vtab));
  bloom_vtab_store(vtab)->readers++;
  return SQLITE_OK;
}

int bloom_vtab_close(sqlite3_vtab_cursor *cursor) {
  bloom_vtab_store(cursor->pVtab)->readers--;
  sqlite3_free(cursor);
  return SQLITE_OK;
}

int bloom_vtab_integrity(sqlite3_vtab *vtab, const char *schema, const char *name, int quick,
                         char **message) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (bloom_store_check(store)) return SQLITE_OK;
  if (store->error.cause != BLOOM_CORRUPT) return bloom_error_code(&store->error);
  *message = sqlite3_mprintf("%s: %s", store->class->module, store->error.message);
  return *message ? SQLITE_OK : SQLITE_NOMEM;
}

int bloom_register_module(sqlite3 *db, const BloomModule *module, BloomRegistry *registry) {
  registry->references++; /* SQLite releases it even if this fails */
  return sqlite3_create_module_v2(db, module->class->module, &module->methods, registry,
                                  bloom_registry_release);
}
