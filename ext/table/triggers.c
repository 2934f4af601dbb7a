/* Makes, finds and drops the triggers of a table that follows its source.
 *
 * When the source or its column is renamed, SQLite changes the triggers but not our options. So if
 * the names in the options no longer exist, those in the triggers count. */
#include "triggers.h"

#include "remade.h"

typedef enum { ON_INSERT, ON_UPDATE, ON_DELETE, EVENTS } Event;

/* Table T has the triggers T_follow_insert and so on. */
static const char *const event_names[EVENTS] = {"insert", "update", "delete"};

static Event event_count(const BloomSpec *spec) {
  return spec->shape.kind->remove ? EVENTS : ON_DELETE;
}

static bool follow_failed(BloomStore *store, int rc) {
  bloom_host_error(&store->error, store->shadow.db, rc);
  return false;
}

/* An update is not limited to `OF column`, which would miss a generated column and the rowid. */
static char *trigger_sql(const BloomStore *store, const BloomSpec *spec, const char *name,
                         Event event) {
  const char *column = spec->table->column;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, "CREATE TRIGGER \"%w\".\"%w_follow_%s\" AFTER %s ON \"%w\"",
                      store->shadow.schema, name, event_names[event], event_names[event],
                      spec->table->source);
  if (event == ON_UPDATE) {
    sqlite3_str_appendf(sql,
                        " WHEN new.\"%w\" IS NOT old.\"%w\" COLLATE BINARY"
                        " OR typeof(new.\"%w\") <> typeof(old.\"%w\")",
                        column, column, column, column);
  }
  sqlite3_str_appendall(sql, " BEGIN");
  if (event != ON_INSERT && spec->shape.kind->remove) {
    sqlite3_str_appendf(sql, " DELETE FROM \"%w\" WHERE key = old.\"%w\" COLLATE BINARY;", name,
                        column);
  }
  if (event != ON_DELETE) {
    sqlite3_str_appendf(sql, " INSERT INTO \"%w\"(key) VALUES (new.\"%w\");", name, column);
  }
  sqlite3_str_appendall(sql, " END");
  return sqlite3_str_finish(sql);
}

static bool make_triggers(BloomStore *store, const BloomSpec *spec, const char *name) {
  bool ok = true;
  for (Event event = ON_INSERT; ok && event < event_count(spec); event++) {
    char *sql = trigger_sql(store, spec, name, event);
    ok = sql ? bloom_shadow_run(&store->shadow, "%s", sql) : bloom_no_memory(&store->error);
    sqlite3_free(sql);
  }
  return ok;
}

static bool drop_triggers(BloomStore *store) {
  bool ok = true;
  for (Event event = ON_INSERT; ok && event < EVENTS; event++) {
    ok = bloom_shadow_run(&store->shadow, "DROP TRIGGER IF EXISTS \"%w\".\"%w_follow_%s\"",
                          store->shadow.schema, store->shadow.name, event_names[event]);
  }
  return ok;
}

/* Copies the name after the first `new.` or `old.` of a trigger's SQL. `word` is as large
 * as that. */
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
static bool read_trigger(BloomStore *store, Event event, BloomTableOptions *watched) {
  char *sql =
      sqlite3_mprintf("SELECT tbl_name, sql FROM \"%w\".sqlite_master WHERE type = 'trigger' "
                      "AND name = '%q_follow_%s' COLLATE NOCASE",
                      store->shadow.schema, store->shadow.name, event_names[event]);
  sqlite3_stmt *query = NULL;
  int rc = sql ? sqlite3_prepare_v2(store->shadow.db, sql, -1, &query, NULL) : SQLITE_NOMEM;
  watched->source[0] = watched->column[0] = '\0';
  if (rc == SQLITE_OK && (rc = sqlite3_step(query)) == SQLITE_ROW) {
    const char *table = (const char *)sqlite3_column_text(query, 0);
    const char *text = (const char *)sqlite3_column_text(query, 1);
    char *word = table && text ? sqlite3_malloc64(strlen(text) + 1) : NULL;
    if (word && find_column(text, word)) {
      bloom_append(watched->source, sizeof watched->source, "%s", table);
      bloom_append(watched->column, sizeof watched->column, "%s", word);
    }
    rc = word ? SQLITE_DONE : SQLITE_NOMEM;
    sqlite3_free(word);
  }
  bool ok = rc == SQLITE_DONE || follow_failed(store, rc);
  sqlite3_finalize(query);
  sqlite3_free(sql);
  return ok;
}

/* Whether the table's own database has this table, which is no view, with this column. */
static bool has_column(BloomStore *store, const char *table, const char *column, bool *found) {
  int rc = sqlite3_table_column_metadata(store->shadow.db, store->shadow.schema, table, column,
                                         NULL, NULL, NULL, NULL, NULL);
  *found = rc == SQLITE_OK;
  return rc == SQLITE_OK || rc == SQLITE_ERROR || follow_failed(store, rc);
}

bool bloom_triggers_find(BloomStore *store, BloomSpec *spec, bool *intact) {
  BloomTableOptions *names = spec->table, watched;
  *intact = true;
  for (Event event = ON_INSERT; event < event_count(spec); event++) {
    bool exists;
    if (!read_trigger(store, event, &watched) ||
        !has_column(store, names->source, names->column, &exists)) {
      return false;
    }
    if (!exists && watched.source[0]) {
      memcpy(names->source, watched.source, sizeof names->source);
      memcpy(names->column, watched.column, sizeof names->column);
    }
    *intact &= sqlite3_stricmp(watched.source, names->source) == 0 &&
               sqlite3_stricmp(watched.column, names->column) == 0;
  }
  return true;
}

bool bloom_triggers_make(BloomStore *store, BloomSpec *spec) {
  const char *name = store->shadow.name;
  const BloomTableOptions *names = spec->table;
  bool intact, exists, original;
  if ((!store->is_new && !bloom_triggers_find(store, spec, &intact)) ||
      !has_column(store, names->source, names->column, &exists)) {
    return false;
  }
  if (!exists) {
    return bloom_refuse(&store->error,
                        "follow=true needs a table '%s' with a column '%s' in the same database; a "
                        "view cannot be followed",
                        bloom_text_excerpt(names->source).text,
                        bloom_text_excerpt(names->column).text);
  }
  if (store->is_new) return make_triggers(store, spec, name);
  if (!intact && !(drop_triggers(store) && make_triggers(store, spec, name))) return false;
  return bloom_source_is_original(store, name, names->source, &original) &&
         (original || bloom_source_mark(store, name));
}

bool bloom_triggers_drop(BloomStore *store) {
  return drop_triggers(store) && bloom_source_unmark(store, store->shadow.name);
}

/* A new name changes nothing of what lookups find: lost triggers stay lost, and a source that may
 * have been made anew stays in doubt. */
bool bloom_triggers_rename(BloomStore *store, BloomSpec *spec, const char *name) {
  bool intact, original;
  if (!bloom_triggers_find(store, spec, &intact) ||
      !bloom_source_is_original(store, name, spec->table->source, &original) ||
      !bloom_triggers_drop(store)) {
    return false;
  }
  return !intact ||
         (make_triggers(store, spec, name) && (!original || bloom_source_mark(store, name)));
}
