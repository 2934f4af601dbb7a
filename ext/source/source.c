/* Reads the keys of a source, and how its column compares them. */
#include "source.h"

bool bloom_source_failed(BloomShadow *owner, int rc) {
  bloom_host_error(owner->error, owner->db, rc);
  BloomError cause = *owner->error;
  return bloom_fail(owner->error, cause.cause, "cannot read the source: %s", cause.message);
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

BloomSourceKey bloom_source_keys(BloomShadow *owner, const BloomSource *source,
                                 const BloomShape *shape) {
  sqlite3_stmt *rows = prepare_on_source(owner, source, "SELECT", "");
  return (BloomSourceKey){owner, shape, rows, .ok = rows != NULL};
}

bool bloom_source_next(BloomSourceKey *key) {
  int rc = SQLITE_OK;
  while (key->ok && (rc = sqlite3_step(key->rows)) == SQLITE_ROW) {
    sqlite3_value *value =
        sqlite3_column_value(key->rows, 0); /* safe: we hold the connection's mutex */
    BloomKeyStatus status = bloom_hash_to_add(key->shape, value, &key->hash, key->owner->error);
    if (status == BLOOM_KEY_HASHED) return true;
    key->ok = status == BLOOM_KEY_NULL;
  }
  key->ok = key->ok && (rc == SQLITE_DONE || bloom_source_failed(key->owner, rc));
  sqlite3_finalize(key->rows);
  return false;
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

/* The collations in a generated column's expression. */
typedef struct {
  BloomShadow *owner;
  const char *table;
  BloomDefinitions definitions;
  bool has_key;     /* the expression calls bloom_key */
  BloomPhrase name; /* "binary" until we meet another */
} KeyParts;

static void meet_collation(KeyParts *parts, const char *name) {
  if (sqlite3_stricmp(name, "binary") == 0 || sqlite3_stricmp(name, parts->name.text) == 0) return;
  bool is_first = sqlite3_stricmp(parts->name.text, "binary") == 0;
  parts->name = bloom_text_excerpt(is_first ? name : "of each of its parts");
}

/* As in SQL, a value keeps its collation in a CAST, and loses it in any other function. */
static bool meet_parts(KeyParts *parts, BloomDefinition *column) {
  BloomShadow *owner = parts->owner;
  const char *declared = NULL;
  if (!column || column->is_used) return true;
  column->is_used = true;
  int rc = bloom_find_column(owner->db, owner->schema, parts->table, column->name, &declared);
  if (rc != SQLITE_OK) return bloom_source_failed(owner, rc);
  meet_collation(parts, declared);
  if (!column->expression) return true;
  const BloomToken *end = bloom_skip_parentheses(column->expression);
  for (const BloomToken *at = column->expression + 1; at + 1 < end; at++) {
    bool is_call = !at->quote && bloom_token_is(at + 1, "(") && strlen(at->text) > 1;
    if (bloom_token_is(at, "bloom_key")) {
      parts->has_key = true;
    } else if (bloom_token_is(at, "COLLATE")) {
      meet_collation(parts, (++at)->text);
    } else if (is_call && parts->has_key && !bloom_token_is(at, "CAST")) {
      at = bloom_skip_parentheses(at + 1) - 1;
    } else if (at->quote != '\'' &&
               !meet_parts(parts, bloom_find_definition(&parts->definitions, at->text))) {
      return false;
    }
  }
  return true;
}

bool bloom_source_collation(BloomShadow *owner, const BloomSource *source, BloomPhrase *name) {
  const char *declared = NULL;
  int rc = bloom_describe_column(owner->db, source_schema(owner), source->table, source->column,
                                 NULL, &declared);
  if (rc == SQLITE_ERROR) return infer_collation(owner, source, name);
  if (rc != SQLITE_OK) return bloom_source_failed(owner, rc);
  *name = bloom_text_excerpt(declared);
  KeyParts parts = {owner, source->table, .name = {"binary"}};
  bool ok = bloom_definitions_read(owner, source->table, &parts.definitions) &&
            meet_parts(&parts, bloom_find_definition(&parts.definitions, source->column));
  if (parts.has_key) *name = parts.name;
  bloom_definitions_free(&parts.definitions);
  return ok;
}

/* SQLite's rules, in their order. */
BloomAffinity bloom_affinity_of_type(const char *type) {
  static const struct {
    const char *pattern;
    BloomAffinity affinity;
  } rules[] = {{"%INT%", BLOOM_NUMERIC_AFFINITY}, {"%CHAR%", BLOOM_TEXT_AFFINITY},
               {"%CLOB%", BLOOM_TEXT_AFFINITY},   {"%TEXT%", BLOOM_TEXT_AFFINITY},
               {"%BLOB%", BLOOM_NO_AFFINITY},     {"", BLOOM_NO_AFFINITY},
               {"%REAL%", BLOOM_REAL_AFFINITY},   {"%FLOA%", BLOOM_REAL_AFFINITY},
               {"%DOUB%", BLOOM_REAL_AFFINITY}};
  for (size_t i = 0; i < BLOOM_COUNT(rules); i++) {
    if (sqlite3_strlike(rules[i].pattern, type ? type : "", 0) == 0) return rules[i].affinity;
  }
  return BLOOM_NUMERIC_AFFINITY;
}

/* A view's column with no type may still have an affinity, as from a CAST. Only a query on the view
 * would tell, and a lookup must not run one. */
static bool find_view_affinity(BloomShadow *owner, const BloomSource *source,
                               BloomAffinity *affinity) {
  sqlite3_stmt *row;
  bool ok = bloom_shadow_run(
      owner, &row, "SELECT type FROM pragma_table_info(%Q, %Q) WHERE name = %Q COLLATE NOCASE",
      source->table, source_schema(owner), source->column);
  *affinity = bloom_affinity_of_type((const char *)sqlite3_column_text(row, 0));
  if (*affinity == BLOOM_NO_AFFINITY) *affinity = BLOOM_ANY_AFFINITY;
  sqlite3_finalize(row);
  int code = ok ? SQLITE_OK : bloom_error_code(owner->error) & 0xFF;
  return ok || code == SQLITE_ERROR || code == SQLITE_AUTH || owner->error->cause == BLOOM_CORRUPT;
}

bool bloom_source_affinity(BloomShadow *owner, const BloomSource *source, BloomAffinity *affinity) {
  const char *type = NULL;
  int rc = bloom_describe_column(owner->db, source_schema(owner), source->table, source->column,
                                 &type, NULL);
  if (rc == SQLITE_ERROR) return find_view_affinity(owner, source, affinity);
  *affinity = bloom_affinity_of_type(type);
  return rc == SQLITE_OK || bloom_source_failed(owner, rc);
}
