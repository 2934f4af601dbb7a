/* Makes, renames and drops the triggers and the two tables. */
#include "triggers.h"

#include "../../source/trigger.h"
#include "../state/sql.h"

/* With follow=true, a note calls the table if its rowid is a multiple of one of these. An appended
 * row needs no note, but gets one for that purpose. They are primes, so that rowids in steps of 10
 * or 1,024 call as often as any others. A call costs about as much as 100 inserts, and each lookup
 * reads half of the rows between two calls. */
enum { APPENDS_A_CALL = 509, NOTES_A_CALL = 61 };

/* A long row calls sooner, so that about this much text comes between two calls. */
enum { TEXT_A_CALL = 256 << 10 };

/* The bytes of a new row's SUBSTRINGS keys. A note has them too, and only if there are such keys.
 */
static void append_bytes(const BloomSearch *search, sqlite3_str *sql) {
  const char *plus = "";
  for (int key = 0; key < search->options.key_count; key++) {
    if (!bloom_has_grams(&search->options, key)) continue;
    sqlite3_str_appendf(sql, "%sifnull(length(CAST(new.\"%w\" AS BLOB)), 0)", plus,
                        bloom_key_name(search, key));
    plus = " + ";
  }
}

/* Whether a new row, or a new note, is to call the table. */
static void append_calling(const BloomSearch *search, bool of_note, sqlite3_str *sql) {
  sqlite3_str_appendf(sql, "new.\"%w\" %% %d", of_note ? "id" : search->schema.source.rowid,
                      APPENDS_A_CALL);
  if (search->options.text_keys) {
    sqlite3_str_appendf(sql, " %% (1 + %d / (1 + %s", TEXT_A_CALL, of_note ? "new.bytes" : "");
    if (!of_note) append_bytes(search, sql);
    sqlite3_str_appendall(sql, "))");
  }
  sqlite3_str_appendall(sql, " = 0 OR ");
}

/* The statement's own ON CONFLICT overrules a trigger's, so the trigger must avoid the conflict. OR
 * IGNORE only spares SQLite a statement journal. */
static void append_noting(const BloomSearch *search, const char *name, sqlite3_str *sql) {
  const char *rowid = search->schema.source.rowid;
  sqlite3_str_appendall(sql, "(");
  if (search->options.follows) append_calling(search, false, sql);
  sqlite3_str_appendf(sql,
                      "(SELECT id FROM \"%w_ranges\" ORDER BY id DESC) >= new.\"%w\") "
                      "AND NOT EXISTS (SELECT 1 FROM \"%w_changes\" WHERE id = new.\"%w\") "
                      "BEGIN INSERT OR IGNORE INTO \"%w_changes\" VALUES (new.\"%w\"%s",
                      name, rowid, name, rowid, name, rowid, search->options.text_keys ? ", " : "");
  append_bytes(search, sql);
  sqlite3_str_appendall(sql, "); END");
}

static sqlite3_str *on_insert(const BloomSearch *search, const char *name) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendall(sql, " WHEN ");
  append_noting(search, name, sql);
  return sql;
}

/* It is not limited to `OF column`, which would miss a generated column. schema.c reads the names
 * back: the rowid's and then each key's, each twice. 7 equals 7.0, but is other text. */
static sqlite3_str *on_update(const BloomSearch *search, const char *name) {
  const BloomColumns *source = &search->schema.source;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  sqlite3_str_appendf(sql, " WHEN (new.\"%w\" <> old.\"%w\"", source->rowid, source->rowid);
  for (int key = 0; key < search->options.key_count; key++) {
    const char *column = bloom_key_name(search, key);
    sqlite3_str_appendf(sql, " OR new.\"%w\" IS NOT old.\"%w\" COLLATE BINARY", column, column);
  }
  for (int key = 0; key < search->options.key_count; key++) {
    const char *column = bloom_key_name(search, key);
    if (!bloom_has_grams(&search->options, key)) continue;
    sqlite3_str_appendf(sql, " OR typeof(new.\"%w\") <> typeof(old.\"%w\")", column, column);
  }
  sqlite3_str_appendall(sql, ") AND ");
  append_noting(search, name, sql);
  return sql;
}

static sqlite3_str *on_note(const BloomSearch *search, const char *name) {
  sqlite3_str *sql = sqlite3_str_new(NULL);
  if (search->options.follows) {
    sqlite3_str_appendall(sql, " WHEN ");
    append_calling(search, true, sql);
    sqlite3_str_appendf(sql, "new.id %% %d = 0 BEGIN INSERT INTO \"%w\"(rowid) VALUES (%lld); END",
                        NOTES_A_CALL, name, BLOOM_CALL_ROWID);
  } else {
    sqlite3_str_appendall(sql, " WHEN 0 BEGIN SELECT 0; END");
  }
  return sql;
}

static bool create_watching(BloomSearch *search, const char *name) {
  BloomShadow *owner = &search->store.shadow;
  const char *source = search->schema.source.table;
  char *notes = sqlite3_mprintf("%s_changes", name);
  bool ok =
      (notes || bloom_no_memory(owner->error)) &&
      bloom_trigger_create(owner, name, "insert", "insert", source, on_insert(search, name)) &&
      bloom_trigger_create(owner, name, "update", "update", source, on_update(search, name)) &&
      bloom_trigger_create(owner, name, "mark", "insert", notes, on_note(search, name));
  sqlite3_free(notes);
  return ok;
}

static bool drop_watching(BloomShadow *owner) {
  return bloom_trigger_drop(owner, "insert") && bloom_trigger_drop(owner, "update") &&
         bloom_trigger_drop(owner, "mark");
}

static bool create_own_tables(BloomSearch *search, const char *unless) {
  BloomShadow *owner = &search->store.shadow;
  const char *schema = owner->schema, *name = owner->name;
  return bloom_shadow_run(owner, NULL,
                          "CREATE TABLE %s\"%w\".\"%w_changes\"(id INTEGER PRIMARY KEY%s)", unless,
                          schema, name, search->options.text_keys ? ", bytes" : "") &&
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

/* A change to the schema would make every program prepare its statements again, so triggers that
 * are right are left alone. */
bool bloom_watch_start(BloomSearch *search, bool is_new) {
  BloomShadow *owner = &search->store.shadow;
  sqlite3_int64 rowid = sqlite3_last_insert_rowid(owner->db);
  bool ok = (search->schema.in_step && !is_new) ||
            (create_own_tables(search, is_new ? "" : "IF NOT EXISTS ") &&
             (is_new || drop_watching(owner)) && create_watching(search, owner->name));
  sqlite3_set_last_insert_rowid(owner->db, rowid);
  search->schema.in_step = ok;
  return ok && bloom_delete_notes(search, BLOOM_ALL_ROWIDS);
}

static bool rename_own_table(BloomShadow *owner, const char *suffix, const char *name) {
  return bloom_shadow_run(owner, NULL, "ALTER TABLE \"%w\".\"%w_%s\" RENAME TO \"%w_%s\"",
                          owner->schema, owner->name, suffix, name, suffix);
}

bool bloom_watch_rename(BloomSearch *search, const char *name) {
  BloomShadow *owner = &search->store.shadow;
  return drop_watching(owner) && rename_own_table(owner, "changes", name) &&
         rename_own_table(owner, "mark", name) &&
         (!search->schema.in_step || create_watching(search, name));
}

bool bloom_watch_drop(BloomSearch *search) {
  BloomShadow *owner = &search->store.shadow;
  const char *drop = "DROP TABLE IF EXISTS \"%w\".\"%w_%s\"";
  return drop_watching(owner) &&
         bloom_shadow_run(owner, NULL, drop, owner->schema, owner->name, "changes") &&
         bloom_shadow_run(owner, NULL, drop, owner->schema, owner->name, "mark");
}
