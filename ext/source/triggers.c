/* Makes, finds and drops the triggers of a table that follows its source.
 *
 * When the source or its column is renamed, SQLite changes the triggers but not our options. So if
 * the names in the options no longer exist, those in the triggers count. */
#include "triggers.h"

static const char *event_name(BloomEvent event) {
  return event == BLOOM_ON_INSERT ? "insert" : event == BLOOM_ON_UPDATE ? "update" : "delete";
}

static bool create_triggers(const BloomTriggers *triggers, const char *name) {
  BloomShadow *owner = triggers->owner;
  bool ok = true;
  for (BloomEvent event = BLOOM_ON_INSERT; ok && event <= triggers->last; event++) {
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendf(text, "CREATE TRIGGER \"%w\".\"%w_follow_%s\" AFTER %s ON \"%w\"",
                        owner->schema, name, event_name(event), event_name(event),
                        triggers->source->table);
    triggers->write_action(triggers, event, name, text);
    char *sql = sqlite3_str_finish(text);
    ok = sql ? bloom_shadow_run(owner, NULL, "%s", sql) : bloom_no_memory(owner->error);
    sqlite3_free(sql);
  }
  return ok;
}

static bool drop_triggers(BloomShadow *owner) {
  bool ok = true;
  for (BloomEvent event = BLOOM_ON_INSERT; ok && event <= BLOOM_ON_DELETE; event++) {
    ok = bloom_shadow_run(owner, NULL, "DROP TRIGGER IF EXISTS \"%w\".\"%w_follow_%s\"",
                          owner->schema, owner->name, event_name(event));
  }
  return ok;
}

/* Copies the name after the first `new.` or `old.` into `word`, which is as large as the SQL. */
static bool find_column(const char *sql, char *word) {
  while (*sql) {
    bool follows_row = strncmp(sql, "new.", 4) == 0 || strncmp(sql, "old.", 4) == 0;
    sql += follows_row ? 4 : 0;
    if (!bloom_unquote(&sql, word, false)) {
      sql += *sql != '\0';
    } else if (follows_row) {
      return true;
    }
  }
  return false;
}

/* Copies the names of the table and the column that a trigger watches; or "", if it is gone. */
static bool read_trigger(BloomShadow *owner, BloomEvent event, BloomSource *watched) {
  sqlite3_stmt *query;
  watched->table[0] = watched->column[0] = '\0';
  bool ok = bloom_shadow_run(owner, &query,
                             "SELECT tbl_name, sql FROM \"%w\".sqlite_master WHERE type = "
                             "'trigger' AND name = '%q_follow_%s' COLLATE NOCASE",
                             owner->schema, owner->name, event_name(event));
  if (!query) return ok;
  const char *table = (const char *)sqlite3_column_text(query, 0);
  const char *sql = (const char *)sqlite3_column_text(query, 1);
  char *word = table && sql ? sqlite3_malloc64(strlen(sql) + 1) : NULL;
  ok = word || bloom_no_memory(owner->error);
  if (ok && find_column(sql, word)) {
    bloom_append(watched->table, sizeof watched->table, "%s", table);
    bloom_append(watched->column, sizeof watched->column, "%s", word);
  }
  sqlite3_free(word);
  sqlite3_finalize(query);
  return ok;
}

/* Whether the owner's database has the source as a table, which is no view, with the column. */
static bool source_exists(BloomShadow *owner, const BloomSource *source, bool *exists) {
  int rc = bloom_find_column(owner->db, owner->schema, source->table, source->column, NULL);
  *exists = rc == SQLITE_OK;
  if (rc != SQLITE_OK && rc != SQLITE_ERROR) bloom_host_error(owner->error, owner->db, rc);
  return rc == SQLITE_OK || rc == SQLITE_ERROR;
}

bool bloom_triggers_find(const BloomTriggers *triggers, bool *intact) {
  BloomSource *source = triggers->source, watched;
  *intact = true;
  for (BloomEvent event = BLOOM_ON_INSERT; event <= triggers->last; event++) {
    bool exists;
    if (!read_trigger(triggers->owner, event, &watched) ||
        !source_exists(triggers->owner, source, &exists)) {
      return false;
    }
    if (!exists && watched.table[0]) *source = watched;
    *intact &= sqlite3_stricmp(watched.table, source->table) == 0 &&
               sqlite3_stricmp(watched.column, source->column) == 0;
  }
  return true;
}

bool bloom_triggers_make(const BloomTriggers *triggers, bool is_new) {
  BloomShadow *owner = triggers->owner;
  const BloomSource *source = triggers->source;
  bool intact = false, exists, original;
  if (!is_new && !bloom_triggers_find(triggers, &intact)) return false;
  if (!source_exists(owner, source, &exists)) return false;
  if (!exists) {
    return bloom_refuse(owner->error,
                        "follow=true needs a table '%s' with a column '%s' in the same database; a "
                        "view cannot be followed",
                        bloom_text_excerpt(source->table).text,
                        bloom_text_excerpt(source->column).text);
  }
  if (is_new) return create_triggers(triggers, owner->name);
  return (intact || (drop_triggers(owner) && create_triggers(triggers, owner->name))) &&
         bloom_source_is_original(owner, owner->name, source->table, &original) &&
         (original || bloom_source_mark(owner, owner->name));
}

bool bloom_triggers_drop(BloomShadow *owner) {
  return drop_triggers(owner) && bloom_source_unmark(owner, owner->name);
}

/* A new name changes nothing of what lookups find: lost triggers stay lost, and a source that may
 * have been made anew stays in doubt. */
bool bloom_triggers_rename(const BloomTriggers *triggers, const char *name) {
  BloomShadow *owner = triggers->owner;
  bool intact, original;
  if (!bloom_triggers_find(triggers, &intact) ||
      !bloom_source_is_original(owner, name, triggers->source->table, &original) ||
      !bloom_triggers_drop(owner)) {
    return false;
  }
  return !intact ||
         (create_triggers(triggers, name) && (!original || bloom_source_mark(owner, name)));
}
