/* What the page needs of SQLite besides its own functions. */
#include "../../ext/bloom.h"
#include "series.h"

#include <time.h>

int playground_init(const char *unused);
sqlite3 *playground_open(void);
void playground_start_clock(int seconds);
sqlite3_str *playground_start_trace(sqlite3 *db);
char *playground_end_trace(sqlite3 *db, sqlite3_str *trace);

/* SQLite calls this once, as SQLITE_EXTRA_INIT. */
int playground_init(const char *unused) {
  return sqlite3_auto_extension((void (*)(void))sqlite3_bloom_init);
}

static time_t deadline;

/* A statement runs in the page's only thread, so one that never ends must be stopped. */
static int is_late(void *unused) {
  return time(NULL) > deadline;
}

void playground_start_clock(int seconds) {
  deadline = time(NULL) + seconds;
}

sqlite3 *playground_open(void) {
  sqlite3 *db = NULL;
  if (sqlite3_open(":memory:", &db) == SQLITE_OK) {
    sqlite3_progress_handler(db, 10000, is_late, NULL);
    register_series(db, "generate_series");
  }
  return db;
}

static int note_statement(unsigned event, void *trace, void *statement, void *unused) {
  sqlite3_str_appendf(trace, "%z\n", sqlite3_expanded_sql(statement));
  return 0;
}

/* Collects each statement as it ends, the extension's own too, with its bound values. */
sqlite3_str *playground_start_trace(sqlite3 *db) {
  sqlite3_str *trace = sqlite3_str_new(NULL);
  sqlite3_trace_v2(db, SQLITE_TRACE_PROFILE, note_statement, trace);
  return trace;
}

/* Returns those statements, a line each, for sqlite3_free(). */
char *playground_end_trace(sqlite3 *db, sqlite3_str *trace) {
  sqlite3_trace_v2(db, 0, NULL, NULL);
  return sqlite3_str_finish(trace);
}
