#include "support.h"

#include <stdarg.h>
#include <time.h>

void die(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputc('\n', stderr);
  exit(2);
}

uint64_t next_random(uint64_t *state) {
  uint64_t word = *state += UINT64_C(0xA0761D6478BD642F);
  for (int round = 0; round < 2; round++) word = (word ^ word >> 31) * UINT64_C(0xD6E8FEB86659FD93);
  return word ^ word >> 32;
}

unsigned random_below(uint64_t *state, unsigned bound) {
  return (unsigned)(next_random(state) % bound);
}

/* A long common prefix, and then parts in no order, as in a log of visits. */
void make_url(uint64_t number, char url[URL_BYTES]) {
  uint64_t state = number, random = next_random(&state);
  sqlite3_snprintf(URL_BYTES, url, "https://www.example.com/articles/%u/%08x?page=%llu",
                   (unsigned)(random % 1000), (unsigned)(random >> 32), (unsigned long long)number);
}

static void url_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  char url[URL_BYTES];
  make_url((uint64_t)sqlite3_value_int64(arguments[0]), url);
  sqlite3_result_text(context, url, -1, SQLITE_TRANSIENT);
}

sqlite3 *open_database(const char *path) {
  sqlite3 *db;
  char *message = NULL;
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI;
  if (sqlite3_open_v2(path, &db, flags, NULL) != SQLITE_OK) die("%s: %s", path, sqlite3_errmsg(db));
  sqlite3_extended_result_codes(db, 1);
  sqlite3_db_config(db, SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1, NULL);
  if (sqlite3_load_extension(db, library_path(), NULL, &message) != SQLITE_OK) die("%s", message);
  sqlite3_create_function(db, "url", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS, NULL,
                          url_function, NULL, NULL);
  register_series(db, "series");
  return db;
}

void allow_files(sqlite3 *db) {
  char *message = NULL;
  if (sqlite3_load_extension(db, library_path(), "sqlite3_bloom_files_init", &message)) {
    die("%s", message);
  }
}

void close_database(sqlite3 *db) {
  if (sqlite3_close(db) != SQLITE_OK) die("cannot close: %s", sqlite3_errmsg(db));
}

void run(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *sql = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  if (sqlite3_exec(db, sql, NULL, NULL, NULL) != SQLITE_OK) die("%s: %s", sql, sqlite3_errmsg(db));
  sqlite3_free(sql);
}

static sqlite3_stmt *prepare_list(sqlite3 *db, const char *format, va_list arguments) {
  char *sql = sqlite3_vmprintf(format, arguments);
  sqlite3_stmt *statement;
  if (sqlite3_prepare_v2(db, sql, -1, &statement, NULL) != SQLITE_OK) {
    die("%s: %s", sql, sqlite3_errmsg(db));
  }
  sqlite3_free(sql);
  return statement;
}

sqlite3_stmt *prepare(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  sqlite3_stmt *statement = prepare_list(db, format, arguments);
  va_end(arguments);
  return statement;
}

int64_t run_prepared(sqlite3_stmt *statement) {
  int64_t rows = 0;
  while (sqlite3_step(statement) == SQLITE_ROW) rows++;
  if (sqlite3_reset(statement) != SQLITE_OK) {
    die("%s: %s", sqlite3_sql(statement), sqlite3_errmsg(sqlite3_db_handle(statement)));
  }
  return rows;
}

static sqlite3_stmt *first_row(sqlite3 *db, const char *format, va_list arguments) {
  sqlite3_stmt *statement = prepare_list(db, format, arguments);
  if (sqlite3_step(statement) != SQLITE_ROW) {
    die("%s: %s", sqlite3_sql(statement), sqlite3_errmsg(db));
  }
  return statement;
}

int64_t query_integer(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  sqlite3_stmt *statement = first_row(db, format, arguments);
  va_end(arguments);
  int64_t value = sqlite3_column_int64(statement, 0);
  sqlite3_finalize(statement);
  return value;
}

double query_real(sqlite3 *db, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  sqlite3_stmt *statement = first_row(db, format, arguments);
  va_end(arguments);
  double value = sqlite3_column_double(statement, 0);
  sqlite3_finalize(statement);
  return value;
}

double seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static _Atomic int passes, failures;

bool check(bool passed, const char *format, ...) {
  if (passed) {
    passes++;
    return true;
  }
  va_list arguments;
  va_start(arguments, format);
  printf("FAILED: ");
  vprintf(format, arguments);
  printf("\n");
  va_end(arguments);
  failures++;
  return false;
}

int summary(void) {
  printf("%d passed, %d failed\n", passes, failures);
  return failures > 0 || passes == 0;
}

void replace_table(sqlite3 *db, const char *name, const char *fresh, bool restores_all) {
  sqlite3_stmt *query =
      prepare(db,
              "SELECT group_concat(printf('DROP %%s \"%%w\"', type, name), ';'), "
              "group_concat(sql, ';') FROM sqlite_master WHERE sql NOT NULL AND %z",
              sqlite3_mprintf(
                  restores_all ? "type <> 'table'" : "type = 'trigger' AND tbl_name = %Q", name));
  sqlite3_step(query);
  char *drop = sqlite3_mprintf("%s", sqlite3_column_text(query, 0));
  char *restore = sqlite3_mprintf("%s", sqlite3_column_text(query, 1));
  sqlite3_finalize(query);
  run(db, "BEGIN; %z; DROP TABLE %s; ALTER TABLE %s RENAME TO %s; %z; COMMIT", drop, name, fresh,
      name, restore);
}
