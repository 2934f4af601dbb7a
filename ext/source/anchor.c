/* The methods of a table that is always empty, so that a tool which reads every table can. */
#include "anchor.h"

static int anchor_connect(sqlite3 *db, void *unused, int count, const char *const *arguments,
                          sqlite3_vtab **vtab, char **message) {
  int rc = sqlite3_declare_vtab(db, "CREATE TABLE x(note)");
  if (rc != SQLITE_OK) return rc;
  return (*vtab = bloom_calloc(sizeof **vtab)) ? SQLITE_OK : SQLITE_NOMEM;
}

static int anchor_disconnect(sqlite3_vtab *vtab) {
  bloom_free(vtab);
  return SQLITE_OK;
}

static int anchor_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  return SQLITE_OK;
}

static int anchor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  return (*cursor = bloom_calloc(sizeof **cursor)) ? SQLITE_OK : SQLITE_NOMEM;
}

static int anchor_close(sqlite3_vtab_cursor *cursor) {
  bloom_free(cursor);
  return SQLITE_OK;
}

static int anchor_filter(sqlite3_vtab_cursor *cursor, int plan, const char *plan_text, int count,
                         sqlite3_value **arguments) {
  return SQLITE_OK;
}

static int anchor_eof(sqlite3_vtab_cursor *cursor) {
  return 1;
}

/* With no row, SQLite calls none of xNext, xColumn and xRowid. */
static const sqlite3_module anchor_module = {
    .xCreate = anchor_connect,
    .xConnect = anchor_connect,
    .xDisconnect = anchor_disconnect,
    .xDestroy = anchor_disconnect,
    .xBestIndex = anchor_best_index,
    .xOpen = anchor_open,
    .xClose = anchor_close,
    .xFilter = anchor_filter,
    .xEof = anchor_eof,
};

int bloom_register_anchor(sqlite3 *db) {
  return sqlite3_create_module(db, BLOOM_ANCHOR_MODULE, &anchor_module, NULL);
}
