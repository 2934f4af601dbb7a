/* Reads the keys and the collation of a source. */
#include "source.h"

#include "../host/values.h"

bool bloom_source_failed(BloomShadow *owner, int rc) {
  BloomError cause;
  bloom_host_error(&cause, owner->db, rc);
  *owner->error = cause;
  return bloom_fail(owner->error, cause.cause, "cannot read the source: %s", cause.message);
}

bool bloom_source_exists(BloomShadow *owner, const char *table, const char *column, bool *exists) {
  int rc = bloom_find_column(owner->db, owner->schema, table, column, NULL);
  *exists = rc == SQLITE_OK;
  if (rc != SQLITE_OK && rc != SQLITE_ERROR) bloom_host_error(owner->error, owner->db, rc);
  return rc == SQLITE_OK || rc == SQLITE_ERROR;
}

/* The database of the source. As for a view, it is the table's own. A table in temp may read from
 * any database, so there it is NULL. */
static const char *source_schema(const BloomShadow *owner) {
  return sqlite3_stricmp(owner->schema, "temp") == 0 ? NULL : owner->schema;
}

/* Prepares `head`, the column, a FROM clause for the source, and `tail`; or returns NULL.
 *
 * SQLite takes a name in double quotes for a string if no column has it. So we write `source.`
 * before the column, which makes a misspelt name an error. */
static sqlite3_stmt *prepare_on_source(BloomShadow *owner, const BloomSource *source,
                                       const char *head, const char *tail) {
  sqlite3_str *text = sqlite3_str_new(NULL);
  sqlite3_str_appendf(text, "%s source.\"%w\" FROM ", head, source->column);
  if (source_schema(owner)) sqlite3_str_appendf(text, "\"%w\".", owner->schema);
  sqlite3_str_appendf(text, "\"%w\" AS source %s", source->table, tail);
  char *sql = sqlite3_str_finish(text);
  sqlite3_stmt *query = NULL;
  int rc = sql ? sqlite3_prepare_v2(owner->db, sql, -1, &query, NULL) : SQLITE_NOMEM;
  if (rc != SQLITE_OK) bloom_source_failed(owner, rc);
  sqlite3_free(sql);
  return query;
}

bool bloom_source_visit(BloomShadow *owner, const BloomSource *source, const BloomShape *shape,
                        BloomHashVisitor *visit, void *data) {
  sqlite3_stmt *rows = prepare_on_source(owner, source, "SELECT", "");
  bool ok = rows != NULL;
  int rc = SQLITE_OK;
  while (ok && (rc = sqlite3_step(rows)) == SQLITE_ROW) {
    uint64_t hash;
    sqlite3_value *key = sqlite3_column_value(rows, 0); /* safe: we hold the connection's mutex */
    BloomKeyStatus status = bloom_hash_to_add(shape, key, &hash, owner->error);
    ok = status == BLOOM_KEY_NULL || (status == BLOOM_KEY_HASHED && visit(data, hash));
  }
  ok = ok && (rc == SQLITE_DONE || bloom_source_failed(owner, rc));
  sqlite3_finalize(rows);
  return ok;
}

/* SQLite does not tell the collation of a view's column. But a UNION drops duplicates by the
 * collation of its first query. So we unite the column with four texts, of which BINARY keeps four,
 * NOCASE three and RTRIM two. */
static bool infer_collation(BloomShadow *owner, const BloomSource *source, BloomPhrase *name) {
  sqlite3_stmt *query = prepare_on_source(owner, source, "SELECT count(*) FROM (SELECT",
                                          "WHERE 0 UNION VALUES ('a'), ('A'), ('a '), ('a  '))");
  if (!query) return false;
  int rc = sqlite3_step(query), kept = sqlite3_column_int(query, 0);
  *name = bloom_text_excerpt(kept == 4   ? "binary"
                             : kept == 3 ? "nocase"
                             : kept == 2 ? "rtrim"
                                         : "of its own");
  bool ok = rc == SQLITE_ROW || bloom_source_failed(owner, rc);
  sqlite3_finalize(query);
  return ok;
}

bool bloom_source_collation(BloomShadow *owner, const BloomSource *source, BloomPhrase *name) {
  const char *declared = NULL;
  int rc =
      bloom_find_column(owner->db, source_schema(owner), source->table, source->column, &declared);
  if (rc == SQLITE_ERROR) return infer_collation(owner, source, name);
  *name = bloom_text_excerpt(declared ? declared : "");
  return rc == SQLITE_OK || bloom_source_failed(owner, rc);
}
