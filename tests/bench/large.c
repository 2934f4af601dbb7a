/* Tables that are large: one of a gigabyte, and one that is larger than its memory. */
#include "race.h"

static void measure_first_lookup_of(const char *path, const char *what, double limit) {
  under(what, read_for_first_lookup("first lookup", path, "1"), limit, "KB");
}

/* Enough commits for the log to fill and go round. */
static void measure_small_commits(const char *path) {
  enum { COMMITS = 30000, KEYS = 10 };
  sqlite3 *db = open_database(path);
  run(db, "PRAGMA journal_mode = wal; PRAGMA synchronous = normal");
  sqlite3_stmt *insert = prepare(db, "INSERT INTO seen SELECT -value FROM series(?1, ?1 + 9)");
  double slowest = 0, all = 0;
  for (int i = 0; i < COMMITS; i++) {
    double start = seconds_now();
    sqlite3_bind_int(insert, 1, i * KEYS);
    run_prepared(insert);
    double seconds = seconds_now() - start;
    all += seconds;
    if (seconds > slowest) slowest = seconds;
  }
  printf("  %d commits of %d keys, in WAL mode: mean %.0f us, slowest %.1f ms\n", COMMITS, KEYS,
         all / COMMITS * 1e6, slowest * 1e3);
  sqlite3_finalize(insert);
  close_database(db);
}

/* A million keys touch every chunk of the gigabyte. A new connection shares nothing with the one
 * that wrote it, and the bytes are counted as SQLite asks for them, above the system's cache. */
void bench_large_table(void) {
  char *path = scratch_path("large.db");
  watch_disk();
  sqlite3 *db = open_database(path);
  printf("\nTable: a filter of 1 GB\n");
  double start = seconds_now();
  run(db, "CREATE VIRTUAL TABLE seen USING bloom(bytes=1e9)");
  printf("  CREATE: %.1f ms\n", (seconds_now() - start) * 1e3);
  sqlite3_memory_highwater(1);
  run(db, "INSERT INTO seen SELECT value FROM series(1, 1000000)");
  under("memory during the INSERT", (double)sqlite3_memory_highwater(1) / 1e6, 1150 + 32, "MB");
  close_database(db);

  measure_first_lookup_of(path, "read to open it and test a key", 110);
  db = open_database(path);
  run(db, "INSERT INTO seen VALUES ('one more')");
  under("written to commit a key", (double)disk.written / 1e3, 256, "KB");
  close_database(db);
  measure_small_commits(path);
  measure_first_lookup_of(path, "read to open it with a full log", 30256);
  remove_database(path);
  sqlite3_free(path);
}

/* Gives the nanoseconds for each key inserted, and for each looked up. */
static void fill_and_ask(const char *options, int64_t heap_limit, int keys, double times[2]) {
  enum { LOOKUPS = 500000 };
  char *path = scratch_path("limited.db");
  sqlite3_hard_heap_limit64(heap_limit);
  sqlite3 *db = open_database(path);
  run(db, "CREATE VIRTUAL TABLE seen USING bloom(%s)", options);
  double start = seconds_now();
  run(db, "INSERT INTO seen SELECT value FROM series(1, %d)", keys);
  times[0] = (seconds_now() - start) * 1e9 / keys;
  start = seconds_now();
  query_integer(db, "SELECT sum(bloom_has('seen', -value)) FROM series(1, %d)", LOOKUPS);
  times[1] = (seconds_now() - start) * 1e9 / LOOKUPS;
  close_database(db);
  sqlite3_hard_heap_limit64(0);
  sqlite3_soft_heap_limit64(0);
  remove_database(path);
  sqlite3_free(path);
}

void bench_little_memory(void) {
  static const struct {
    const char *name, *options;
    int64_t heap_limit;
    int keys;
    bool is_baseline;
  } runs[] = {
      {"classic, 120 MB", "capacity=1e8", 0, 5000000, true},
      {"  hard_heap_limit=64000000", "capacity=1e8", 64000000, 5000000, false},
      {"  cache=8MB", "capacity=1e8, cache='8MB'", 0, 1000000, false},
      {"default, 2.2 MB", "", 0, 1000000, true},
      {"  cache=1MB", "cache='1MB'", 0, 1000000, false},
  };
  double baseline[2] = {0}, times[2];
  printf("\n%-44s %9s %7s %9s %7s\n", "Table: little memory, ns a key", "INSERT", "ratio", "lookup",
         "ratio");
  for (size_t i = 0; i < COUNT(runs); i++) {
    fill_and_ask(runs[i].options, runs[i].heap_limit, runs[i].keys, times);
    if (runs[i].is_baseline) memcpy(baseline, times, sizeof times);
    printf("  %-42s %9.0f %7.1f %9.0f %7.1f\n", runs[i].name, times[0], times[0] / baseline[0],
           times[1], times[1] / baseline[1]);
    fflush(stdout);
  }
}
