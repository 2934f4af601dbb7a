/* Follows SQLite's transaction, and saves the store whenever a savepoint opens, a statement with
 * a savepoint of its own ends, or the transaction commits. Savepoints have levels, from 0. */
#include "vtab.h"

/* SQLite does not say whether a savepoint is a statement's own, and to count the running writes for
 * each row that a trigger inserts is too slow. So as a savepoint opens we leave a token: an error
 * code on the connection, which SQLite replaces whenever a statement returns. If the token is still
 * there, the statement that opened the savepoint is still running. Otherwise the savepoint counts
 * as the user's, which is always safe. Our own SQL removes it, so all tables learn at once. */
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

/* Saves between the user's statements, where our writes must not show in changes(). */
static bool save_unnoticed(BloomStore *store, BloomSave how) {
  int count = sqlite3_changes(store->shadow.db);
  return bloom_store_save(store, how) &&
         (store->state != BLOOM_CURRENT ||
          bloom_shadow_restore_changes(&store->shadow, &store->config, count));
}

int bloom_vtab_begin(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  ((BloomVtab *)vtab)->hears_savepoints = true;
  bloom_store_notice(store);
  if (store->transaction == BLOOM_OUTSIDE) store->transaction = BLOOM_JOINED;
  return SQLITE_OK;
}

/* SQLite takes no message from this method or xRelease, and would show one for some later error. */
int bloom_vtab_savepoint(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  /* After xBegin, SQLite also announces a savepoint that was open already. */
  bool is_opening = store->transaction == BLOOM_EXPLICIT && level >= store->savepoints;
  close_savepoints(store, level);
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

/* A statement that is reset before its last row ends outside sqlite3_step(). In defensive mode, an
 * older SQLite then refuses to prepare our writes, unless a statement of our own is running. */
static int save_on_release(BloomStore *store) {
  bool ok = save_quickly(store, NULL) || (strstr(store->error.message, "may not be modified") &&
                                          bloom_job_nest(store, save_quickly, NULL));
  return ok ? SQLITE_OK : bloom_error_code(&store->error);
}

/* The end of a statement is the best time to save, because SQLite sets changes() just after. It
 * then also counts the statement's rows. Expecting one row spares the next statement a read. */
int bloom_vtab_release(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  sqlite3 *db = store->shadow.db;
  bool was_open = level < store->savepoints, may_be_users = level < store->user_savepoints;
  close_savepoints(store, level);
  if (!was_open || store->state != BLOOM_CHANGED || store->registry->running) return SQLITE_OK;
  /* A save leaves changes() at 1, and RELEASE is refused while a write is running. */
  if (may_be_users && sqlite3_changes(db) != 1 && !bloom_count_running(db, true, 1)) {
    return SQLITE_OK;
  }
  int rc = save_on_release(store);
  if (!may_be_users) store->total_changes = (int)((unsigned)store->total_changes + 1);
  return rc;
}

/* SQLite also rolls back to a savepoint that failed to open, because this table or another could
 * not save. Then nothing has happened since, and memory has the only copy of earlier changes. */
int bloom_vtab_rollback_to(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (level < store->savepoints) bloom_store_forget(store);
  close_savepoints(store, level + 1);
  return SQLITE_OK;
}

/* A statement that is its own transaction sets changes() after this. */
int bloom_vtab_sync(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  return bloom_vtab_result(vtab, store->transaction == BLOOM_EXPLICIT
                                     ? save_unnoticed(store, BLOOM_SAVE_TO_COMMIT)
                                     : bloom_store_save(store, BLOOM_SAVE_TO_COMMIT));
}

int bloom_vtab_commit(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  BLOOM_ASSERT(store->state != BLOOM_CHANGED);
  store->transaction = BLOOM_OUTSIDE;
  close_savepoints(store, 0);
  return SQLITE_OK;
}

int bloom_vtab_rollback(sqlite3_vtab *vtab) {
  bloom_store_forget(bloom_vtab_store(vtab));
  return bloom_vtab_commit(vtab);
}
