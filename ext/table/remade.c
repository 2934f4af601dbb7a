/* Tells from the schema whether a source may have been made anew, with the triggers on it restored.
 * That is how SQLite's manual says to change a table, and no trigger sees the copied rows.
 *
 * A new row of sqlite_schema comes after all others, so the order of the rows shows it. Root pages
 * would not: VACUUM changes them, and could not record that in our tables. */
#include "triggers.h"

/* Gives the rowid of the object whose name is `name` and then `suffix`, or 0 if there is none. */
static bool find_place(BloomShadow *owner, const char *type, const char *name, const char *suffix,
                       int64_t *place) {
  sqlite3_stmt *query;
  bool ok = bloom_shadow_run(owner, &query,
                             "SELECT rowid FROM \"%w\".sqlite_master WHERE type = '%s' AND name = "
                             "'%q%s' COLLATE NOCASE",
                             owner->schema, type, name, suffix);
  *place = sqlite3_column_int64(query, 0);
  sqlite3_finalize(query);
  return ok;
}

bool bloom_source_is_original(BloomShadow *owner, const char *name, const char *source,
                              bool *original) {
  const char *prefix = owner->name;
  int64_t trigger, config, mark, table, source_table;
  if (!find_place(owner, "trigger", prefix, "_follow_insert", &trigger) ||
      !find_place(owner, "table", prefix, "_config", &config)) {
    return false;
  }
  /* CREATE makes the table's own row, then the triggers, and then the shadow tables. */
  *original = trigger < config;
  if (*original) return true;
  if (!find_place(owner, "view", prefix, "_follow_mark", &mark) ||
      !find_place(owner, "table", name, "", &table) ||
      !find_place(owner, "table", source, "", &source_table)) {
    return false;
  }
  /* VACUUM and .dump move triggers behind all tables, and leave no gap where they were. They keep
   * the order of ordinary tables, and that of triggers and views. */
  bool was_copied = config - 1 <= table;
  *original = trigger < mark || (was_copied && source_table < config);
  return true;
}

bool bloom_source_unmark(BloomShadow *owner, const char *name) {
  return bloom_shadow_run(owner, NULL, "DROP VIEW IF EXISTS \"%w\".\"%w_follow_mark\"",
                          owner->schema, name);
}

bool bloom_source_mark(BloomShadow *owner, const char *name) {
  return bloom_source_unmark(owner, name) &&
         bloom_shadow_run(owner, NULL,
                          "CREATE VIEW \"%w\".\"%w_follow_mark\" AS SELECT 'The filter was in step "
                          "with its source when this view was made.' AS note",
                          owner->schema, name);
}
