/* Writes and runs the statements that take a span of rowids. */
#include "sql.h"

static void append_notes(const BloomSearch *search, sqlite3_str *sql) {
  const BloomShadow *shadow = &search->store.shadow;
  sqlite3_str_appendf(sql, " FROM \"%w\".\"%w_changes\" AS notes", shadow->schema, shadow->name);
}

void bloom_append_rows(const BloomSearch *search, bool only_noted, sqlite3_str *sql) {
  const BloomColumns *source = &search->schema.source;
  if (only_noted) append_notes(search, sql);
  sqlite3_str_appendf(
      sql, " %s \"%w\".\"%w\" AS source NOT INDEXED WHERE source.\"%w\" %s BETWEEN ?1 AND ?2",
      only_noted ? "CROSS JOIN" : "FROM", search->store.shadow.schema, source->table, source->rowid,
      only_noted ? "= +notes.id AND notes.id" : "");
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
  enum { OF_ROWS, OF_NOTED_ROWS, OF_NOTES } of;
  const char *end;
} span_sql[BLOOM_SPAN_STATEMENTS] = {
    [BLOOM_COUNT_ROWS] = {"SELECT count(*)", OF_ROWS, ""},
    [BLOOM_FIRST_ROWID] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1"},
    [BLOOM_LAST_ROWID] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1 DESC"},
    [BLOOM_COUNT_NOTES] = {"SELECT count(*)", OF_NOTES, ""},
    [BLOOM_WEIGH_NOTES] = {"SELECT total(1 + bytes / 4096)", OF_NOTES, ""},
    [BLOOM_COUNT_NOTED_ROWS] = {"SELECT count(*)", OF_NOTED_ROWS, ""},
    [BLOOM_FIRST_NOTE] = {"SELECT id", OF_NOTES, " ORDER BY 1"},
    [BLOOM_DELETE_NOTES] = {"DELETE", OF_NOTES, ""},
    [BLOOM_SCAN_KEYS] = {"SELECT source.\"%w\"", OF_ROWS, " ORDER BY 1"},
};

static void write_span_sql(const BloomSearch *search, BloomSpanSql which, sqlite3_str *sql) {
  sqlite3_str_appendf(sql, span_sql[which].start, search->schema.source.rowid);
  if (span_sql[which].of == OF_NOTES) {
    append_notes(search, sql);
    sqlite3_str_appendall(sql, " WHERE id BETWEEN ?1 AND ?2");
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

/* Under PRAGMA count_changes it gives a row, when its work is done. */
bool bloom_delete_notes(BloomSearch *search, BloomRowids span) {
  int64_t unused;
  return bloom_span_integer(search, BLOOM_DELETE_NOTES, span, &unused, NULL);
}

bool bloom_scan_keys(BloomSearch *search, BloomRowids span, BloomRowVisitor *visit, void *data) {
  sqlite3_stmt *query = span_statement(search, BLOOM_SCAN_KEYS, span);
  return query && bloom_source_scan(&search->store, query, visit, data);
}
