/* Writes the bodies of a search's triggers. ext/README.md shows their SQL. */
#include "triggers.h"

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

/* Before an INSERT that leaves the rowid to SQLite, a trigger sees -1. The row will come after the
 * source's last, and so is covered if the last rows were deleted. */
static void append_rowid(const BloomTracker *tracker, BloomTrigger trigger, sqlite3_str *sql) {
  const char *rowid = tracker->rowid;
  if (trigger != BLOOM_BEFORE_INSERT) {
    sqlite3_str_appendf(sql, "new.\"%w\"", rowid);
    return;
  }
  sqlite3_str_appendf(
      sql,
      "CASE new.\"%w\" WHEN -1 THEN 1 + ifnull((SELECT s.\"%w\" FROM \"%w\" AS s ORDER "
      "BY 1 DESC), 0) ELSE new.\"%w\" END",
      rowid, rowid, tracker->source, rowid);
}

/* An INSERT OR IGNORE or an upsert may offer a row that is there already, which is no change. */
static void append_is_new_row(const BloomTracker *tracker, sqlite3_str *sql) {
  const char *rowid = tracker->rowid;
  sqlite3_str_appendf(
      sql,
      " AND NOT EXISTS (SELECT 1 FROM \"%w\" AS s WHERE s.\"%w\" = new.\"%w\" AND new.\"%w\" <> -1",
      tracker->source, rowid, rowid, rowid);
  for (int field = 0; field < tracker->count; field++) {
    const char *name = tracker->columns[field];
    sqlite3_str_appendf(sql, " AND s.\"%w\" IS new.\"%w\" COLLATE BINARY", name, name);
    if (!(tracker->typed_columns >> field & 1)) continue;
    sqlite3_str_appendf(sql, " AND typeof(s.\"%w\") = typeof(new.\"%w\")", name, name);
  }
  sqlite3_str_appendall(sql, ")");
}

/* Records the row in T_changes if its rowid is covered. It may be there already. OR IGNORE would
 * not be enough for that, because the ON CONFLICT of the user's statement overrules a trigger's; so
 * NOT EXISTS avoids the conflict. OR IGNORE is there only because it spares SQLite a statement
 * journal.
 *
 * The AFTER trigger most often finds its work done. But a user's BEFORE trigger may have written to
 * the source since ours ran, and so changed the next rowid, or started maintenance. */
static void append_recording(const BloomTracker *tracker, BloomTrigger trigger, sqlite3_str *sql) {
  const BloomSearch *search = tracker->data;
  const char *name = tracker->name;
  bool is_after = trigger == BLOOM_AFTER_INSERT || trigger == BLOOM_AFTER_UPDATE;
  bool is_insert = trigger == BLOOM_BEFORE_INSERT || trigger == BLOOM_AFTER_INSERT;
  sqlite3_str_appendall(sql, is_insert ? " WHEN (" : " AND (");
  if (is_after && search->options.follows) append_is_due(search, false, sql);
  sqlite3_str_appendf(sql, "(SELECT id FROM \"%w_ranges\" ORDER BY id DESC) >= ", name);
  append_rowid(tracker, trigger, sql);
  sqlite3_str_appendf(sql, ") AND NOT EXISTS (SELECT 1 FROM \"%w_changes\" WHERE id = ", name);
  append_rowid(tracker, trigger, sql);
  sqlite3_str_appendall(sql, ")");
  if (trigger == BLOOM_BEFORE_INSERT) append_is_new_row(tracker, sql);
  sqlite3_str_appendf(sql, " BEGIN INSERT OR IGNORE INTO \"%w_changes\" VALUES (", name);
  append_rowid(tracker, trigger, sql);
  if (search->options.substring_fields) sqlite3_str_appendall(sql, ", ");
  append_bytes(search, sql);
  sqlite3_str_appendall(sql, "); END");
}

static void write_search_trigger(const BloomTracker *tracker, BloomTrigger trigger,
                                 sqlite3_str *sql) {
  const BloomSearch *search = tracker->data;
  if (trigger != BLOOM_MARK_TRIGGER) {
    append_recording(tracker, trigger, sql);
  } else if (search->options.follows) {
    sqlite3_str_appendall(sql, " WHEN ");
    append_is_due(search, true, sql);
    sqlite3_str_appendf(sql, "new.id %% %d = 0 BEGIN INSERT INTO \"%w\"(rowid) VALUES (%lld); END",
                        CHANGES_PER_RUN, tracker->name, BLOOM_MAINTENANCE_ROWID);
  }
}

/* For SUBSTRINGS the type counts too, since 7 equals 7.0 but has other text. */
BloomTracker bloom_search_tracker(const BloomSearch *search, BloomShadow *owner) {
  const BloomSearchOptions *options = &search->options;
  BloomTracker tracker = {owner,
                          owner->name,
                          options->source,
                          .count = options->field_count,
                          .tracks_rowid = true,
                          .typed_columns = options->substring_fields,
                          .helper = "changes",
                          .write = write_search_trigger,
                          .data = search};
  _Static_assert((int)BLOOM_MOST_FIELDS <= (int)BLOOM_MOST_TRACKED, "each field is tracked");
  for (int i = 0; i < tracker.count; i++) tracker.columns[i] = options->fields[i];
  return tracker;
}

bool bloom_track_source(BloomSearch *search, bool is_new) {
  BloomTracker tracker = bloom_search_tracker(search, &search->store.shadow);
  bool ok = is_new || bloom_tracker_read(&tracker);
  tracker.rowid = search->schema.source.rowid;
  ok = ok && (is_new ? bloom_tracker_create(&tracker)
                     : bloom_tracker_renew(&tracker, !search->schema.in_step));
  bloom_tracker_free(&tracker);
  search->schema.has_new_names = false;
  return search->schema.in_step = ok;
}

bool bloom_start_tracking(BloomSearch *search, bool is_new) {
  BloomShadow *owner = &search->store.shadow;
  return bloom_shadow_run(owner, NULL,
                          "CREATE TABLE %s\"%w\".\"%w_changes\"(id INTEGER PRIMARY KEY%s)",
                          is_new ? "" : "IF NOT EXISTS ", owner->schema, owner->name,
                          search->options.substring_fields ? ", bytes" : "") &&
         bloom_track_source(search, is_new) && bloom_delete_changes(search, BLOOM_ALL_ROWIDS);
}
