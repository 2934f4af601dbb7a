/* Writes and runs the statements that take a span of rowids. */
#include "sql.h"

/* An authorizer may forbid what the hints below use, or turn it into NULL, at any time. */
static bool allows_hints(const BloomShadow *owner) {
  char *sql = sqlite3_mprintf("SELECT likelihood(rowid <> '', 0.5) FROM \"%w\".sqlite_master",
                              owner->schema);
  bool allows = sql && bloom_gives_text(owner->db, sql, "1");
  sqlite3_free(sql);
  return allows;
}

/* If ANALYZE once saw only a few rows in a table, SQLite reads much or all of it for a range of
 * rowids, however it has grown. No syntax forbids that. But of two plans with the same cost, SQLite
 * takes the one that gives fewer rows. So our queries give it two hints:
 *
 * 1. They begin with a loop of exactly one row, which is said to have next to none. All later costs
 *    then round to nothing. The row comes from the schema table, which is never empty or analyzed.
 * 2. A range is said to pass every row. SQLite then expects a little less for each bound that it
 *    uses. Otherwise it would expect at least two rows, with one bound or both. */
static void append_from(const BloomSearch *search, bool hints, sqlite3_str *sql) {
  const char *schema = search->store.shadow.schema;
  sqlite3_str_appendall(sql, " FROM ");
  if (!hints) return;
  sqlite3_str_appendf(sql,
                      "(SELECT 1 FROM \"%w\".sqlite_master WHERE rowid = (SELECT rowid FROM "
                      "\"%w\".sqlite_master) AND likelihood(rowid <> '', 0.0)) CROSS JOIN ",
                      schema, schema);
}

static void append_range(bool hints, const char *table, const char *rowid, const char *bounds,
                         sqlite3_str *sql) {
  sqlite3_str_appendf(sql, hints ? "likelihood(%s.\"%w\" BETWEEN %s, 1.0)" : "%s.\"%w\" BETWEEN %s",
                      table, rowid, bounds);
}

static void append_notes(const BloomSearch *search, sqlite3_str *sql) {
  const BloomShadow *shadow = &search->store.shadow;
  sqlite3_str_appendf(sql, "\"%w\".\"%w_changes\" AS notes", shadow->schema, shadow->name);
}

/* A noted row is found by a range too: for an equality, SQLite may expect fewer rows of a scan. */
void bloom_append_rows(const BloomSearch *search, bool only_noted, sqlite3_str *sql) {
  const BloomColumns *source = &search->schema.source;
  bool hints = allows_hints(&search->store.shadow);
  append_from(search, hints, sql);
  if (only_noted) append_notes(search, sql);
  sqlite3_str_appendf(sql, "%s\"%w\".\"%w\" AS source NOT INDEXED WHERE ",
                      only_noted ? " CROSS JOIN " : "", search->store.shadow.schema, source->table);
  append_range(hints, "source", source->rowid, only_noted ? "+notes.id AND +notes.id" : "?1 AND ?2",
               sql);
  if (!only_noted) return;
  sqlite3_str_appendall(sql, " AND ");
  append_range(hints, "notes", "id", "?1 AND ?2", sql);
}

/* A stranger's database may have triggers on the notes, and they must not call us back. */
sqlite3_stmt *bloom_search_prepare(BloomSearch *search, sqlite3_str *sql) {
  BloomShadow *shadow = &search->store.shadow;
  const unsigned flags = SQLITE_PREPARE_PERSISTENT | SQLITE_PREPARE_NO_VTAB;
  char *text = sqlite3_str_finish(sql);
  sqlite3_stmt *statement = NULL;
  int rc = text ? sqlite3_prepare_v3(shadow->db, text, -1, flags, &statement, NULL) : SQLITE_NOMEM;
  if (rc != SQLITE_OK) bloom_source_failed(shadow, rc);
  sqlite3_free(text);
  return statement;
}

bool bloom_search_step(BloomSearch *search, sqlite3_stmt *statement, bool *has_row) {
  BloomShadow *shadow = &search->store.shadow;
  *shadow->running = true;
  int rc = sqlite3_step(statement);
  *shadow->running = false;
  if ((*has_row = rc == SQLITE_ROW)) return true;
  bool ok = rc == SQLITE_DONE || bloom_source_failed(shadow, rc);
  sqlite3_reset(statement);
  return ok;
}

static void append_scan(const BloomSearch *search, sqlite3_str *sql) {
  const BloomColumns *source = &search->schema.source;
  sqlite3_str_appendf(sql, " AND " BLOOM_SCAN_FUNCTION "(source.\"%w\"", source->rowid);
  for (int key = 0; key < search->options.key_count; key++) {
    sqlite3_str_appendf(sql, ", source.\"%w\"", bloom_key_name(search, key));
  }
  sqlite3_str_appendall(sql, ") IS NOT 0");
}

/* A %w in `start` is the name of the source's rowid. */
static const struct {
  const char *start;
  enum { OF_ROWS, OF_NOTED_ROWS, OF_NOTES, OF_ONE_NOTE } of;
  const char *end;
} span_sql[BLOOM_SPAN_STATEMENTS] = {
    [BLOOM_COUNT_ROWS] = {"SELECT count(*)", OF_ROWS, ""},
    [BLOOM_FIRST_ROWID] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1"},
    [BLOOM_LAST_ROWID] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1 DESC"},
    [BLOOM_COUNT_NOTES] = {"SELECT count(*)", OF_NOTES, ""},
    [BLOOM_WEIGH_NOTES] = {"SELECT total(1 + bytes / 4096)", OF_NOTES, ""},
    [BLOOM_COUNT_NOTED_ROWS] = {"SELECT count(*)", OF_NOTED_ROWS, ""},
    [BLOOM_FIRST_NOTE] = {"SELECT id", OF_NOTES, " ORDER BY 1"},
    [BLOOM_DELETE_NOTE] = {"DELETE FROM ", OF_ONE_NOTE, " WHERE id = ?2"},
    [BLOOM_SCAN_KEYS] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1"},
};

static void write_span_sql(const BloomSearch *search, BloomSpanSql which, sqlite3_str *sql) {
  sqlite3_str_appendf(sql, span_sql[which].start, search->schema.source.rowid);
  if (span_sql[which].of == OF_ONE_NOTE) {
    append_notes(search, sql);
  } else if (span_sql[which].of == OF_NOTES) {
    bool hints = allows_hints(&search->store.shadow);
    append_from(search, hints, sql);
    append_notes(search, sql);
    sqlite3_str_appendall(sql, " WHERE ");
    append_range(hints, "notes", "id", "?1 AND ?2", sql);
  } else {
    bloom_append_rows(search, span_sql[which].of == OF_NOTED_ROWS, sql);
  }
  if (which == BLOOM_SCAN_KEYS) append_scan(search, sql);
  sqlite3_str_appendall(sql, span_sql[which].end);
}

/* Returns it bound to the span, or NULL. */
static sqlite3_stmt *span_statement(BloomSearch *search, BloomSpanSql which, BloomRowids span) {
  sqlite3_stmt **statement = &search->schema.statements[which];
  if (!*statement) {
    sqlite3_str *sql = sqlite3_str_new(NULL);
    write_span_sql(search, which, sql);
    *statement = bloom_search_prepare(search, sql);
  }
  if (*statement) bloom_bind_span(*statement, span);
  return *statement;
}

bool bloom_span_integer(BloomSearch *search, BloomSpanSql which, BloomRowids span, int64_t *value,
                        bool *found) {
  sqlite3_stmt *query = span_statement(search, which, span);
  bool has_row;
  if (!query || !bloom_search_step(search, query, &has_row)) return false;
  *value = has_row ? sqlite3_column_int64(query, 0) : 0;
  if (found) *found = has_row;
  if (has_row) sqlite3_reset(query);
  return true;
}

/* A DELETE can have no join, so it takes one note at a time. Under PRAGMA count_changes it gives a
 * row, when its work is done. */
bool bloom_delete_notes(BloomSearch *search, BloomRowids span) {
  sqlite3_stmt *notes = span_statement(search, BLOOM_FIRST_NOTE, span);
  bool ok = notes != NULL, has_row;
  while (ok && (ok = bloom_search_step(search, notes, &has_row)) && has_row) {
    int64_t rowid = sqlite3_column_int64(notes, 0), unused;
    ok = bloom_span_integer(search, BLOOM_DELETE_NOTE, (BloomRowids){rowid, rowid}, &unused, NULL);
  }
  sqlite3_reset(notes);
  return ok;
}

bool bloom_scan_keys(BloomSearch *search, BloomRowids span, BloomRowVisitor *visit, void *data) {
  sqlite3_stmt *query = span_statement(search, BLOOM_SCAN_KEYS, span);
  return query && bloom_source_scan(&search->store, query, visit, data);
}
