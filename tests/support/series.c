/* series(first, last): the integers in between, as `value`. Not every SQLite
 * has generate_series. */
#include "support.h"

typedef struct {
  sqlite3_vtab_cursor base;
  sqlite3_int64 value, last;
} Series;

static int series_connect(sqlite3 *db, void *data, int count, const char *const *arguments,
                          sqlite3_vtab **vtab, char **message) {
  int rc = sqlite3_declare_vtab(db, "CREATE TABLE x(value, first HIDDEN, last HIDDEN)");
  sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
  if (rc == SQLITE_OK && !(*vtab = calloc(1, sizeof **vtab))) rc = SQLITE_NOMEM;
  return rc;
}

static int series_disconnect(sqlite3_vtab *vtab) {
  free(vtab);
  return SQLITE_OK;
}

static int series_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  int found = 0;
  for (int i = 0; i < info->nConstraint; i++) {
    if (info->aConstraint[i].iColumn < 1 || !info->aConstraint[i].usable) continue;
    info->aConstraintUsage[i].argvIndex = info->aConstraint[i].iColumn;
    info->aConstraintUsage[i].omit = 1;
    found++;
  }
  info->estimatedCost = 1000;
  info->estimatedRows = 1000;
  return found == 2 ? SQLITE_OK : SQLITE_CONSTRAINT;
}

static int series_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor) {
  Series *series = calloc(1, sizeof *series);
  *cursor = (sqlite3_vtab_cursor *)series;
  return *cursor ? SQLITE_OK : SQLITE_NOMEM;
}

static int series_close(sqlite3_vtab_cursor *cursor) {
  free(cursor);
  return SQLITE_OK;
}

static int series_filter(sqlite3_vtab_cursor *cursor, int plan, const char *plan_text, int count,
                         sqlite3_value **arguments) {
  ((Series *)cursor)->value = sqlite3_value_int64(arguments[0]);
  ((Series *)cursor)->last = sqlite3_value_int64(arguments[1]);
  return SQLITE_OK;
}

static int series_next(sqlite3_vtab_cursor *cursor) {
  ((Series *)cursor)->value++;
  return SQLITE_OK;
}

static int series_eof(sqlite3_vtab_cursor *cursor) {
  return ((Series *)cursor)->value > ((Series *)cursor)->last;
}

static int series_column(sqlite3_vtab_cursor *cursor, sqlite3_context *context, int column) {
  sqlite3_result_int64(context, ((Series *)cursor)->value);
  return SQLITE_OK;
}

static int series_rowid(sqlite3_vtab_cursor *cursor, sqlite3_int64 *rowid) {
  *rowid = ((Series *)cursor)->value;
  return SQLITE_OK;
}

int register_series(sqlite3 *db) {
  static const sqlite3_module module = {.xConnect = series_connect,
                                        .xBestIndex = series_best_index,
                                        .xDisconnect = series_disconnect,
                                        .xOpen = series_open,
                                        .xClose = series_close,
                                        .xFilter = series_filter,
                                        .xNext = series_next,
                                        .xEof = series_eof,
                                        .xColumn = series_column,
                                        .xRowid = series_rowid};
  return sqlite3_create_module(db, "series", &module, NULL);
}
