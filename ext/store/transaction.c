/* Follows SQLite's transaction, and saves the store whenever a savepoint opens, a statement with a
 * savepoint of its own ends, or the transaction commits.
 *
 * Savepoints have levels, from 0, and are of two sorts. The user opens one with SAVEPOINT. Inside a
 * transaction, SQLite also opens one for each statement that could fail half-way, and releases it
 * as the statement ends. Only the second sort is sure to undo our work if that fails, and to call
 * us at the statement's end. */
#include "transaction.h"

#include "job.h"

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

int bloom_vtab_begin(sqlite3_vtab *vtab) {
  ((BloomVtab *)vtab)->hears_savepoints = true;
  bloom_store_join(bloom_vtab_store(vtab));
  return SQLITE_OK;
}

/* SQLite ignores the error message of xSavepoint and xRelease, and would show it with some later
 * error. So these two return only a code. */
int bloom_vtab_savepoint(sqlite3_vtab *vtab, int level) {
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

/* In defensive mode, an older SQLite lets us prepare a write to a shadow table only while some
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
int bloom_vtab_release(sqlite3_vtab *vtab, int level) {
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
int bloom_vtab_rollback_to(sqlite3_vtab *vtab, int level) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (level < store->savepoints) bloom_store_forget(store);
  close_savepoints(store, level + 1);
  return SQLITE_OK;
}

/* Without BEGIN, the commit is part of the statement, which sets changes() after it. Only COMMIT
 * needs it restored. */
int bloom_vtab_sync(sqlite3_vtab *vtab) {
  BloomStore *store = bloom_vtab_store(vtab);
  return bloom_vtab_result(vtab, store->transaction == BLOOM_EXPLICIT
                                     ? save_unnoticed(store, BLOOM_SAVE_TO_COMMIT)
                                     : bloom_store_save(store, BLOOM_SAVE_TO_COMMIT));
}

int bloom_vtab_commit(sqlite3_vtab *vtab) {
  bloom_store_leave(bloom_vtab_store(vtab));
  return SQLITE_OK;
}

int bloom_vtab_rollback(sqlite3_vtab *vtab) {
  bloom_store_forget(bloom_vtab_store(vtab));
  return bloom_vtab_commit(vtab);
}
