/* Asks SQLite about a column, splits SQL into tokens, and reads CREATE TABLE. */
#include "schema.h"

#include "../filter/spec/syntax.h"

/* SQLite 3.53 crashes if it is asked about a column of a virtual table that is not connected yet.
 * An authorizer may forbid our query, but only after SQLite has found the table. */
int bloom_describe_column(sqlite3 *db, const char *schema, const char *table, const char *column,
                          const char **type, const char **collation) {
  int rc = bloom_find_column(db, schema, table, NULL, NULL);
  if (rc != SQLITE_OK || !column) return rc;
  char *sql = schema ? sqlite3_mprintf("SELECT 1 FROM \"%w\".\"%w\" NOT INDEXED", schema, table)
                     : sqlite3_mprintf("SELECT 1 FROM \"%w\" NOT INDEXED", table);
  sqlite3_stmt *query = NULL;
  rc = bloom_prepare_guarded(db, sql, &query);
  sqlite3_finalize(query);
  if (rc != SQLITE_OK && rc != SQLITE_AUTH) return rc;
  return sqlite3_table_column_metadata(db, schema, table, column, type, collation, NULL, NULL,
                                       NULL);
}

bool bloom_table_exists(BloomShadow *owner, const char *table, const char *column, bool *exists) {
  int rc = bloom_describe_column(owner->db, owner->schema, table, column, NULL, NULL);
  *exists = rc == SQLITE_OK;
  return rc == SQLITE_OK || rc == SQLITE_ERROR || bloom_host_error(owner->error, owner->db, rc);
}

static const char *skip_blanks_and_comments(const char *at) {
  for (;;) {
    at += strspn(at, BLOOM_BLANKS);
    const char *end = strncmp(at, "--", 2) == 0 ? "\n" : strncmp(at, "/*", 2) == 0 ? "*/" : NULL;
    if (!end) return at;
    const char *found = strstr(at + 2, end);
    at = found ? found + strlen(end) : at + strlen(at);
  }
}

bool bloom_is_in_word(char byte) {
  uint8_t lower = bloom_lower_byte((uint8_t)byte);
  return (lower >= 'a' && lower <= 'z') || bloom_is_digit(lower) || lower >= 0x80 || lower == '_' ||
         lower == '$';
}

/* A token begins only where a word does, or at a byte that is in none. The tokens' texts follow
 * them, in the same allocation. */
BloomToken *bloom_split_sql(BloomShadow *owner, const char *sql) {
  size_t most = 1, bytes = 0;
  for (bool was_in_word = false; sql[bytes]; bytes++) {
    bool is_in_word = bloom_is_in_word(sql[bytes]);
    most += !(was_in_word && is_in_word);
    was_in_word = is_in_word;
  }
  BloomToken *tokens = bloom_allocate((uint64_t)most * (sizeof *tokens + 1) + bytes, owner->error);
  BloomToken *token = tokens;
  if (!tokens) return NULL;
  char *text = (char *)(tokens + most);
  for (const char *at = sql; *(at = skip_blanks_and_comments(at)); text += strlen(text) + 1) {
    *token = (BloomToken){text, *at};
    if (!bloom_unquote(&at, text, false)) {
      size_t size = 1;
      while (bloom_is_in_word(*at) && bloom_is_in_word(at[size])) size++;
      memcpy(text, at, size);
      text[size] = token->quote = '\0';
      at += size;
    }
    token++;
  }
  *token = (BloomToken){0};
  return tokens;
}

bool bloom_has_keyword(const BloomToken *tokens, const char *word) {
  while (tokens->text && !bloom_token_is(tokens, word)) tokens++;
  return tokens->text != NULL;
}

bool bloom_has_name(const BloomToken *tokens, const char *name) {
  while (tokens->text && sqlite3_stricmp(tokens->text, name) != 0) tokens++;
  return tokens->text != NULL;
}

const BloomToken *bloom_skip_parentheses(const BloomToken *open) {
  const BloomToken *at = open + 1;
  for (int depth = 1; depth > 0 && at->text; at++) {
    depth += bloom_token_is(at, "(") - bloom_token_is(at, ")");
  }
  return at;
}

/* The columns come first, and then the constraints of the whole table. */
static bool begins_column(const BloomToken *token) {
  static const char *const others[] = {"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN"};
  for (size_t i = 0; i < BLOOM_COUNT(others); i++) {
    if (bloom_token_is(token, others[i])) return false;
  }
  return token->text != NULL;
}

/* Moves `*at` from the column's name to the "," or ")" after its definition. */
static bool read_definition(BloomShadow *owner, const char *table, const BloomToken **at,
                            BloomDefinition *column) {
  const BloomToken *token = *at;
  const char *type = NULL;
  int not_null = 0, in_key = 0;
  *column = (BloomDefinition){.name = token++->text};
  int rc = sqlite3_table_column_metadata(owner->db, owner->schema, table, column->name, &type, NULL,
                                         &not_null, &in_key, NULL);
  column->may_be_rowid = in_key && type && sqlite3_stricmp(type, "INTEGER") == 0;
  while (token->text && !bloom_token_is(token, ",") && !bloom_token_is(token, ")")) {
    bool opens = bloom_token_is(token, "(");
    if (opens && bloom_token_is(token - 1, "AS")) column->expression = token;
    column->replaces_null |= not_null && bloom_token_is(token, "DEFAULT");
    token = opens ? bloom_skip_parentheses(token) : token + 1;
  }
  *at = token;
  return rc == SQLITE_OK || bloom_host_error(owner->error, owner->db, rc);
}

bool bloom_definitions_read(BloomShadow *owner, const char *table, BloomDefinitions *definitions) {
  BloomSchemaRow row = bloom_schema_rows(owner, owner->schema, &(BloomName){table, NULL}, 1);
  while (bloom_schema_next(&row)) {
    bool is_it =
        sqlite3_stricmp(row.name, table) == 0 && sqlite3_strnicmp(row.sql, "CREATE TABLE", 12) == 0;
    if (is_it && !definitions->tokens) {
      row.ok = (definitions->tokens = bloom_split_sql(owner, row.sql)) != NULL;
    }
  }
  const BloomToken *at = definitions->tokens;
  if (!row.ok || !at) return row.ok;
  while (at->text && !bloom_token_is(at, "(")) at++;
  for (BloomDefinition column; at->text && !bloom_token_is(at, ")") && begins_column(++at);) {
    if (!read_definition(owner, table, &at, &column)) return false;
    if (!BLOOM_PUSH(definitions->columns, definitions->count, definitions->room, column)) {
      return bloom_no_memory(owner->error);
    }
  }
  return true;
}

void bloom_definitions_free(BloomDefinitions *definitions) {
  sqlite3_free(definitions->tokens);
  bloom_free(definitions->columns);
}

BloomDefinition *bloom_find_definition(const BloomDefinitions *definitions, const char *name) {
  for (size_t i = 0; i < definitions->count; i++) {
    if (sqlite3_stricmp(definitions->columns[i].name, name) == 0) return &definitions->columns[i];
  }
  return NULL;
}

bool bloom_is_rowid_name(const char *name) {
  return sqlite3_stricmp(name, "rowid") == 0 || sqlite3_stricmp(name, "oid") == 0 ||
         sqlite3_stricmp(name, "_rowid_") == 0;
}

/* Any name in an expression counts, unless it is a string or a function. A keyword that is also
 * the name of a column only makes us use one too many. */
void bloom_use_column(BloomDefinitions *definitions, const char *name) {
  BloomDefinition *column = bloom_find_definition(definitions, name);
  if (!column && bloom_is_rowid_name(name)) {
    definitions->uses_rowid = true;
    for (size_t i = 0; i < definitions->count; i++) {
      definitions->columns[i].is_used |= definitions->columns[i].may_be_rowid;
    }
  }
  if (!column || column->is_used) return;
  column->is_used = true;
  definitions->uses_rowid |= column->may_be_rowid;
  if (!column->expression) return;
  const BloomToken *end = bloom_skip_parentheses(column->expression);
  for (const BloomToken *at = column->expression; at < end; at++) {
    if (at->quote != '\'' && !bloom_token_is(at + 1, "(")) bloom_use_column(definitions, at->text);
  }
}
