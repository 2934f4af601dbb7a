/* Converts between SQLite's errors and BloomError. */
#ifndef BLOOM_ERRORS_H
#define BLOOM_ERRORS_H

#include "api.h"

/* Records that SQLite returned `rc`, with the connection's message. */
void bloom_host_error(BloomError *error, sqlite3 *db, int rc);

/* The SQLite result code for an error. */
int bloom_error_code(const BloomError *error);

/* Gives an error a code on which SQLite rolls back, even if the statement has no savepoint. */
void bloom_force_rollback(BloomError *error);

/* These report an error from a function or from a virtual table, as "name: message". The second
 * returns the result code. */
void bloom_result_error(sqlite3_context *context, const char *name, const BloomError *error);
int bloom_vtab_error(sqlite3_vtab *vtab, const char *name, const BloomError *error);

#endif
