/* Converts between SQLite's errors and BloomError. */
#include "errors.h"

void bloom_host_error(BloomError *error, sqlite3 *db, int rc) {
  bool current = (sqlite3_errcode(db) & 0xFF) == (rc & 0xFF);
  const char *message = current ? sqlite3_errmsg(db) : sqlite3_errstr(rc);
  bloom_set_error(error, (rc & 0xFF) == SQLITE_NOMEM ? BLOOM_NO_MEMORY : BLOOM_HOST, "%s", message);
  error->host_code = current ? sqlite3_extended_errcode(db) : rc;
}

int bloom_error_code(const BloomError *error) {
  switch (error->cause) {
  case BLOOM_NO_MEMORY:
    return SQLITE_NOMEM;
  case BLOOM_TOO_BIG:
    return SQLITE_TOOBIG;
  case BLOOM_FULL:
    return SQLITE_ERROR; /* on SQLITE_FULL, SQLite may roll back the whole transaction */
  case BLOOM_CORRUPT:
    return SQLITE_CORRUPT_VTAB;
  case BLOOM_HOST:
    /* From a table, a constraint's code means a key that was there, and OR IGNORE would hide it. */
    return (error->host_code & 0xFF) == SQLITE_CONSTRAINT ? SQLITE_ERROR : error->host_code;
  default:
    return SQLITE_ERROR;
  }
}

void bloom_force_rollback(BloomError *error) {
  int code = bloom_error_code(error) & 0xFF;
  if (code == SQLITE_NOMEM || code == SQLITE_FULL || code == SQLITE_INTERRUPT) return;
  if (code != SQLITE_IOERR) error->host_code = SQLITE_IOERR;
  error->cause = BLOOM_HOST;
}

BLOOM_NOINLINE void bloom_result_error(sqlite3_context *context, const char *name,
                                       const BloomError *error) {
  if (error->cause == BLOOM_NO_MEMORY) {
    sqlite3_result_error_nomem(context);
    return;
  }
  char message[sizeof error->message + 32] = "";
  bloom_append(message, sizeof message, "%s: %s", name, error->message);
  sqlite3_result_error(context, message, -1);
  sqlite3_result_error_code(context, bloom_error_code(error));
}

int bloom_vtab_error(sqlite3_vtab *vtab, const char *name, const BloomError *error) {
  sqlite3_free(vtab->zErrMsg);
  vtab->zErrMsg =
      error->cause == BLOOM_NO_MEMORY ? NULL : sqlite3_mprintf("%s: %s", name, error->message);
  return bloom_error_code(error);
}
