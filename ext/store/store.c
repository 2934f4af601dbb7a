/* The states of a store, and the moves between them. */
#include "store.h"

#include "../filter/format.h"

static bool is_writer(const BloomStore *store) {
  return store->state == BLOOM_CHANGED || store->state == BLOOM_FILLING;
}

static void become_current(BloomStore *store) {
  store->state = BLOOM_CURRENT;
  store->total_changes = sqlite3_total_changes(store->shadow.db);
  store->rechecks = 0;
  store->isolated = false;
}

/* It frees nothing, because SQLite may roll back while one of our own statements is running. */
void bloom_store_forget(BloomStore *store) {
  store->state = BLOOM_CLOSED;
}

/* While this connection has held a lock all along, only it can have written to the shadow tables,
 * as a changeset does; and that moves its count of changes. */
void bloom_store_notice(BloomStore *store) {
  bool locked = store->readers > 0 || store->transaction.open;
  if (store->state != BLOOM_CURRENT) return;
  if (!locked || store->total_changes != sqlite3_total_changes(store->shadow.db)) {
    store->state = BLOOM_STALE;
  }
}

void bloom_store_begin_read(BloomStore *store) {
  bloom_store_notice(store);
  store->readers++;
}

void bloom_store_end_read(BloomStore *store) {
  store->readers--;
}

bool bloom_store_confirm(BloomStore *store, uint64_t checksum) {
  const BloomStoreClass *class = store->class;
  bool changed = false;
  if (store->state != BLOOM_STALE || checksum != store->config.checksum) return true;
  if (class->other_rows_changed && !class->other_rows_changed(store, &changed)) return false;
  if (changed) bloom_store_forget(store);
  if (!changed) become_current(store);
  return true;
}

bool bloom_store_idle(BloomStore *store) {
  return (store->state != BLOOM_FILLING && !store->registry->running) ||
         bloom_refuse(&store->error, "table '%s' is used by its own source or shadow tables",
                      bloom_text_excerpt(store->shadow.name).text);
}

static bool read_config_row(BloomStore *store, BloomRow *row) {
  if (!bloom_shadow_read(&store->shadow, BLOOM_CONFIG_TABLE, 0, row)) return false;
  return !row->unfinished || is_writer(store) ||
         bloom_gives_text(store->shadow.db, "PRAGMA read_uncommitted", "1") ||
         bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0,
                              "was copied in the middle of a transaction, and lacks its last "
                              "changes (commit before you copy)");
}

BLOOM_NOINLINE bool bloom_store_refresh(BloomStore *store) {
  if (!bloom_store_idle(store)) return false;
  BloomRow row;
  if (!read_config_row(store, &row) || !bloom_store_confirm(store, row.checksum)) return false;
  if (store->state == BLOOM_CURRENT) return true;
  bool was_open = store->state == BLOOM_STALE;
  store->state = BLOOM_CLOSED;
  bloom_row_copy(&store->config, &row);
  if (!store->class->open(store, was_open)) return false;
  become_current(store);
  return true;
}

/* Nearly all connections take locks, and need none of this. But to ask costs more than to check, so
 * only a long read asks. */
bool bloom_store_after_read(BloomStore *store, bool ok) {
  enum { LONG_READ = 32 };
  if (store->state != BLOOM_CURRENT || store->transaction.open || store->isolated) return ok;
  if (!ok && store->error.cause != BLOOM_CORRUPT) return false;
  BloomRow row;
  if (!read_config_row(store, &row)) return false;
  if (row.checksum == store->config.checksum) {
    if (++store->rechecks == LONG_READ) {
      store->isolated = bloom_gives_text(store->shadow.db, "PRAGMA read_uncommitted", "0");
    }
    return ok;
  }
  store->state = BLOOM_STALE;
  store->error.host_code = SQLITE_LOCKED;
  return bloom_fail(&store->error, BLOOM_HOST, "table '%s' changed while it was read; try again",
                    bloom_text_excerpt(store->shadow.name).text);
}

/* Between two statements of a transaction, a program can copy the database, as with
 * sqlite3_serialize(), and SQLite does not tell us. The copy would lack the changes that are only
 * in memory. So the config row is marked until they are saved, and such a copy is an error. A
 * statement with a savepoint of its own needs no mark, for we save as it ends. */
static bool mark_unfinished(BloomStore *store) {
  if (sqlite3_get_autocommit(store->shadow.db)) return true;
  store->transaction.is_explicit = true;
  if (store->transaction.statement) return true;
  if (!bloom_shadow_mark_unfinished(&store->shadow)) return false;
  store->config.unfinished = true;
  return true;
}

BLOOM_NOINLINE bool bloom_store_first_change(BloomStore *store) {
  if (!mark_unfinished(store)) return false;
  store->state = BLOOM_CHANGED;
  return true;
}

/* As late as possible, so that a mistake in the user's options is the error that they see. */
static bool create_if_new(BloomStore *store) {
  if (store->is_new && !bloom_shadow_create(&store->shadow)) return false;
  store->is_new = false;
  return true;
}

bool bloom_store_begin_fill(BloomStore *store) {
  if (!bloom_store_idle(store)) return false;
  store->state = BLOOM_FILLING;
  store->config.size = 0;
  return true;
}

bool bloom_store_still_filling(BloomStore *store) {
  if (store->state == BLOOM_FILLING) return true;
  bloom_host_error(&store->error, store->shadow.db, SQLITE_ABORT_ROLLBACK);
  return false;
}

bool bloom_store_end_fill(BloomStore *store, bool ok) {
  ok = ok && bloom_store_still_filling(store) && create_if_new(store) && mark_unfinished(store);
  store->is_new = false;
  store->state = ok ? BLOOM_CHANGED : BLOOM_CLOSED;
  return ok;
}

bool bloom_store_expect_config(BloomStore *store) {
  /* Unless it is marked, we read it in this very statement. If its size is 0, we replace it. */
  if (!store->config.unfinished || store->config.size == 0) return true;
  BloomRow row;
  if (!read_config_row(store, &row)) return false;
  return row.checksum == store->config.checksum ||
         bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0,
                              "was changed behind the table's back");
}

bool bloom_store_write_config(BloomStore *store, const uint8_t *bytes, size_t size) {
  BloomRow *config = &store->config;
  if (!config->unfinished && size == config->size && memcmp(bytes, config->bytes, size) == 0) {
    return true;
  }
  uint64_t checksum;
  if (!bloom_shadow_write(&store->shadow, BLOOM_CONFIG_TABLE, 0, bytes, size, &checksum)) {
    return false;
  }
  memcpy(config->bytes, bytes, size);
  config->size = size;
  config->checksum = checksum;
  config->unfinished = false;
  return true;
}

bool bloom_store_spill(BloomStore *store) {
  store->transaction.saved = true;
  return create_if_new(store) && store->class->save(store, BLOOM_SAVE_QUICKLY) &&
         mark_unfinished(store);
}

bool bloom_store_save(BloomStore *store, BloomSave how) {
  if (store->state != BLOOM_CHANGED) {
    if (how == BLOOM_SAVE_QUICKLY || !store->transaction.saved) return true;
    /* After a rollback to a savepoint the table may be gone. That is no reason to fail a commit,
     * for the database is whole without the upkeep. */
    bloom_store_notice(store);
    if (!bloom_store_ready(store)) {
      return store->error.cause == BLOOM_CORRUPT || store->error.cause == BLOOM_INVALID;
    }
    store->state = BLOOM_CHANGED;
  }
  if (!store->class->save(store, how)) return false;
  store->transaction.saved = how == BLOOM_SAVE_QUICKLY;
  become_current(store);
  return true;
}

/* Saves between the user's statements, where our writes must not show in changes(). */
static bool save_unnoticed(BloomStore *store, BloomSave how) {
  int count = sqlite3_changes(store->shadow.db);
  if (!bloom_store_save(store, how)) return false;
  if (store->state != BLOOM_CURRENT) return true;
  if (!bloom_shadow_restore_changes(&store->shadow, &store->config, count)) return false;
  become_current(store);
  return true;
}

bool bloom_store_check(BloomStore *store) {
  BloomRow config;
  return bloom_store_idle(store) && read_config_row(store, &config) &&
         store->class->check(store, &config);
}

void bloom_store_begin(BloomStore *store) {
  bloom_store_notice(store);
  store->transaction.open = store->transaction.joining = true;
}

static void close_savepoints(BloomStore *store, int level) {
  store->transaction.savepoints = BLOOM_MIN(store->transaction.savepoints, level);
  if (store->transaction.statement > level) store->transaction.statement = 0;
}

/* Counts the connection's running writes, up to `most`. SAVEPOINT and RELEASE are refused while
 * there is one. So if there is, a savepoint that is being opened or released is a
 * statement's own. */
static int running_writes(sqlite3 *db, int most) {
  int count = 0;
  for (sqlite3_stmt *at = NULL; count < most && (at = sqlite3_next_stmt(db, at));) {
    count += sqlite3_stmt_busy(at) && !sqlite3_stmt_readonly(at);
  }
  return count;
}

bool bloom_store_failure_rolls_back(const BloomStore *store) {
  sqlite3 *db = store->shadow.db;
  return (store->transaction.statement || sqlite3_get_autocommit(db)) && running_writes(db, 2) == 1;
}

bool bloom_store_reads_again(const BloomStore *store) {
  int running = 0;
  if (store->readers < 2) return false;
  for (sqlite3_stmt *at = NULL; (at = sqlite3_next_stmt(store->shadow.db, at));) {
    running += sqlite3_stmt_busy(at);
  }
  for (const BloomStore *other = store->registry->first; other; other = other->next) {
    running -= other->pins > 0; /* our own, which holds its lock */
  }
  return running == 1;
}

/* A savepoint that opens during our own work belongs to a nested statement, which cannot change
 * the table. */
bool bloom_store_savepoint(BloomStore *store, int level) {
  bool joining = store->transaction.joining;
  store->transaction.joining = false;
  close_savepoints(store, level);
  if (store->state == BLOOM_FILLING || store->registry->running) return true;
  if (store->state == BLOOM_CHANGED && !save_unnoticed(store, BLOOM_SAVE_QUICKLY)) return false;
  store->transaction.savepoints = level + 1;
  if (!store->transaction.statement && !joining && running_writes(store->shadow.db, 1)) {
    store->transaction.statement = level + 1;
  }
  return true;
}

/* The end of a statement is the best time to save, because SQLite sets changes() just after. */
bool bloom_store_release_savepoint(BloomStore *store, int level) {
  bool opened = level < store->transaction.savepoints;
  bool known = store->transaction.statement == level + 1;
  close_savepoints(store, level);
  if (!opened || store->state != BLOOM_CHANGED || store->registry->running) return true;
  return !(known || running_writes(store->shadow.db, 1)) ||
         bloom_store_save(store, BLOOM_SAVE_QUICKLY);
}

/* SQLite also rolls back to a savepoint that failed to open, because this table or another could
 * not save. Then nothing has happened since, and memory has the only copy of earlier changes. */
void bloom_store_rollback_to(BloomStore *store, int level) {
  if (level >= store->transaction.savepoints) return;
  bloom_store_forget(store);
  store->transaction.savepoints = level + 1;
}

/* A statement that is its own transaction sets changes() after this. */
bool bloom_store_sync(BloomStore *store) {
  return store->transaction.is_explicit ? save_unnoticed(store, BLOOM_SAVE_TO_COMMIT)
                                        : bloom_store_save(store, BLOOM_SAVE_TO_COMMIT);
}

void bloom_store_end(BloomStore *store, bool committed) {
  if (!committed) bloom_store_forget(store);
  memset(&store->transaction, 0, sizeof store->transaction);
}
