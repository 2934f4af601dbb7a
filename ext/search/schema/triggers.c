/* Makes, renames and drops the triggers and the two tables. ext/README.md shows their SQL. */
#include "triggers.h"

#include "../../source/trigger.h"
#include "../state/sql.h"

/* With follow=true, maintenance runs when an appended rowid is a multiple of 509, or a changed one
 * of 61. Such an appended row is put in T_changes only to fire the trigger there. The numbers are
 * primes, so that rowids in steps of 10 or 1,024 meet them as often as any others. A run costs
 * about as much as 100 inserts, and each lookup reads half of the rows between two runs. */
enum { APPENDS_PER_RUN = 509, CHANGES_PER_RUN = 61 };

/* Long rows run it sooner, so that about this much text comes between two runs. */
enum { TEXT_PER_RUN = 256 << 10 };

/* The bytes of a new row's SUBSTRINGS fields. If there are such fields, T_changes has this number
 * too. */
static void append_bytes(const BloomSearch *search, sqlite3_str *sql) {
  const char *plus = "";
  for (int field = 0; field < search->options.field_count; field++) {
    if (!bloom_has_grams(&search->options, field)) continue;
    sqlite3_str_appendf(sql, "%sifnull(length(CAST(new.\"%w\" AS BLOB)), 0)", plus,
                        bloom_field_name(search, field));
    plus = " + ";
  }
}

/* Whether a new row of the source, or of T_changes, is due to run maintenance. */
static void append_is_due(const BloomSearch *search, bool of_change, sqlite3_str *sql) {
  sqlite3_str_appendf(sql, "new.\"%w\" %% %d", of_change ? "id" : search->schema.source.rowid,
                      APPENDS_PER_RUN);
  if (search->options.substring_fields) {
    sqlite3_str_appendf(sql, " %% (1 + %d / (1 + %s", TEXT_PER_RUN, of_change ? "new.bytes" : "");
    if (!of_change) append_bytes(search, sql);
    sqlite3_str_appendall(sql, "))");
  }
  sqlite3_str_appendall(sql, " = 0 OR ");
}

/* Records the row in T_changes if its rowid is covered. It may be there already. OR IGNORE would
 * not be enough for that, because the ON CONFLICT of the user's statement overrules a trigger's; so
 * NOT EXISTS avoids the conflict. OR IGNORE is there only because it spares SQLite a statement
 * journal. */
static void append_recording(const BloomSearch *search, const char *name, sqlite3_str *sql) {
  const char *rowid = search->schema.source.rowid;
  sqlite3_str_appendall(sql, "(");
  if (search->options.follows) append_is_due(search, false, sql);
  sqlite3_str_appendf(sql,
                      "(SELECT id FROM \"%w_ranges\" ORDER BY id DESC) >= new.\"%w\") "
                      "AND NOT EXISTS (SELECT 1 FROM \"%w_changes\" WHERE id = new.\"%w\") "
                      "BEGIN INSERT OR IGNORE INTO \"%w_changes\" VALUES (new.\"%w\"%s",
                      name, rowid, name, rowid, name, rowid,
                      search->options.substring_fields ? ", " : "");
  append_bytes(search, sql);
  sqlite3_str_appendall(sql, "); END");
}

static sqlite3_str *on_insert(const BloomSearch *search, const char *name) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, " WHEN ");
  append_recording(search, name, sql);
  return sql;
}

/* `UPDATE OF column` would not fire for a generated column, so the trigger compares the values. For
 * SUBSTRINGS it compares the types too, since 7 equals 7.0 but has other text. inspect.c reads the
 * names back, and expects the rowid's and then each field's, each twice. */
static sqlite3_str *on_update(const BloomSearch *search, const char *name) {
  const BloomColumns *source = &search->schema.source;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, " WHEN (new.\"%w\" <> old.\"%w\"", source->rowid, source->rowid);
  for (int field = 0; field < search->options.field_count; field++) {
    const char *column = bloom_field_name(search, field);
    sqlite3_str_appendf(sql, " OR new.\"%w\" IS NOT old.\"%w\" COLLATE BINARY", column, column);
  }
  for (int field = 0; field < search->options.field_count; field++) {
    const char *column = bloom_field_name(search, field);
    if (!bloom_has_grams(&search->options, field)) continue;
    sqlite3_str_appendf(sql, " OR typeof(new.\"%w\") <> typeof(old.\"%w\")", column, column);
  }
  sqlite3_str_appendall(sql, ") AND ");
  append_recording(search, name, sql);
  return sql;
}

static sqlite3_str *on_change(const BloomSearch *search, const char *name) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  if (search->options.follows) {
    sqlite3_str_appendall(sql, " WHEN ");
    append_is_due(search, true, sql);
    sqlite3_str_appendf(sql, "new.id %% %d = 0 BEGIN INSERT INTO \"%w\"(rowid) VALUES (%lld); END",
                        CHANGES_PER_RUN, name, BLOOM_MAINTENANCE_ROWID);
  } else {
    sqlite3_str_appendall(sql, " WHEN 0 BEGIN SELECT 0; END");
  }
  return sql;
}

static bool create_search_triggers(BloomSearch *search, const char *name) {
  BloomShadow *owner = &search->store.shadow;
  const char *source = search->schema.source.table;
  char *changes = sqlite3_mprintf("%s_changes", name);
  bool ok =
      (changes || bloom_no_memory(owner->error)) &&
      bloom_trigger_create(owner, name, "insert", "insert", source, on_insert(search, name)) &&
      bloom_trigger_create(owner, name, "update", "update", source, on_update(search, name)) &&
      bloom_trigger_create(owner, name, "mark", "insert", changes, on_change(search, name));
  sqlite3_free(changes);
  return ok;
}

static bool drop_search_triggers(BloomShadow *owner) {
  return bloom_trigger_drop(owner, "insert") && bloom_trigger_drop(owner, "update") &&
         bloom_trigger_drop(owner, "mark");
}

static bool create_own_tables(BloomSearch *search, const char *unless) {
  BloomShadow *owner = &search->store.shadow;
  const char *schema = owner->schema, *name = owner->name;
  return bloom_shadow_run(owner, NULL,
                          "CREATE TABLE %s\"%w\".\"%w_changes\"(id INTEGER PRIMARY KEY%s)", unless,
                          schema, name, search->options.substring_fields ? ", bytes" : "") &&
         bloom_shadow_run(owner, NULL, "CREATE TABLE %s\"%w\".\"%w_mark\"(note)", unless, schema,
                          name) &&
         bloom_shadow_run(owner, NULL, "UPDATE OR REPLACE \"%w\".\"%w_mark\" SET rowid = %d",
                          schema, name, BLOOM_MARK_ROWID) &&
         bloom_shadow_run(
             owner, NULL,
             "INSERT OR IGNORE INTO \"%w\".\"%w_mark\"(rowid, note) VALUES (%d, 'This rowid "
             "changes if rows are renumbered.')",
             schema, name, BLOOM_MARK_ROWID);
}

/* A change to the schema makes every program prepare its statements again, so we leave the triggers
 * alone if they are right. */
bool bloom_start_tracking(BloomSearch *search, bool is_new) {
  BloomShadow *owner = &search->store.shadow;
  sqlite3_int64 rowid = sqlite3_last_insert_rowid(owner->db);
  bool ok = true;
  if (is_new) {
    ok = create_own_tables(search, "") && create_search_triggers(search, owner->name);
  } else if (!search->schema.in_step) {
    ok = create_own_tables(search, "IF NOT EXISTS ") && drop_search_triggers(owner) &&
         create_search_triggers(search, owner->name);
  }
  sqlite3_set_last_insert_rowid(owner->db, rowid);
  search->schema.in_step = ok;
  return ok && bloom_delete_changes(search, BLOOM_ALL_ROWIDS);
}

static bool rename_own_table(BloomShadow *owner, const char *suffix, const char *name) {
  return bloom_shadow_run(owner, NULL, "ALTER TABLE \"%w\".\"%w_%s\" RENAME TO \"%w_%s\"",
                          owner->schema, owner->name, suffix, name, suffix);
}

bool bloom_rename_tracking(BloomSearch *search, const char *name) {
  BloomShadow *owner = &search->store.shadow;
  return drop_search_triggers(owner) && rename_own_table(owner, "changes", name) &&
         rename_own_table(owner, "mark", name) &&
         (!search->schema.in_step || create_search_triggers(search, name));
}

bool bloom_drop_tracking(BloomSearch *search) {
  BloomShadow *owner = &search->store.shadow;
  const char *drop = "DROP TABLE IF EXISTS \"%w\".\"%w_%s\"";
  return drop_search_triggers(owner) &&
         bloom_shadow_run(owner, NULL, drop, owner->schema, owner->name, "changes") &&
         bloom_shadow_run(owner, NULL, drop, owner->schema, owner->name, "mark");
}
