/* The logic-test runner. ../README.md gives the language of its scripts. */
#ifndef RUNNER_H
#define RUNNER_H

#include "../support/support.h"

/* record.c: each runs SQL and counts one check. `where` is the file and line; `expected` is the
 * lines after the ----, each with its newline. */
void check_statement(sqlite3 *db, const char *where, const char *sql);
void check_unfinished(sqlite3 *db, const char *where, const char *sql);
void check_error(sqlite3 *db, const char *where, const char *sql, const char *expected);
void check_query(sqlite3 *db, const char *where, const char *types, const char *sort,
                 const char *sql, const char *expected);

/* helpers.c: SQL functions for what SQL cannot do. */
void register_helpers(sqlite3 *db);
void keep_warning(void *data, int code, const char *message); /* for SQLITE_CONFIG_LOG */

#endif
