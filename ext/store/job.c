/* Makes work all or nothing. */
#include "job.h"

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
  if (rc != SQLITE_OK && !job.failed) bloom_host_error(&store->error, db, rc);
  return rc == SQLITE_OK && !job.failed;
}

bool bloom_job_start(BloomStore *store) {
  struct BloomJob *job = store->job;
  store->job = NULL;
  job->failed = !job->work(store, job->data);
  return !job->failed;
}

/* A program's failed bind looks like the token of transaction.c, and makes us take its SAVEPOINT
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
