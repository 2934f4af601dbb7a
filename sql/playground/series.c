/* A series of integers, as a virtual table. */
#include "series.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* The arguments, which are also the hidden columns after `value`. */
enum { START, STOP, STEP, ARGUMENTS };

typedef struct {
  sqlite3_vtab_cursor base;
  int64_t value, arguments[ARGUMENTS];
  bool has_ended;
} Series;

static int series_connect(sqlite3 *db, void *data, int count, const char *const *arguments,
                          sqlite3_vtab **vtab, char **message) {
  int rc =
      sqlite3_declare_vtab(db, "CREATE TABLE x(value, start HIDDEN, stop HIDDEN, step HIDDEN)");
  sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
  if (rc == SQLITE_OK && !(*vtab = calloc(1, sizeof **vtab))) rc = SQLITE_NOMEM;
  return rc;
}

static int series_disconnect(sqlite3_vtab *vtab) {
  free(vtab);
  return SQLITE_OK;
}

/* The plan has a bit for each argument that is given. */
static int series_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  int given = 0;
  for (int argument = 0; argument < ARGUMENTS; argument++) {
    for (int i = 0; i < info->nConstraint && !(info->idxNum >> argument & 1); i++) {
      const struct sqlite3_index_constraint *term = &info->aConstraint[i];
      if (term->iColumn != 1 + argument || term->op != SQLITE_INDEX_CONSTRAINT_EQ) continue;
      if (!term->usable) return SQLITE_CONSTRAINT;
      info->aConstraintUsage[i].argvIndex = ++given;
      info->aConstraintUsage[i].omit = 1;
      info->idxNum |= 1 << argument;
    }
  }
  info->estimatedCost = 1000;
  info->estimatedRows = 1000;
  return SQLITE_OK;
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

static bool is_past_stop(const Series *series) {
  int64_t stop = series->arguments[STOP];
  return series->arguments[STEP] > 0 ? series->value > stop : series->value < stop;
}

/* As in the shell, a NULL gives no rows, and a step of 0 is 1. */
static int series_filter(sqlite3_vtab_cursor *cursor, int plan, const char *plan_text, int count,
                         sqlite3_value **values) {
  Series *series = (Series *)cursor;
  *series = (Series){.base = *cursor, .arguments = {[STOP] = UINT32_MAX}};
  for (int argument = 0; argument < ARGUMENTS; argument++) {
    if (!(plan >> argument & 1)) continue;
    series->has_ended |= sqlite3_value_type(*values) == SQLITE_NULL;
    series->arguments[argument] = sqlite3_value_int64(*values++);
  }
  if (series->arguments[STEP] == 0) series->arguments[STEP] = 1;
  series->value = series->arguments[START];
  series->has_ended |= is_past_stop(series);
  return SQLITE_OK;
}

static int series_next(sqlite3_vtab_cursor *cursor) {
  Series *series = (Series *)cursor;
  bool overflows = __builtin_add_overflow(series->value, series->arguments[STEP], &series->value);
  series->has_ended = overflows || is_past_stop(series);
  return SQLITE_OK;
}

static int series_eof(sqlite3_vtab_cursor *cursor) {
  return ((Series *)cursor)->has_ended;
}

static int series_column(sqlite3_vtab_cursor *cursor, sqlite3_context *context, int column) {
  const Series *series = (Series *)cursor;
  sqlite3_result_int64(context, column == 0 ? series->value : series->arguments[column - 1]);
  return SQLITE_OK;
}

static int series_rowid(sqlite3_vtab_cursor *cursor, sqlite3_int64 *rowid) {
  *rowid = ((Series *)cursor)->value;
  return SQLITE_OK;
}

int register_series(sqlite3 *db, const char *name) {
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
  return sqlite3_create_module(db, name, &module, NULL);
}
