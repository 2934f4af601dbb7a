#include "runner.h"

#include <math.h>

void check_statement(sqlite3 *db, const char *where, const char *sql) {
  int rc = sqlite3_exec(db, sql, NULL, NULL, NULL);
  check(rc == SQLITE_OK, "%s: %s\n%s", where, sqlite3_errmsg(db), sql);
}

void check_unfinished(sqlite3 *db, const char *where, const char *sql) {
  sqlite3_stmt *statement = NULL;
  sqlite3_prepare_v2(db, sql, -1, &statement, NULL);
  bool ok = sqlite3_step(statement) == SQLITE_ROW && sqlite3_reset(statement) == SQLITE_OK;
  check(ok, "%s: %s\n%s", where, sqlite3_errmsg(db), sql);
  sqlite3_finalize(statement);
}

static const char *code_name(int rc) {
  switch (rc == SQLITE_CORRUPT_VTAB ? rc : rc & 0xFF) {
  case SQLITE_ERROR:
    return "SQLITE_ERROR";
  case SQLITE_BUSY:
    return "SQLITE_BUSY";
  case SQLITE_NOMEM:
    return "SQLITE_NOMEM";
  case SQLITE_READONLY:
    return "SQLITE_READONLY";
  case SQLITE_FULL:
    return "SQLITE_FULL";
  case SQLITE_CONSTRAINT:
    return "SQLITE_CONSTRAINT";
  case SQLITE_TOOBIG:
    return "SQLITE_TOOBIG";
  case SQLITE_CORRUPT_VTAB:
    return "SQLITE_CORRUPT_VTAB";
  default:
    return "another code";
  }
}

void check_error(sqlite3 *db, const char *where, const char *sql, const char *expected) {
  if (!*expected) die("%s: an expected error needs its text", where);
  int rc = sqlite3_exec(db, sql, NULL, NULL, NULL);
  char *actual = sqlite3_mprintf("%s: %s", code_name(rc), sqlite3_errmsg(db));
  bool found = rc != SQLITE_OK;
  for (const char *line = expected; *line; line = strchr(line, '\n') + 1) {
    char *part = sqlite3_mprintf("%.*s", (int)strcspn(line, "\n"), line);
    found = found && strstr(actual, part);
    sqlite3_free(part);
  }
  check(found, "%s\n%sexpected an error with:\n%sgot: %s", where, sql, expected,
        rc == SQLITE_OK ? "success" : actual);
  sqlite3_free(actual);
}

/* A value of another type than the query declares is shown so that it cannot match. */
static void append_value(sqlite3_str *row, sqlite3_stmt *statement, int column, char declared) {
  int type = sqlite3_column_type(statement, column);
  if (type == SQLITE_NULL) {
    sqlite3_str_appendall(row, "NULL");
  } else if (declared == 'I' && type == SQLITE_INTEGER) {
    sqlite3_str_appendf(row, "%lld", sqlite3_column_int64(statement, column));
  } else if (declared == 'R' && type == SQLITE_FLOAT) {
    sqlite3_str_appendf(row, "%.6f", sqlite3_column_double(statement, column));
  } else if (declared == 'T' && type == SQLITE_TEXT) {
    const char *text = (const char *)sqlite3_column_text(statement, column);
    sqlite3_str_appendall(row, *text ? text : "(empty)");
  } else {
    sqlite3_str_appendf(row, "(not of type %c: %s)", declared,
                        sqlite3_column_text(statement, column));
  }
}

static int by_text(const void *a, const void *b) {
  return strcmp(*(char *const *)a, *(char *const *)b);
}

/* The expected results are those of Linux. Other systems round exp() and pow() a little otherwise,
 * so there a real, and nothing else, may differ after its 13th digit. */
static bool same_results(const char *actual, const char *expected) {
#ifndef __linux__
  while (*actual && *expected) {
    if (*expected >= '0' && *expected <= '9' && expected[strspn(expected, "0123456789")] == '.') {
      double got = strtod(actual, (char **)&actual), wanted = strtod(expected, (char **)&expected);
      if (!(fabs(got - wanted) <= 1e-13 * wanted)) return false;
    } else if (*actual++ != *expected++) {
      return false;
    }
  }
#endif
  return strcmp(actual, expected) == 0;
}

void check_query(sqlite3 *db, const char *where, const char *types, const char *sort,
                 const char *sql, const char *expected) {
  bool by_value = strcmp(sort, "valuesort") == 0, sorted = by_value || strcmp(sort, "rowsort") == 0;
  if (!sorted && *sort && strcmp(sort, "nosort") != 0) die("%s: unknown sort mode %s", where, sort);
  char *lines[1000];
  size_t count = 0;
  sqlite3_stmt *statement = NULL;
  const char *rest = "";
  int rc = sqlite3_prepare_v2(db, sql, -1, &statement, &rest), columns = (int)strlen(types);
  if (rc == SQLITE_OK && rest[strspn(rest, " \n")]) die("%s: a query is one statement", where);
  bool shaped = sqlite3_column_count(statement) == columns;
  while (shaped && count + (size_t)columns < COUNT(lines) &&
         (rc = sqlite3_step(statement)) == SQLITE_ROW) {
    for (int first = 0, width = by_value ? 1 : columns; first < columns; first += width) {
      sqlite3_str *line = sqlite3_str_new(NULL);
      for (int i = first; i < first + width; i++) {
        append_value(line, statement, i, types[i]);
        sqlite3_str_appendchar(line, 1, i + 1 < first + width ? ' ' : '\n');
      }
      lines[count++] = sqlite3_str_finish(line);
    }
  }
  if (sorted) qsort(lines, count, sizeof lines[0], by_text);
  sqlite3_str *joined = sqlite3_str_new(NULL);
  for (size_t i = 0; i < count; i++) sqlite3_str_appendf(joined, "%s", lines[i]);
  for (size_t i = 0; i < count; i++) sqlite3_free(lines[i]);
  const char *actual = count ? sqlite3_str_value(joined) : "";
  const char *trouble = rc == SQLITE_DONE ? ""
                        : rc == SQLITE_OK ? "another number of columns"
                                          : sqlite3_errmsg(db);
  check(rc == SQLITE_DONE && same_results(actual, expected), "%s\n%sexpected:\n%sgot:\n%s%s", where,
        sql, expected, actual, trouble);
  sqlite3_free(sqlite3_str_finish(joined));
  sqlite3_finalize(statement);
}
