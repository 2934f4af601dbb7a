/* bloom_index, in a file, beside the same blobs in an ordinary table. */
#include "race.h"

typedef struct {
  char *paths[2];
  sqlite3 *dbs[2]; /* the plain table's, and the index's */
} Pair;

static const char *const creates[] = {
    "DROP TABLE IF EXISTS t; CREATE TABLE t(name PRIMARY KEY, filter)",
    "DROP TABLE IF EXISTS t; CREATE VIRTUAL TABLE t USING bloom_index"};
static const char *const names[] = {"blobs", "bloom_index"};

/* Filter n has the keys from n * 1e7 on. Both databases attach the one that holds them. */
static Pair open_pair(int filters, int keys, const char *spec) {
  Pair pair = {{scratch_path("blobs.db"), scratch_path("index.db")}, {0}};
  for (int i = 0; i < 2; i++) {
    pair.dbs[i] = open_database(pair.paths[i]);
    run(pair.dbs[i],
        "PRAGMA journal_mode = wal; PRAGMA synchronous = normal; %s; ATTACH "
        "'file:made?mode=memory&cache=shared' AS made",
        creates[i]);
  }
  run(pair.dbs[0],
      "CREATE TABLE made.filters AS SELECT n.value AS name, (SELECT bloom_build(value, %s) "
      "FROM series(n.value * 10000000, n.value * 10000000 + %d - 1)) AS filter FROM series(1, %d) "
      "AS n",
      spec, keys, filters);
  return pair;
}

static void close_pair(Pair *pair) {
  for (int i = 0; i < 2; i++) {
    close_database(pair->dbs[i]);
    remove_database(pair->paths[i]);
    sqlite3_free(pair->paths[i]);
  }
}

static double blob_bytes(const Pair *pair) {
  return query_real(pair->dbs[0], "SELECT sum(length(filter)) FROM made.filters");
}

static void race_filling(Pair *pair, const char *title, int filters, int rounds) {
  Race race = {.title = title, .rows = filters, .rounds = rounds};
  for (int i = 0; i < 2; i++) {
    enter(&race, names[i], prepare(pair->dbs[i], "INSERT INTO t SELECT * FROM made.filters"))
        ->before = creates[i];
  }
  run_race(&race);
  at_most(&race, names[1], 8, names[0]);
}

static int lookups[2];

/* Each key is in one filter. The scan takes so long that it gets fewer of them. */
static void look_up_keys(Entrant *entrant) {
  static int64_t turn;
  for (int i = 0; i < lookups[entrant->name == names[1]]; i++, turn++) {
    sqlite3_bind_int64(entrant->statement, 1, (turn % 365 + 1) * 10000000 + turn / 365 % 500);
    if (run_prepared(entrant->statement) == 0) die("a false negative");
  }
}

static void race_lookups(Pair *pair, const char *title, int scans, double target) {
  Race race = {.title = title, .rows = 1, .rounds = 5};
  lookups[0] = scans;
  lookups[1] = 2000;
  for (int i = 0; i < 2; i++) {
    Entrant *entrant = enter(&race, names[i],
                             prepare(pair->dbs[i], "SELECT name FROM t WHERE %s",
                                     i ? "key = ?" : "bloom_test(filter, ?)"));
    entrant->work = look_up_keys;
    entrant->rows = lookups[i];
  }
  run_race(&race);
  as_fast(&race, names[1], target, names[0]);
}

static double read_when_new(const Pair *pair, const char *where) {
  run(pair->dbs[1], "PRAGMA wal_checkpoint(truncate)");
  disk = (Disk){0};
  sqlite3 *db = open_database(pair->paths[1]);
  if (!query_integer(db, "SELECT count(name) FROM t WHERE %s", where)) die("a false negative");
  close_database(db);
  return (double)disk.read;
}

static void measure_asking_one(const Pair *pair, const char *what) {
  under(what, read_when_new(pair, "name = 5 AND key = 50000000") / 1e3, 100, "KB");
}

static void measure_file(const Pair *pair, const char *when) {
  double bytes = (double)database_bytes(pair->dbs[1]);
  under(when, bytes / 1e6, 1.2 * blob_bytes(pair) / 1e6 + 1, "MB");
}

static void measure_commits(Pair *pair, int filters) {
  double written[2];
  for (int i = 0; i < 2; i++) {
    run(pair->dbs[i], "%s; VACUUM; PRAGMA wal_checkpoint(truncate)", creates[i]);
    sqlite3_stmt *insert =
        prepare(pair->dbs[i], "INSERT INTO t SELECT * FROM made.filters WHERE rowid = ?");
    disk = (Disk){0};
    for (int n = 1; n <= filters; n++) {
      sqlite3_bind_int(insert, 1, n);
      run_prepared(insert);
    }
    written[i] = (double)disk.written;
    sqlite3_finalize(insert);
  }
  under("written at a commit a filter", written[1] / written[0], 6, "x the blobs' bytes");
}

static void replace_thrice(Pair *pair, int filters) {
  for (int round = 0; round < 3; round++) {
    run(pair->dbs[1],
        "REPLACE INTO t SELECT name, filter FROM series(1, %d) CROSS JOIN made.filters ON "
        "filters.rowid = value * 7919 %% %d + 1",
        filters, filters);
  }
  run(pair->dbs[1], "INSERT INTO t(t) VALUES ('optimize')");
  measure_file(pair, "the file, after replacing each thrice");
}

void bench_index(void) {
  watch_disk();
  Pair pair = open_pair(10000, 2000, "2000, 0.001");
  race_filling(&pair, "Index: filling, 10,000 filters of 3.6 KB", 10000, 3);
  race_lookups(&pair, "Index: one key, 10,000 filters", 10, 100);
  under("read by a new connection",
        100 * read_when_new(&pair, "key = 50000000") / blob_bytes(&pair), 5, "% of the filters");
  measure_asking_one(&pair, "read to ask one filter");
  measure_commits(&pair, 10000);
  measure_file(&pair, "the file");
  replace_thrice(&pair, 10000);
  close_pair(&pair);

  pair = open_pair(1000, 2000, "2000, 0.001");
  race_filling(&pair, "Index: filling, 1,000 filters of 3.6 KB", 1000, 3);
  race_lookups(&pair, "Index: one key, 1,000 filters", 50, 10);
  close_pair(&pair);

  pair = open_pair(1000, 1000, "1000 + 2 * n.value, 0.001");
  race_filling(&pair, "Index: filling, 1,000 different sizes", 1000, 3);
  race_lookups(&pair, "Index: one key, 1,000 different sizes", 50, 1);
  measure_file(&pair, "the file");
  close_pair(&pair);

  pair = open_pair(365, 1000000, "1e6, 0.01");
  race_filling(&pair, "Index: filling, 365 filters of 1.2 MB", 365, 1);
  race_lookups(&pair, "Index: one key, 365 filters of 1.2 MB", 1, 300);
  measure_asking_one(&pair, "read to ask one filter");
  measure_commits(&pair, 365);
  measure_file(&pair, "the file");
  close_pair(&pair);

  /* A key that is there reads a row for each hash, however few keys the filter has. */
  pair = open_pair(365, 1000, "7e5, 0.001");
  run(pair.dbs[1], "INSERT INTO t SELECT * FROM made.filters");
  measure_asking_one(&pair, "read to ask one of that size at 0.1 %");
  close_pair(&pair);
}
