/* Compares the places of a source, its trigger and our own objects in sqlite_schema. */
#include "remade.h"

/* Gives the rowid of the object whose name is `name` and then `suffix`, or 0 if there is none. */
static bool find_place(BloomStore *store, const char *type, const char *name, const char *suffix,
                       int64_t *place) {
  char *sql = sqlite3_mprintf("SELECT (SELECT rowid FROM \"%w\".sqlite_master WHERE type = '%s' "
                              "AND name = '%q%s' COLLATE NOCASE)",
                              store->shadow.schema, type, name, suffix);
  sqlite3_stmt *query = NULL;
  int rc = sql ? sqlite3_prepare_v2(store->shadow.db, sql, -1, &query, NULL) : SQLITE_NOMEM;
  if (rc == SQLITE_OK) rc = sqlite3_step(query);
  if (rc != SQLITE_ROW) bloom_host_error(&store->error, store->shadow.db, rc);
  *place = sqlite3_column_int64(query, 0);
  sqlite3_finalize(query);
  sqlite3_free(sql);
  return rc == SQLITE_ROW;
}

bool bloom_source_is_original(BloomStore *store, const char *name, const char *source,
                              bool *original) {
  const char *prefix = store->shadow.name;
  int64_t trigger, config, mark, table, source_table;
  if (!find_place(store, "trigger", prefix, "_follow_insert", &trigger) ||
      !find_place(store, "table", prefix, "_config", &config)) {
    return false;
  }
  /* CREATE makes the table's own row, then the triggers, and then the shadow tables. */
  *original = trigger < config;
  if (*original) return true;
  if (!find_place(store, "view", prefix, "_follow_mark", &mark) ||
      !find_place(store, "table", name, "", &table) ||
      !find_place(store, "table", source, "", &source_table)) {
    return false;
  }
  /* VACUUM and .dump move triggers behind all tables, and leave no gap where they were. They keep
   * the order of ordinary tables, and that of triggers and views. */
  bool was_copied = config - 1 <= table;
  *original = trigger < mark || (was_copied && source_table < config);
  return true;
}

bool bloom_source_unmark(BloomStore *store, const char *name) {
  return bloom_shadow_run(&store->shadow, "DROP VIEW IF EXISTS \"%w\".\"%w_follow_mark\"",
                          store->shadow.schema, name);
}

bool bloom_source_mark(BloomStore *store, const char *name) {
  return bloom_source_unmark(store, name) &&
         bloom_shadow_run(&store->shadow,
                          "CREATE VIEW \"%w\".\"%w_follow_mark\" AS SELECT 'The filter was in step "
                          "with its source when this view was made.' AS note",
                          store->shadow.schema, name);
}
