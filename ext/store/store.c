/* The stores of a connection, the moves between the states of each, and work that is all or
 * nothing. */
#include "store.h"

#include "catalog.h"

/* The two names are kept after the class's struct, in the same allocation. */
static BloomStore *new_store(BloomRegistry *registry, const BloomStoreClass *class, sqlite3 *db,
                             const char *schema, const char *name) {
  size_t schema_size = strlen(schema) + 1, name_size = strlen(name) + 1;
  BloomStore *store = bloom_calloc(class->size + schema_size + name_size);
  if (!store) return NULL;
  char *names = (char *)store + class->size;
  store->class = class;
  store->shadow = (BloomShadow){
      .db = db,
      .schema = memcpy(names, schema, schema_size),
      .name = memcpy(names + schema_size, name, name_size),
      .tables = class->tables,
      .cure = class->cure,
      .running = &registry->running,
      .catalogs = &registry->catalogs,
      .error = &store->error,
  };
  store->registry = registry;
  store->next = registry->first;
  registry->first = store;
  registry->connection.references++;
  return store;
}

BloomStore *bloom_store_acquire(BloomRegistry *registry, const BloomStoreClass *class, sqlite3 *db,
                                const char *schema, const char *name) {
  BloomStore *store = registry->first;
  while (store && (store->class != class || sqlite3_stricmp(store->shadow.schema, schema) != 0 ||
                   sqlite3_stricmp(store->shadow.name, name) != 0)) {
    store = store->next;
  }
  if (!store && !(store = new_store(registry, class, db, schema, name))) return NULL;
  bloom_forget_aliases(registry);
  store->references++;
  return store;
}

void bloom_store_release(BloomStore *store) {
  if (--store->references > 0) return;
  BloomStore **link = &store->registry->first;
  while (*link != store) link = &(*link)->next;
  *link = store->next;
  /* The connection may be closing. But no sooner: a rollback can release this store while another
   * is reading a catalog. */
  if (!store->registry->first) bloom_catalogs_free(&store->registry->catalogs);
  bloom_connection_release(&store->registry->connection);
  store->class->free(store);
  bloom_shadow_close(&store->shadow);
  sqlite3_free(store->alias);
  sqlite3_free(store);
}

void bloom_forget_aliases(BloomRegistry *registry) {
  for (BloomStore *store = registry->first; store; store = store->next) {
    sqlite3_free(store->alias);
    store->alias = NULL;
  }
}

static bool has_work_at_commit(const BloomStore *store) {
  return store->transaction == BLOOM_AUTOCOMMIT || store->transaction == BLOOM_EXPLICIT;
}

/* What holds between any two calls from SQLite. */
static bool is_sound(const BloomStore *store) {
  return (store->state != BLOOM_CHANGED || has_work_at_commit(store)) &&
         (store->state == BLOOM_FILLING || store->state == BLOOM_CLOSED || !store->is_new) &&
         store->user_savepoints >= 0 && store->user_savepoints <= store->savepoints &&
         store->pins >= 0 && store->pins <= store->readers;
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

bool bloom_store_may_enter(BloomStore *store) {
  return (store->state != BLOOM_FILLING && !store->registry->running) ||
         bloom_refuse(&store->error, "table '%s' is used by its own source or shadow tables",
                      bloom_text_excerpt(store->shadow.name).text);
}

/* While this connection has held a lock all along, only it can have written to the shadow tables,
 * as a changeset does; and that moves its count of changes. */
void bloom_store_notice(BloomStore *store) {
  bool locked = store->readers > 0 || store->transaction != BLOOM_OUTSIDE;
  BLOOM_ASSERT(is_sound(store));
  if (store->state != BLOOM_CURRENT) return;
  if (!locked || store->total_changes != sqlite3_total_changes(store->shadow.db)) {
    store->state = BLOOM_STALE;
  }
}

void bloom_store_join(BloomStore *store) {
  bloom_store_notice(store);
  store->statement++;
  if (store->transaction == BLOOM_OUTSIDE) store->transaction = BLOOM_JOINED;
}

void bloom_store_leave(BloomStore *store) {
  BLOOM_ASSERT(store->state != BLOOM_CHANGED);
  store->transaction = BLOOM_OUTSIDE;
  store->savepoints = store->user_savepoints = 0;
}

void bloom_store_confirm(BloomStore *store, uint64_t checksum) {
  if (store->state == BLOOM_STALE && checksum == store->config.checksum) become_current(store);
}

static bool read_config_row(BloomStore *store, BloomRow *row) {
  if (!bloom_shadow_read(&store->shadow, BLOOM_CONFIG_TABLE, 0, row)) return false;
  return !row->unfinished || store->state == BLOOM_CHANGED || store->state == BLOOM_FILLING ||
         bloom_gives_text(store->shadow.db, "PRAGMA read_uncommitted", "1") ||
         bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0,
                              "was copied in the middle of a transaction, and lacks its last "
                              "changes (commit before you copy)");
}

BLOOM_NOINLINE bool bloom_store_refresh(BloomStore *store) {
  if (!bloom_store_may_enter(store)) return false;
  BloomRow row;
  if (!read_config_row(store, &row)) return false;
  bloom_store_confirm(store, row.checksum);
  if (store->state == BLOOM_CURRENT) return true;
  bool was_open = store->state == BLOOM_STALE;
  store->state = BLOOM_CLOSED;
  bloom_row_copy(&store->config, &row);
  if (!store->class->open(store, was_open)) return false;
  become_current(store);
  return true;
}

/* Nearly all connections take locks, and need none of this. But the PRAGMA that tells costs more
 * than reading the config row again, so only a long read asks. */
bool bloom_store_after_read(BloomStore *store, bool ok) {
  enum { LONG_READ = 32 };
  if (store->state != BLOOM_CURRENT || store->transaction || store->isolated) return ok;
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

/* A program can copy the database, as with sqlite3_serialize(), and SQLite does not tell us. It can
 * do so between two statements, and also between two rows of an INSERT ... RETURNING. The copy
 * would lack the changes that are only in memory. So the config row says that it is unfinished
 * until they are saved, and such a copy is an error. */
static bool record_unsaved(BloomStore *store) {
  store->transaction = sqlite3_get_autocommit(store->shadow.db) ? BLOOM_AUTOCOMMIT : BLOOM_EXPLICIT;
  if (store->saves_row) return true;
  if (!bloom_shadow_set_unfinished(&store->shadow)) return false;
  store->config.unfinished = true;
  return true;
}

/* A statement with a savepoint of its own has to be saved as it ends anyway. If we save its first
 * row at once, the config row is never unfinished, and is written only once. */
void bloom_store_begin_row(BloomStore *store) {
  store->saves_row = store->state != BLOOM_CHANGED && bloom_store_in_statement(store) &&
                     store->saved_statement != store->statement;
}

bool bloom_store_end_row(BloomStore *store, bool ok) {
  if (!store->saves_row) return ok;
  store->saves_row = false;
  if (store->state != BLOOM_CHANGED) return ok;
  store->saved_statement = store->statement;
  if (ok && bloom_store_save(store, BLOOM_SAVE_QUICKLY)) return true;
  BloomError first = store->error;
  if (store->state == BLOOM_CHANGED) record_unsaved(store);
  store->error = first;
  return false;
}

BLOOM_NOINLINE bool bloom_store_first_change(BloomStore *store) {
  if (!record_unsaved(store)) return false;
  store->state = BLOOM_CHANGED;
  return true;
}

/* As late as possible, so that a mistake in the user's options is the error that they see. */
static bool create_if_new(BloomStore *store) {
  if (store->is_new && !bloom_shadow_create(&store->shadow, false)) return false;
  store->is_new = false;
  return true;
}

bool bloom_store_still_filling(BloomStore *store) {
  return store->state == BLOOM_FILLING ||
         bloom_host_error(&store->error, store->shadow.db, SQLITE_ABORT_ROLLBACK);
}

bool bloom_store_fill(BloomStore *store, BloomWork *work, void *data) {
  if (!bloom_store_may_enter(store)) return false;
  store->state = BLOOM_FILLING;
  store->config.size = 0;
  bool ok = work(store, data) && bloom_store_still_filling(store) && create_if_new(store) &&
            record_unsaved(store);
  store->is_new = false;
  store->state = ok ? BLOOM_CHANGED : BLOOM_CLOSED;
  return ok;
}

/* Other statements have run since an unfinished config row was read, and one may have written to
 * it. A fill replaces the row whatever it holds. */
static bool config_is_untouched(BloomStore *store) {
  BloomRow row;
  if (!store->config.unfinished || store->config.size == 0) return true;
  return read_config_row(store, &row) &&
         (row.checksum == store->config.checksum ||
          bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0,
                               "was changed behind the table's back"));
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
  BLOOM_ASSERT(store->state == BLOOM_CHANGED || store->state == BLOOM_FILLING);
  return create_if_new(store) && config_is_untouched(store) &&
         store->class->save(store, BLOOM_SAVE_QUICKLY) && record_unsaved(store);
}

/* Maintenance may be due although all changes are saved, and a rollback to a savepoint may since
 * have closed the table, or even removed it. That is no reason to fail a commit, for the database
 * is whole without it. */
bool bloom_store_save(BloomStore *store, BloomSave how) {
  BLOOM_ASSERT(is_sound(store));
  if (store->state != BLOOM_CHANGED) {
    if (how == BLOOM_SAVE_QUICKLY || !has_work_at_commit(store)) return true;
    bloom_store_notice(store);
    if (!bloom_store_ready(store)) {
      return store->error.cause == BLOOM_CORRUPT || store->error.cause == BLOOM_INVALID;
    }
    store->state = BLOOM_CHANGED;
  }
  if (!config_is_untouched(store) || !store->class->save(store, how)) return false;
  BLOOM_ASSERT(!store->config.unfinished);
  if (how == BLOOM_SAVE_TO_COMMIT) store->transaction = BLOOM_JOINED;
  become_current(store);
  return true;
}

bool bloom_store_check(BloomStore *store) {
  BloomRow config;
  return bloom_store_may_enter(store) && read_config_row(store, &config) &&
         store->class->check(store, &config);
}

/* Jobs */

struct BloomJob {
  BloomWork *work;
  void *data;
  bool failed;
};

/* A statement that runs inside another has no savepoint of its own, and does not commit. */
static bool sqlite_would_undo(const BloomStore *store) {
  sqlite3 *db = store->shadow.db;
  return (bloom_store_in_statement(store) || sqlite3_get_autocommit(db)) &&
         bloom_count_running(db, true, 2) == 1;
}

bool bloom_job_nest(BloomStore *store, BloomWork *work, void *data) {
  sqlite3 *db = store->shadow.db;
  struct BloomJob job = {work, data, false};
  char *sql = sqlite3_mprintf("INSERT INTO \"%w\".\"%w\"(rowid) SELECT NULL", store->shadow.schema,
                              store->shadow.name);
  store->job = &job;
  int rc = sql ? sqlite3_exec(db, sql, NULL, NULL, NULL) : SQLITE_NOMEM;
  if (rc == SQLITE_OK && store->job) rc = SQLITE_AUTH; /* an authorizer ignored the INSERT */
  store->job = NULL;
  sqlite3_free(sql);
  return !job.failed && (rc == SQLITE_OK || bloom_host_error(&store->error, db, rc));
}

bool bloom_job_start(BloomStore *store) {
  struct BloomJob *job = store->job;
  store->job = NULL;
  job->failed = !job->work(store, job->data);
  return !job->failed;
}

/* A program's failed bind looks like the token of vtab.c, and makes us take its SAVEPOINT
 * for the statement's own. So in a transaction we do not rely on that here. */
bool bloom_job_run(BloomStore *store, BloomWork *work, void *data) {
  bool is_undone = sqlite3_get_autocommit(store->shadow.db) && sqlite_would_undo(store);
  return is_undone ? work(store, data) : bloom_job_nest(store, work, data);
}

bool bloom_job_refill(BloomStore *store, BloomWork *work, void *data) {
  if (store->state == BLOOM_FILLING) return work(store, data);
  if (sqlite_would_undo(store)) return bloom_store_fill(store, work, data);
  if (!bloom_store_save(store, BLOOM_SAVE_QUICKLY)) return false;
  int total_changes = sqlite3_total_changes(store->shadow.db);
  if (bloom_store_fill(store, work, data)) return bloom_store_save(store, BLOOM_SAVE_QUICKLY);
  if (total_changes != sqlite3_total_changes(store->shadow.db)) bloom_force_rollback(&store->error);
  return false;
}
