/* Makes, finds and drops the triggers of a table that follows its source.
 *
 * When the source or its column is renamed, SQLite changes the triggers but not our options. So if
 * the names in the options no longer exist, those in the triggers count. */
#include "triggers.h"

#include "../source/trigger.h"

typedef enum { ON_INSERT, ON_UPDATE, ON_DELETE } TriggerEvent;

/* There is a trigger for each event up to this one. */
static TriggerEvent last_event(const BloomTableOptions *options) {
  return options->spec.shape.kind->remove ? ON_DELETE : ON_UPDATE;
}

static const char *event_name(TriggerEvent event) {
  return event == ON_INSERT ? "insert" : event == ON_UPDATE ? "update" : "delete";
}

/* What follows `ON source`, for a table of this name. An update is not limited to `OF column`,
 * which would miss a generated column and the rowid. */
static sqlite3_str *write_action(const BloomTableOptions *options, TriggerEvent event,
                                 const char *name) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  const char *column = options->source.column;
  if (event == ON_UPDATE) {
    sqlite3_str_appendf(sql,
                        " WHEN new.\"%w\" IS NOT old.\"%w\" COLLATE BINARY"
                        " OR typeof(new.\"%w\") <> typeof(old.\"%w\")",
                        column, column, column, column);
  }
  sqlite3_str_appendall(sql, " BEGIN");
  if (event != ON_INSERT && last_event(options) == ON_DELETE) {
    sqlite3_str_appendf(sql, " DELETE FROM \"%w\" WHERE key = old.\"%w\" COLLATE BINARY;", name,
                        column);
  }
  if (event != ON_DELETE) {
    sqlite3_str_appendf(sql, " INSERT INTO \"%w\"(key) VALUES (new.\"%w\");", name, column);
  }
  sqlite3_str_appendall(sql, " END");
  return sql;
}

static bool create_triggers(BloomShadow *owner, const BloomTableOptions *options,
                            const char *name) {
  bool ok = true;
  for (TriggerEvent event = ON_INSERT; ok && event <= last_event(options); event++) {
    ok = bloom_trigger_create(owner, name, event_name(event), event_name(event),
                              options->source.table, write_action(options, event, name));
  }
  return ok;
}

static bool drop_triggers(BloomShadow *owner) {
  bool ok = true;
  for (TriggerEvent event = ON_INSERT; ok && event <= ON_DELETE; event++) {
    ok = bloom_trigger_drop(owner, event_name(event));
  }
  return ok;
}

/* Copies the names of the table and the column that a trigger watches; or "", if it is gone. */
static bool read_watched(BloomShadow *owner, TriggerEvent event, BloomSource *watched) {
  BloomTrigger trigger;
  bool ok = bloom_trigger_read(owner, event_name(event), &trigger);
  char *at = trigger.sql;
  const char *column = ok ? bloom_trigger_next_column(&at) : NULL;
  watched->table[0] = watched->column[0] = '\0';
  if (column) {
    bloom_append(watched->table, sizeof watched->table, "%s", trigger.table);
    bloom_append(watched->column, sizeof watched->column, "%s", column);
  }
  bloom_trigger_free(&trigger);
  return ok;
}

bool bloom_triggers_find(BloomShadow *owner, BloomTableOptions *options, bool *intact) {
  BloomSource *source = &options->source, watched;
  *intact = true;
  for (TriggerEvent event = ON_INSERT; event <= last_event(options); event++) {
    bool exists;
    if (!read_watched(owner, event, &watched) ||
        !bloom_source_exists(owner, source->table, source->column, &exists)) {
      return false;
    }
    if (!exists && watched.table[0]) *source = watched;
    *intact &= sqlite3_stricmp(watched.table, source->table) == 0 &&
               sqlite3_stricmp(watched.column, source->column) == 0;
  }
  return true;
}

/* Gives the rowid of the object whose name is `name` and then `suffix`, or 0 if there is none. */
static bool find_schema_rowid(BloomShadow *owner, const char *type, const char *name,
                              const char *suffix, int64_t *rowid) {
  sqlite3_stmt *query;
  bool ok = bloom_shadow_run(owner, &query,
                             "SELECT rowid FROM \"%w\".sqlite_master WHERE type = '%s' AND name = "
                             "'%q%s' COLLATE NOCASE",
                             owner->schema, type, name, suffix);
  *rowid = sqlite3_column_int64(query, 0);
  sqlite3_finalize(query);
  return ok;
}

/* SQLite's manual says to change a table by making it anew and restoring its triggers. No trigger
 * sees the rows that are copied then. But a new row of sqlite_schema comes after all others, so the
 * order of those rows shows it. Root pages would not: VACUUM changes them, and could not record
 * that in our tables. */
bool bloom_source_is_original(BloomShadow *owner, const char *name, const char *source,
                              bool *original) {
  const char *prefix = owner->name;
  int64_t trigger, config, mark, table, source_table;
  if (!find_schema_rowid(owner, "trigger", prefix, "_follow_insert", &trigger) ||
      !find_schema_rowid(owner, "table", prefix, "_config", &config)) {
    return false;
  }
  /* CREATE makes the table's own row, then the triggers, and then the shadow tables. */
  *original = trigger < config;
  if (*original) return true;
  if (!find_schema_rowid(owner, "view", prefix, "_follow_mark", &mark) ||
      !find_schema_rowid(owner, "table", name, "", &table) ||
      !find_schema_rowid(owner, "table", source, "", &source_table)) {
    return false;
  }
  /* VACUUM and .dump move triggers behind all tables, and leave no gap where they were. They keep
   * the order of ordinary tables, and that of triggers and views. */
  bool was_copied = config - 1 <= table;
  *original = trigger < mark || (was_copied && source_table < config);
  return true;
}

static bool drop_mark_view(BloomShadow *owner, const char *name) {
  return bloom_shadow_run(owner, NULL, "DROP VIEW IF EXISTS \"%w\".\"%w_follow_mark\"",
                          owner->schema, name);
}

/* Records that the source and the triggers, as they are now, are the original ones of the table
 * `name`. The record is a view, since a running statement could not drop a table to replace it. */
static bool create_mark_view(BloomShadow *owner, const char *name) {
  return drop_mark_view(owner, name) &&
         bloom_shadow_run(owner, NULL,
                          "CREATE VIEW \"%w\".\"%w_follow_mark\" AS SELECT 'The filter was in step "
                          "with its source when this view was made.' AS note",
                          owner->schema, name);
}

bool bloom_triggers_make(BloomShadow *owner, BloomTableOptions *options, bool is_new) {
  const BloomSource *source = &options->source;
  bool intact = false, exists, original;
  if (!is_new && !bloom_triggers_find(owner, options, &intact)) return false;
  if (!bloom_source_exists(owner, source->table, source->column, &exists)) return false;
  if (!exists) {
    return bloom_refuse(owner->error,
                        "follow=true needs a table '%s' with a column '%s' in the same database; a "
                        "view cannot be followed",
                        bloom_text_excerpt(source->table).text,
                        bloom_text_excerpt(source->column).text);
  }
  if (is_new) return create_triggers(owner, options, owner->name);
  return (intact || (drop_triggers(owner) && create_triggers(owner, options, owner->name))) &&
         bloom_source_is_original(owner, owner->name, source->table, &original) &&
         (original || create_mark_view(owner, owner->name));
}

bool bloom_triggers_drop(BloomShadow *owner) {
  return drop_triggers(owner) && drop_mark_view(owner, owner->name);
}

/* A new name changes nothing of what lookups find: lost triggers stay lost, and a source that may
 * have been made anew stays in doubt. */
bool bloom_triggers_rename(BloomShadow *owner, BloomTableOptions *options, const char *name) {
  bool intact, original;
  if (!bloom_triggers_find(owner, options, &intact) ||
      !bloom_source_is_original(owner, name, options->source.table, &original) ||
      !bloom_triggers_drop(owner)) {
    return false;
  }
  return !intact ||
         (create_triggers(owner, options, name) && (!original || create_mark_view(owner, name)));
}
