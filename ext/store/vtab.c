/* Passes SQLite's calls on a virtual table to its store. */
#include "vtab.h"

int bloom_vtab_connect(sqlite3 *db, BloomRegistry *registry, const BloomStoreClass *class,
                       const char *const *arguments, const char *columns, bool name_is_taken,
                       sqlite3_vtab **vtab) {
  const char *schema = arguments[1], *name = arguments[2];
  char *sql = sqlite3_mprintf("CREATE TABLE x(%s, \"%w\" HIDDEN)", columns,
                              name_is_taken ? "command" : name);
  int rc = sql ? sqlite3_declare_vtab(db, sql) : SQLITE_NOMEM;
  sqlite3_free(sql);
  if (rc != SQLITE_OK) return rc;
  sqlite3_vtab_config(db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
  sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
  BloomVtab *ours = bloom_calloc(sizeof *ours);
  if (!ours || !(ours->store = bloom_store_acquire(registry, class, db, schema, name))) {
    sqlite3_free(ours);
    return SQLITE_NOMEM;
  }
  *vtab = &ours->base;
  return SQLITE_OK;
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

/* A new table is in the transaction without an xBegin. If this fails, SQLite undoes the writes. */
int bloom_vtab_create(sqlite3_vtab *vtab, bool (*fill)(BloomStore *store), char **message) {
  BloomStore *store = bloom_vtab_store(vtab);
  bool ok = store->is_new = bloom_store_begin_fill(store);
  ok = ok && bloom_store_end_fill(store, fill(store)) &&
       bloom_store_save(store, BLOOM_SAVE_TO_COMMIT);
  if (ok) {
    bloom_store_begin(store);
    return SQLITE_OK;
  }
  int rc = bloom_vtab_result(vtab, false);
  *message = vtab->zErrMsg;
  vtab->zErrMsg = NULL;
  bloom_store_end(store, false);
  bloom_vtab_disconnect(vtab);
  return rc;
}

int bloom_vtab_destroy(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!bloom_store_idle(store) || !bloom_shadow_drop(&store->shadow)) {
    return bloom_vtab_result(vtab, false);
  }
  bloom_store_end(store, false); /* SQLite tells a dropped table nothing more */
  bloom_forget_aliases(store->registry);
  return bloom_vtab_disconnect(vtab);
}

/* Under its new name the table is not in this transaction, so it is saved now as for a commit. */
int bloom_vtab_rename(sqlite3_vtab *vtab, const char *name) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!bloom_store_idle(store) || !bloom_store_save(store, BLOOM_SAVE_TO_COMMIT)) {
    return bloom_vtab_result(vtab, false);
  }
  bloom_store_forget(store);
  bloom_forget_aliases(store->registry);
  return bloom_vtab_result(vtab, bloom_shadow_rename(&store->shadow, name));
}

/* Runs the job inside a statement of our own. */
static bool nest_job(BloomStore *store, BloomJob *job) {
  sqlite3 *db = store->shadow.db;
  char *sql = sqlite3_mprintf("INSERT INTO \"%w\".\"%w\"(rowid) SELECT NULL", store->shadow.schema,
                              store->shadow.name);
  store->job = job;
  int rc = sql ? sqlite3_exec(db, sql, NULL, NULL, NULL) : SQLITE_NOMEM;
  store->job = NULL;
  sqlite3_free(sql);
  if (job->started && !job->succeeded) return false; /* the store has its error */
  if (rc == SQLITE_OK && job->started) return true;
  bloom_host_error(&store->error, db, rc == SQLITE_OK ? SQLITE_AUTH : rc);
  return false;
}

bool bloom_vtab_run_job(BloomStore *store, BloomJob *job) {
  return bloom_store_failure_rolls_back(store) ? job->run(store, job->data) : nest_job(store, job);
}

static bool save_quickly(BloomStore *store, void *unused) {
  return bloom_store_save(store, BLOOM_SAVE_QUICKLY);
}

bool bloom_vtab_check(BloomStore *store, void *unused) {
  return save_quickly(store, NULL) && bloom_store_check(store);
}

/* SQLite does not tell a table that was created in this transaction of a rollback to an earlier
 * savepoint, until it has told it of a later one. So we open one. */
static bool join_transaction(BloomVtab *vtab) {
  if (!vtab->joined) vtab->joined = bloom_shadow_open_savepoint(&vtab->store->shadow);
  return vtab->joined;
}

BLOOM_NOINLINE bool bloom_vtab_first_update(sqlite3_vtab *vtab, sqlite3_int64 *rowid, int *rc) {
  BloomStore *store = bloom_vtab_store(vtab);
  BloomJob *job = store->job;
  bool ok = bloom_store_idle(store) && join_transaction((BloomVtab *)vtab);
  if (ok) bloom_store_notice(store);
  if (ok && (!job || job->started)) return true;
  if (ok) {
    *rowid = sqlite3_last_insert_rowid(store->shadow.db);
    job->started = true;
    ok = job->succeeded = job->run(store, job->data);
  }
  *rc = bloom_vtab_result(vtab, ok);
  return false;
}

int bloom_vtab_open(sqlite3_vtab *vtab, size_t size, sqlite3_vtab_cursor **cursor) {
  if (!(*cursor = bloom_calloc(size))) return SQLITE_NOMEM;
  bloom_store_begin_read(bloom_vtab_store(vtab));
  return SQLITE_OK;
}

int bloom_vtab_close(sqlite3_vtab_cursor *cursor) {
  bloom_store_end_read(bloom_vtab_store(cursor->pVtab));
  sqlite3_free(cursor);
  return SQLITE_OK;
}

int bloom_vtab_begin(sqlite3_vtab *vtab) {
  ((BloomVtab *)vtab)->joined = true;
  bloom_store_begin(bloom_vtab_store(vtab));
  return SQLITE_OK;
}

int bloom_vtab_sync(sqlite3_vtab *vtab) {
  return bloom_vtab_result(vtab, bloom_store_sync(bloom_vtab_store(vtab)));
}

int bloom_vtab_commit(sqlite3_vtab *vtab) {
  bloom_store_end(bloom_vtab_store(vtab), true);
  return SQLITE_OK;
}

int bloom_vtab_rollback(sqlite3_vtab *vtab) {
  bloom_store_end(bloom_vtab_store(vtab), false);
  return SQLITE_OK;
}

/* SQLite takes no message from the next two, and would show one for some later error. */
int bloom_vtab_savepoint(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  return bloom_store_savepoint(store, level) ? SQLITE_OK : bloom_error_code(&store->error);
}

/* A statement that is reset before its last row ends outside sqlite3_step(). In defensive mode, an
 * older SQLite then refuses to prepare our writes, unless a statement of our own is running. */
int bloom_vtab_release(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  BloomJob job = {.run = save_quickly};
  bool ok = bloom_store_release_savepoint(store, level) ||
            (strstr(store->error.message, "may not be modified") && nest_job(store, &job));
  return ok ? SQLITE_OK : bloom_error_code(&store->error);
}

int bloom_vtab_rollback_to(sqlite3_vtab *vtab, int level) {
  bloom_store_rollback_to(bloom_vtab_store(vtab), level);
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

int bloom_register_module(sqlite3 *db, const BloomStoreClass *class, const BloomModule *module,
                          BloomRegistry *registry) {
  registry->references++; /* SQLite releases it even if this fails */
  return sqlite3_create_module_v2(db, class->module, &module->methods, registry,
                                  bloom_registry_release);
}
