/* What the page needs of SQLite besides its own functions. */
#include "../../ext/bloom.h"

#include <time.h>

int playground_init(const char *unused);
sqlite3 *playground_open(void);
void playground_start_clock(int seconds);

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
  }
  return db;
}
