/* Learns the source's columns for xConnect, without making a writer fail.
 *
 * SQLite connects the table while it prepares a statement, such as an INSERT into the source. After
 * BEGIN, a read that we made then would stay open. SQLite does not wait to turn a read into a
 * write, so the INSERT would fail at once if another connection was writing. */
#include "names.h"
#include "triggers.h"

/* Takes the columns from the schema that SQLite has in memory. That is enough unless something was
 * renamed, or the source is unusual. It cannot tell if the table is in step. */
static bool recall_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  bloom_search_forget_schema(search);
  bool ok = bloom_columns_recall(&search->store.shadow, search->options.source, &schema->source);
  for (int key = 0; ok && key < search->options.key_count; key++) {
    schema->key_columns[key] = bloom_column_number(&schema->source, search->options.keys[key]);
    ok = schema->key_columns[key] >= 0;
  }
  return schema->is_recalled = ok;
}

/* A second connection to the same file, which waits for a lock as long as ours would; or NULL. In
 * exclusive locking mode it would wait for ours. */
static sqlite3 *open_again(BloomShadow *owner) {
  const char *path = sqlite3_db_filename(owner->db, owner->schema);
  char *mode = sqlite3_mprintf("PRAGMA \"%w\".locking_mode", owner->schema);
  sqlite3_vfs *vfs = NULL;
  sqlite3_stmt *timeout = NULL;
  sqlite3 *second = NULL;
  sqlite3_file_control(owner->db, owner->schema, SQLITE_FCNTL_VFS_POINTER, &vfs);
  if (path && *path && vfs && mode && !bloom_gives_text(owner->db, mode, "exclusive") &&
      sqlite3_open_v2(path, &second, SQLITE_OPEN_READONLY | SQLITE_OPEN_PRIVATECACHE, vfs->zName) ==
          SQLITE_OK) {
    bloom_shadow_run(owner, &timeout, "PRAGMA busy_timeout");
    sqlite3_busy_timeout(second, sqlite3_column_int(timeout, 0));
  } else {
    sqlite3_close(second);
    second = NULL;
  }
  sqlite3_finalize(timeout);
  sqlite3_free(mode);
  return second;
}

/* Our connection has no lock, and so no changes that a second one would not see. */
static bool inspect_through_second_connection(BloomSearch *search) {
  BloomShadow *ours = &search->store.shadow;
  BloomShadow second = {open_again(ours), "main", ours->name, .error = ours->error};
  bool ok = second.db && bloom_shadow_run(&second, NULL, "BEGIN") &&
            bloom_search_inspect(search, &second);
  sqlite3_close(second.db);
  return ok;
}

/* ALTER TABLE connects the table to check its triggers, which is our first sight of a new name. */
bool bloom_search_inspect_to_connect(BloomSearch *search) {
  BloomShadow *ours = &search->store.shadow;
  BloomLock lock = bloom_lock_held(ours->db, ours->schema);
  if (!sqlite3_get_autocommit(ours->db) && lock <= BLOOM_NO_LOCK) {
    if (recall_schema(search)) return true;
    if (lock == BLOOM_NO_LOCK && inspect_through_second_connection(search)) return true;
  }
  bool is_writing = (lock == BLOOM_WRITE_LOCK || lock == BLOOM_UNKNOWN_LOCK) &&
                    bloom_count_running(ours->db, true, 1);
  return bloom_search_inspect(search, ours) && (!is_writing || bloom_keep_names(search));
}
