/* Reads the keys and the collation of a source. */
#include "source.h"

static bool source_failed(BloomStore *store, int rc) {
  BloomError cause;
  bloom_host_error(&cause, store->shadow.db, rc);
  store->error = cause;
  return bloom_fail(&store->error, cause.cause, "cannot read the source: %s", cause.message);
}

/* As with a view, the source is in the table's own database, unless that is temp: then NULL. */
static const char *source_schema(const BloomStore *store) {
  return sqlite3_stricmp(store->shadow.schema, "temp") == 0 ? NULL : store->shadow.schema;
}

/* Prepares `format`, whose %s is a query for the column. The column is qualified, or SQLite would
 * take a misspelt name for a string. */
static sqlite3_stmt *prepare_source(BloomStore *store, const BloomTableOptions *options,
                                    const char *format) {
  const char *schema = source_schema(store);
  char *from = schema ? sqlite3_mprintf("\"%w\".\"%w\"", schema, options->source)
                      : sqlite3_mprintf("\"%w\"", options->source);
  char *query =
      from ? sqlite3_mprintf("SELECT source.\"%w\" FROM %s AS source", options->column, from)
           : NULL;
  char *sql = query ? sqlite3_mprintf(format, query) : NULL;
  sqlite3_stmt *statement = NULL;
  int rc = sql ? sqlite3_prepare_v2(store->shadow.db, sql, -1, &statement, NULL) : SQLITE_NOMEM;
  if (rc != SQLITE_OK) source_failed(store, rc);
  sqlite3_free(sql);
  sqlite3_free(query);
  sqlite3_free(from);
  return statement;
}

bool bloom_source_visit(BloomStore *store, const BloomTableOptions *options,
                        const BloomShape *shape, BloomHashVisitor *visit, void *data) {
  sqlite3_stmt *rows = prepare_source(store, options, "%s");
  bool ok = rows != NULL;
  int rc = SQLITE_OK;
  while (ok && (rc = sqlite3_step(rows)) == SQLITE_ROW) {
    uint64_t hash;
    sqlite3_value *key = sqlite3_column_value(rows, 0); /* safe: we hold the connection's mutex */
    BloomKeyStatus status = bloom_hash_to_add(shape, key, &hash, &store->error);
    ok = status == BLOOM_KEY_NULL || (status == BLOOM_KEY_HASHED && visit(data, hash));
  }
  ok = ok && (rc == SQLITE_DONE || source_failed(store, rc));
  sqlite3_finalize(rows);
  return ok;
}

/* SQLite does not name the collation of a view's column. But a UNION compares by the collation of
 * its first query, so the number of texts that it keeps tells ours apart. */
static bool probe_collation(BloomStore *store, const BloomTableOptions *options,
                            BloomPhrase *name) {
  sqlite3_stmt *probe = prepare_source(
      store, options,
      "SELECT count(*) FROM (%s WHERE 0 UNION VALUES ('a'), ('A'), ('a '), ('a  '))");
  if (!probe) return false;
  int rc = sqlite3_step(probe), kept = sqlite3_column_int(probe, 0);
  *name = bloom_text_excerpt(kept == 4   ? "binary"
                             : kept == 3 ? "nocase"
                             : kept == 2 ? "rtrim"
                                         : "of its own");
  bool ok = rc == SQLITE_ROW || source_failed(store, rc);
  sqlite3_finalize(probe);
  return ok;
}

bool bloom_source_collation(BloomStore *store, const BloomTableOptions *options,
                            BloomShape *shape) {
  const char *declared = NULL;
  int rc = sqlite3_table_column_metadata(store->shadow.db, source_schema(store), options->source,
                                         options->column, NULL, &declared, NULL, NULL, NULL);
  BloomPhrase name = bloom_text_excerpt(declared ? declared : "");
  if (rc != SQLITE_OK && rc != SQLITE_ERROR) return source_failed(store, rc);
  if (rc == SQLITE_ERROR && !probe_collation(store, options, &name)) return false;
  BloomCollation collate;
  if (bloom_find_collation(name.text, &collate) && (!shape->type || collate == BLOOM_BINARY)) {
    shape->collate = collate;
    return true;
  }
  bloom_set_error(&store->error, BLOOM_INVALID,
                  "column '%s' has the collation %s, which table '%s' cannot have, so keys that it "
                  "calls equal could be missed; give collate= to accept that",
                  bloom_text_excerpt(options->column).text, name.text,
                  bloom_text_excerpt(store->shadow.name).text);
  if (!options->settings.follows) sqlite3_log(SQLITE_WARNING, "bloom: %s", store->error.message);
  return !options->settings.follows;
}
