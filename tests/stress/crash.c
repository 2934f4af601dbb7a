/* Kills a writing process at random moments. Each of its transactions adds a run of keys and
 * records the last; the filter must then be exactly the filter of the keys up to that one. An
 * index must hold a filter for each of the last 700. A search must find the rows of a table that
 * gets 20 for each key, and some changes. */
#include "../support/support.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

/* The kills go on until the writer has committed enough keys to take the log round. */
enum { KILLS = 100, MOST_KILLS = 5000, ENOUGH_KEYS = 2000 };

/* Tells the parent, through the pipe, of each commit that has returned. */
_Noreturn static void write_forever(const char *path, int pipe_end, uint64_t random) {
  sqlite3 *db = open_database(path);
  run(db, "PRAGMA cache_size = 10"); /* so that pages reach the file before the commit */
  for (long long last = query_integer(db, "SELECT last FROM progress");;) {
    if (write(pipe_end, &last, sizeof last) != sizeof last) _exit(1);
    long long next = last + 1 + (long long)(next_random(&random) % 40);
    run(db,
        "BEGIN; INSERT INTO seen SELECT value FROM series(%lld, %lld);"
        "REPLACE INTO parts SELECT value %% 700, bloom_add(bloom_new(99), value) FROM series(%lld, "
        "%lld);"
        "INSERT INTO logs SELECT value, value FROM series(20 * %lld + 1, 20 * %lld);"
        "UPDATE logs SET key = -id WHERE id BETWEEN %lld + 1 AND %lld;"
        "SAVEPOINT s; UPDATE progress SET last = %lld; COMMIT",
        last + 1, next, last + 1, next, last, next, last, next, next);
    last = next;
  }
}

/* Returns the last key whose commit the writer saw succeed. */
static long long kill_a_writer(const char *path, uint64_t *random) {
  int ends[2], status;
  long long acknowledged, later;
  if (pipe(ends) != 0) die("no pipe");
  pid_t child = fork();
  if (child < 0) die("cannot fork");
  if (child == 0) write_forever(path, ends[1], *random);
  close(ends[1]);
  if (read(ends[0], &acknowledged, sizeof acknowledged) <= 0) die("the writer did not start");
  usleep((useconds_t)(next_random(random) % 20000));
  kill(child, SIGKILL);
  waitpid(child, &status, 0);
  if (!WIFSIGNALED(status)) die("the writer failed by itself");
  while (read(ends[0], &later, sizeof later) == sizeof later) acknowledged = later;
  close(ends[0]);
  return acknowledged;
}

static void crash_often(const char *mode, const char *options) {
  char *path = scratch_path("crash.db");
  uint64_t random = 7;
  sqlite3 *db = open_database(path);
  run(db,
      "PRAGMA journal_mode = %s; CREATE VIRTUAL TABLE seen USING bloom(capacity=3e5%s);"
      "CREATE VIRTUAL TABLE parts USING bloom_index; CREATE TABLE progress AS SELECT 0 AS last;"
      "CREATE TABLE logs(id INTEGER PRIMARY KEY, key); CREATE VIRTUAL TABLE find USING "
      "bloom_search(key, source=logs%s)",
      mode, options, options);
  close_database(db);
  long long last = 0;
  for (int i = 0; i < KILLS || (last <= ENOUGH_KEYS && i < MOST_KILLS); i++) {
    long long acknowledged = kill_a_writer(path, &random);
    db = open_database(path);
    run(db, "INSERT INTO seen(seen) VALUES ('integrity-check'); INSERT INTO parts(parts) VALUES "
            "('integrity-check'); INSERT INTO find(find) VALUES ('integrity-check')");
    last = query_integer(db, "SELECT last FROM progress");
    bool exact = query_integer(db,
                               "SELECT bloom_export('seen') = bloom_build(nullif(value, 0), 3e5) "
                               "FROM series(0, %lld)",
                               last);
    exact &= query_integer(db,
                           "SELECT count(*) = min(%lld, 700) FROM series(max(%lld - 699, 1), %lld) "
                           "JOIN parts ON key = value WHERE +name = value %% 700",
                           last, last, last);
    exact &= query_integer(db, "SELECT count(*) FROM find WHERE key IN (-%lld, 20 * %lld)", last,
                           last) == (last ? 2 : 0);
    check(exact && last >= acknowledged, "%s, kill %d, at key %lld", mode, i, last);
    close_database(db);
  }
  check(last > ENOUGH_KEYS, "%s: only %lld keys were ever committed", mode, last);
  remove_database(path);
  sqlite3_free(path);
}

int main(void) {
  crash_often("wal", "");
  crash_often("delete", "");
  crash_often("wal", ", cache=0");
  return summary();
}
