/* Passes SQLite's calls on a virtual table to its store. */
#include "vtab.h"

/* Follows SQLite's transaction, and saves the store whenever a savepoint opens, a statement with a
 * savepoint of its own ends, or the transaction commits.
 *
 * Savepoints have levels, from 0, and are of two sorts. The user opens one with SAVEPOINT. Inside a
 * transaction, SQLite also opens one for each statement that could fail half-way, and releases it
 * as the statement ends. Only the second sort is sure to undo our work if that fails, and to call
 * us at the statement's end. */

/* xSavepoint does not say which sort a savepoint is. We could count the running writes, but that is
 * too slow to do for each row that a trigger inserts. So as a savepoint opens we leave a *token*:
 * an error code on the connection, which SQLite replaces whenever a statement returns. If the token
 * is still there when a statement uses the table, no statement has returned since, so the savepoint
 * is that statement's own. Otherwise it counts as the user's, which is always safe. Our own SQL
 * removes the token too, so the first table that sees it tells all the others. */
static void look_for_token(BloomStore *store) {
  int open = store->savepoints;
  if (open == 0 || store->state == BLOOM_FILLING || !bloom_shadow_has_token(&store->shadow)) return;
  for (BloomStore *each = store->registry->first; each; each = each->next) {
    if (each->savepoints == open && each->user_savepoints == open) each->user_savepoints--;
  }
}

void bloom_begin_statement(BloomStore *store) {
  look_for_token(store);
  bloom_store_notice(store);
}

static void close_savepoints(BloomStore *store, int level) {
  store->savepoints = BLOOM_MIN(store->savepoints, level);
  store->user_savepoints = BLOOM_MIN(store->user_savepoints, level);
}

/* A save runs statements, and each sets changes(). Between the user's statements nothing would set
 * it again, so we restore it. */
static bool save_unnoticed(BloomStore *store, BloomSave how) {
  int count = sqlite3_changes(store->shadow.db);
  return bloom_store_save(store, how) &&
         (store->state != BLOOM_CURRENT ||
          bloom_shadow_restore_changes(&store->shadow, &store->config, count));
}

static int vtab_begin(sqlite3_vtab *vtab) {
  ((BloomVtab *)vtab)->hears_savepoints = true;
  bloom_store_join(bloom_vtab_store(vtab));
  return SQLITE_OK;
}

/* SQLite ignores the error message of xSavepoint and xRelease, and would show it with some later
 * error. So these two return only a code. */
static int vtab_savepoint(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  /* The token is only right for a savepoint that opens now. After xBegin, SQLite also tells us of
   * one that was open already. */
  bool is_opening = store->transaction == BLOOM_EXPLICIT && level >= store->savepoints;
  close_savepoints(store, level);
  store->statement++;
  /* A statement that runs inside our own work cannot change the table. */
  if (store->state == BLOOM_FILLING || store->registry->running) return SQLITE_OK;
  if (store->state == BLOOM_CHANGED && !save_unnoticed(store, BLOOM_SAVE_QUICKLY)) {
    return bloom_error_code(&store->error);
  }
  if (!bloom_store_in_statement(store)) store->user_savepoints = level + 1;
  store->savepoints = level + 1;
  if (is_opening) bloom_shadow_leave_token(&store->shadow);
  return SQLITE_OK;
}

static bool save_quickly(BloomStore *store, void *unused) {
  return bloom_store_save(store, BLOOM_SAVE_QUICKLY);
}

/* In defensive mode, SQLite 3.35 to 3.41 lets us prepare a write to a shadow table only while some
 * statement is running. A statement that is reset before its last row ends in sqlite3_reset(),
 * where none is. If the save is refused for that reason, we do it inside a statement of our own. */
static int save_on_release(BloomStore *store) {
  bool ok = save_quickly(store, NULL) || (strstr(store->error.message, "may not be modified") &&
                                          bloom_job_nest(store, save_quickly, NULL));
  return ok ? SQLITE_OK : bloom_error_code(&store->error);
}

/* After xRelease, SQLite adds the statement's rows to total_changes. We assume one row. If that is
 * wrong, the next statement only reads the config row again. */
static void expect_last_row(BloomStore *store) {
  store->total_changes = (int)((unsigned)sqlite3_total_changes(store->shadow.db) + 1);
}

/* The end of a statement is the best time to save, because SQLite sets changes() just after it, and
 * so hides our writes. */
static int vtab_release(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  sqlite3 *db = store->shadow.db;
  bool was_open = level < store->savepoints, may_be_users = level < store->user_savepoints;
  close_savepoints(store, level);
  if (!was_open || store->registry->running) return SQLITE_OK;
  if (store->state != BLOOM_CHANGED) {
    bool has_just_saved = store->saved_statement == store->statement && !may_be_users;
    if (has_just_saved) expect_last_row(store);
    return SQLITE_OK;
  }
  /* If this is the user's RELEASE, nothing will set changes() after us, and a save leaves it at 1.
   * So we put the save off, unless it is 1 already. SQLite refuses RELEASE while a write is
   * running, so if one is, this is a statement's end after all. */
  if (may_be_users && sqlite3_changes(db) != 1 && !bloom_count_running(db, true, 1)) {
    return SQLITE_OK;
  }
  int rc = save_on_release(store);
  if (!may_be_users) expect_last_row(store);
  return rc;
}

/* If a table cannot save, the savepoint does not open, but SQLite still rolls back to it. Nothing
 * has happened since, and memory has the only copy of the earlier changes. So we forget memory only
 * for a savepoint that we saw open. */
static int vtab_rollback_to(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (level < store->savepoints) bloom_store_forget(store);
  close_savepoints(store, level + 1);
  return SQLITE_OK;
}

/* Without BEGIN, the commit is part of the statement, which sets changes() after it. Only COMMIT
 * needs it restored. */
static int vtab_sync(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  return bloom_vtab_result(vtab, store->transaction == BLOOM_EXPLICIT
                                     ? save_unnoticed(store, BLOOM_SAVE_TO_COMMIT)
                                     : bloom_store_save(store, BLOOM_SAVE_TO_COMMIT));
}

int bloom_vtab_commit(sqlite3_vtab *vtab) {
  bloom_store_leave(bloom_vtab_store(vtab));
  return SQLITE_OK;
}

static int vtab_rollback(sqlite3_vtab *vtab) {
  bloom_store_forget(bloom_vtab_store(vtab));
  return bloom_vtab_commit(vtab);
}

/* Connecting, creating and the rest */

/* After `hidden = 'a'`, SQLite may put 'a' in place of the column in other terms, such as a
 * search's MATCH. From 3.36 it does not do so for a BLOB column. */
bool bloom_vtab_declare(BloomStore *store, const char *columns, const char *hidden) {
  char *sql = sqlite3_mprintf("CREATE TABLE x(%s, \"%w\" BLOB HIDDEN)", columns, hidden);
  int rc = sql ? sqlite3_declare_vtab(store->shadow.db, sql) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return rc == SQLITE_OK || bloom_host_error(&store->error, store->shadow.db, rc);
}

char *bloom_vtab_options(int count, const char *const *arguments) {
  char *options = sqlite3_mprintf("%s", count > 3 ? arguments[3] : "");
  for (int i = 4; options && i < count; i++) {
    options = sqlite3_mprintf("%z,%s", options, arguments[i]);
  }
  return options;
}

static int vtab_disconnect(sqlite3_vtab *vtab) {
  bloom_store_release(bloom_vtab_store(vtab));
  sqlite3_free(vtab->zErrMsg);
  sqlite3_free(vtab);
  return SQLITE_OK;
}

/* A new table is in the transaction without an xBegin. If this fails, SQLite undoes the writes. */
static bool fill_new_table(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  bool ok = (store->is_new = bloom_store_may_enter(store)) && bloom_vtab_rebuild(store, NULL) &&
            bloom_store_save(store, BLOOM_SAVE_TO_COMMIT);
  if (!ok) vtab_rollback(vtab);
  return ok;
}

static int connect_or_create(sqlite3 *db, const BloomModule *module, int count,
                             const char *const *arguments, bool is_new, sqlite3_vtab **vtab,
                             char **message) {
  const BloomStoreClass *class = module->class;
  sqlite3_vtab_config(db, SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
  sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
  BloomVtab *ours = bloom_calloc(class->vtab_size);
  if (ours) {
    ours->store = bloom_store_acquire(module->registry, class, db, arguments[1], arguments[2]);
  }
  if (!ours || !ours->store) {
    sqlite3_free(ours);
    return SQLITE_NOMEM;
  }
  *vtab = &ours->base;
  if (class->connect(*vtab, count, arguments, is_new) && (!is_new || fill_new_table(*vtab))) {
    return SQLITE_OK;
  }
  int rc = bloom_vtab_result(*vtab, false);
  *message = ours->base.zErrMsg;
  ours->base.zErrMsg = NULL;
  vtab_disconnect(*vtab);
  *vtab = NULL;
  return rc;
}

static int vtab_connect(sqlite3 *db, void *module, int count, const char *const *arguments,
                        sqlite3_vtab **vtab, char **message) {
  return connect_or_create(db, module, count, arguments, false, vtab, message);
}

static int vtab_create(sqlite3 *db, void *module, int count, const char *const *arguments,
                       sqlite3_vtab **vtab, char **message) {
  return connect_or_create(db, module, count, arguments, true, vtab, message);
}

static bool rename_or_drop_extras(BloomStore *store, const char *name) {
  return (!store->class->rename || store->class->rename(store, name)) &&
         bloom_store_may_enter(store);
}

static int vtab_destroy(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!rename_or_drop_extras(store, NULL) || !bloom_shadow_drop(&store->shadow)) {
    return bloom_vtab_result(vtab, false);
  }
  vtab_rollback(vtab); /* SQLite tells a dropped table nothing more */
  bloom_forget_aliases(store->registry);
  return vtab_disconnect(vtab);
}

/* Under its new name the table is not in this transaction, so it is saved now as for a commit. */
static int vtab_rename(sqlite3_vtab *vtab, const char *name) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!rename_or_drop_extras(store, name) || !bloom_store_save(store, BLOOM_SAVE_TO_COMMIT)) {
    return bloom_vtab_result(vtab, false);
  }
  bloom_store_forget(store);
  bloom_forget_aliases(store->registry);
  return bloom_vtab_result(vtab, bloom_shadow_rename(&store->shadow, name));
}

bool bloom_vtab_rebuild(BloomStore *store, void *unused) {
  return bloom_store_fill(store, store->class->fill, NULL);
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

static int vtab_integrity(sqlite3_vtab *vtab, const char *schema, const char *name, int quick,
                          char **message) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (bloom_store_check(store)) return SQLITE_OK;
  if (store->error.cause != BLOOM_CORRUPT) return bloom_error_code(&store->error);
  *message = sqlite3_mprintf("%s: %s", store->class->module, store->error.message);
  return *message ? SQLITE_OK : SQLITE_NOMEM;
}

static void release_module(void *module) {
  bloom_connection_release(&((BloomModule *)module)->registry->connection);
}

int bloom_register_module(sqlite3 *db, const BloomStoreClass *class, BloomRegistry *registry) {
  BloomModule *module = registry->modules;
  while (module->class) module++;
  *module = (BloomModule){*class->reading, vtab_integrity, class, registry};
  sqlite3_module *methods = &module->methods;
  methods->iVersion = 4;
  methods->xCreate = vtab_create;
  methods->xConnect = vtab_connect;
  methods->xDisconnect = vtab_disconnect;
  methods->xDestroy = vtab_destroy;
  methods->xRename = vtab_rename;
  methods->xShadowName = class->is_shadow_name;
  methods->xUpdate = class->update;
  methods->xBegin = vtab_begin;
  methods->xSavepoint = vtab_savepoint;
  methods->xRelease = vtab_release;
  methods->xRollbackTo = vtab_rollback_to;
  methods->xSync = vtab_sync;
  methods->xRollback = vtab_rollback;
  if (!methods->xCommit) methods->xCommit = bloom_vtab_commit;
#if SQLITE_VERSION_NUMBER >= 3044000
  methods->xIntegrity = vtab_integrity;
#endif
  registry->connection.references++; /* SQLite releases it even if this fails */
  return sqlite3_create_module_v2(db, class->module, methods, module, release_module);
}
