/* Reading the SQL in sqlite_schema. SQLite has no call that tells what a trigger does, or
 * which columns a generated column is made from. Failures go to the owner's error. */
#ifndef BLOOM_SCHEMA_H
#define BLOOM_SCHEMA_H

#include "../store/catalog.h"

/* Gives SQLITE_OK if an ordinary table has this column, SQLITE_ERROR if not, or another error. With
 * no column, a virtual table counts too. Any argument but `table` may be NULL. */
int bloom_describe_column(sqlite3 *db, const char *schema, const char *table, const char *column,
                          const char **type, const char **collation);

/* Asks that of the owner's database. It reads nothing from the file. */
bool bloom_table_exists(BloomShadow *owner, const char *table, const char *column, bool *exists);

/* A word of SQL, something in quotes, or any other one character. */
typedef struct {
  const char *text; /* without its quotes; NULL after the last token */
  char quote;       /* that opened it, or 0 */
} BloomToken;

bool bloom_is_in_word(char byte);

/* Returns the tokens, without blanks and comments, for sqlite3_free(); or NULL. */
BloomToken *bloom_split_sql(BloomShadow *owner, const char *sql);

/* Whether a token is this keyword or sign. */
BLOOM_INLINE bool bloom_token_is(const BloomToken *token, const char *word) {
  return token->text && !token->quote && sqlite3_stricmp(token->text, word) == 0;
}

/* Whether any token is this keyword; and whether any is this name, in quotes or not. */
bool bloom_has_keyword(const BloomToken *tokens, const char *word);
bool bloom_has_name(const BloomToken *tokens, const char *name);

/* Returns the token after the ")" that closes this "(". */
const BloomToken *bloom_skip_parentheses(const BloomToken *open);

/* One column in CREATE TABLE. */
typedef struct {
  const char *name;
  const BloomToken *expression; /* the "(" after AS, if the column is generated; or NULL */
  bool replaces_null;           /* it is NOT NULL and has a default, which REPLACE may put in */
  bool may_be_rowid;            /* it is an INTEGER, and all or part of the primary key */
  bool is_used;
} BloomDefinition;

/* It starts as zeros. */
typedef struct {
  BloomToken *tokens;
  BloomDefinition *columns;
  size_t count, room;
  bool uses_rowid;
} BloomDefinitions;

/* Reads the columns of an ordinary table in the owner's database. Anything else has none. Free them
 * in any case. */
bool bloom_definitions_read(BloomShadow *owner, const char *table, BloomDefinitions *definitions);
void bloom_definitions_free(BloomDefinitions *definitions);

/* The column of this name, or NULL. */
BloomDefinition *bloom_find_definition(const BloomDefinitions *definitions, const char *name);

/* Sets `is_used` for a column, and for all that its value is made from. The name may be the
 * rowid's. */
void bloom_use_column(BloomDefinitions *definitions, const char *name);

/* Whether this is one of the three names that SQLite has for a rowid. */
bool bloom_is_rowid_name(const char *name);

#endif
