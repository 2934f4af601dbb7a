#include "fuzz.h"

sqlite3 *fuzz_database(void) {
  static sqlite3 *db;
  if (db) return db;
  if (sqlite3_open(":memory:", &db) || sqlite3_bloom_init(db, NULL, NULL)) die("cannot start");
  register_series(db, "series");
  sqlite3_limit(db, SQLITE_LIMIT_LENGTH, 200000);
  sqlite3_hard_heap_limit64(200000000);
  return db;
}

static enum { NOT_TRIED, ALWAYS_FAILED, SUCCEEDED } outcomes[200]; /* by line */
static char last_error[500];

static void check_outcomes(void) {
  for (size_t line = 0; line < COUNT(outcomes); line++) {
    if (outcomes[line] != ALWAYS_FAILED) continue;
    fprintf(stderr, "the attempt on line %zu fails for every seed\n", line);
    abort();
  }
}

static void note_outcome(int line, bool ok) {
  static bool registered;
  if (!registered && getenv("FUZZ_CHECK")) atexit(check_outcomes);
  registered = true;
  if (outcomes[line] != SUCCEEDED) outcomes[line] = ok ? SUCCEEDED : ALWAYS_FAILED;
}

static bool is_refusal(int rc, const char *message) {
  return rc == SQLITE_NOMEM || rc == SQLITE_TOOBIG || strncmp(message, "bloom", 5) == 0;
}

bool attempt_on_line(int line, const char *sql, const void *data, size_t size) {
  sqlite3_stmt *statement = prepare(fuzz_database(), "%s", sql);
  if (data) sqlite3_bind_blob(statement, 1, data, (int)size, SQLITE_STATIC);
  int rc = sqlite3_step(statement);
  bool ok = rc == SQLITE_ROW || rc == SQLITE_DONE;
  bool is_false = rc == SQLITE_ROW && sqlite3_column_type(statement, 0) == SQLITE_INTEGER &&
                  sqlite3_column_int(statement, 0) == 0;
  if (!ok) snprintf(last_error, sizeof last_error, "%s", sqlite3_errmsg(fuzz_database()));
  if (ok ? is_false : !is_refusal(rc, last_error)) {
    fprintf(stderr, "%s: %s\n", ok ? "a broken promise" : last_error, sql);
    abort();
  }
  sqlite3_finalize(statement);
  note_outcome(line, ok);
  return ok;
}

bool seed_opens(bool opened) {
  if (opened || !getenv("FUZZ_CHECK")) return opened;
  fprintf(stderr, "a seed does not open: %s\n", last_error);
  abort();
}

void write_seeds(const char *sql) {
  static bool written;
  const char *folder = getenv("FUZZ_SEEDS");
  if (written || !folder) return;
  written = true;
  sqlite3_stmt *seeds = prepare(fuzz_database(), "%s", sql);
  for (int i = 0; sqlite3_step(seeds) == SQLITE_ROW; i++) {
    char *path = sqlite3_mprintf("%s/seed-%d", folder, i);
    const void *bytes = sqlite3_column_blob(seeds, 0);
    write_file(path, bytes, (size_t)sqlite3_column_bytes(seeds, 0));
    sqlite3_free(path);
  }
  sqlite3_finalize(seeds);
}
