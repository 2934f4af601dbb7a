/* SQLite's API. A loaded library reaches it through the table of functions that bloom.c is given;
 * with -DSQLITE_CORE the calls are direct. */
#ifndef BLOOM_API_H
#define BLOOM_API_H

#include "../filter/error.h"

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

/* Whether a term of a query plan is about this column. From SQLite 3.38, LIMIT and OFFSET are terms
 * too, and their `iColumn` means nothing. */
static inline bool bloom_term_is_on(const struct sqlite3_index_constraint *term, int column) {
  enum { LIMIT_TERM = 73, OFFSET_TERM = 74 }; /* older headers have no names for them */
  return term->iColumn == column && term->op != LIMIT_TERM && term->op != OFFSET_TERM;
}

/* A number that no user can predict. */
static inline uint64_t bloom_random(void) {
  uint64_t random;
  sqlite3_randomness(sizeof random, &random);
  return random;
}

/* Whether a query gives a row whose first column is this text. False also if the query fails,
 * as when an authorizer forbids it. */
static inline bool bloom_gives_text(sqlite3 *db, const char *sql, const char *wanted) {
  sqlite3_stmt *query = NULL;
  bool found = false;
  sqlite3_prepare_v2(db, sql, -1, &query, NULL);
  while (query && !found && sqlite3_step(query) == SQLITE_ROW) {
    const char *text = (const char *)sqlite3_column_text(query, 0);
    found = text && strcmp(text, wanted) == 0;
  }
  sqlite3_finalize(query);
  return found;
}

#endif
