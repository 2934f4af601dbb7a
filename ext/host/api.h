/* SQLite's API. A loaded library reaches it through the table of functions that bloom.c is given;
 * with -DSQLITE_CORE the calls are direct. */
#ifndef BLOOM_API_H
#define BLOOM_API_H

#include "../filter/error.h"

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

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
