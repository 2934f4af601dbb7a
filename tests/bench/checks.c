/* What it costs to verify blobs and to guard a source, beside release 1.3, which did neither. */
#include "logs.h"

enum { BEFORE, NOW, RELEASES };
static const char *const release_names[RELEASES] = {"release 1.3", "now"};

enum { KEYS = 1000000, BLOBS = 10000, SOURCE_ROWS = 500000, WRITTEN_ROWS = 20000 };

/* Makes open_database() load that release. */
static void use_release(int release) {
  static char ours[1000];
  if (!*ours) snprintf(ours, sizeof ours, "%s", library_path());
  setenv("BLOOM_LIBRARY", release == NOW ? ours : "build/release-1.3/build/bloom", 1);
}

static bool build_old_release(void) {
  bool ok = system("tests/bench/release.sh 086cc3c build/release-1.3") == 0;
  if (!ok) printf("\nBeside release 1.3: NOT RUN. It is built from the project's history.\n");
  return ok;
}

static void finish_race(Race *race, double times) {
  run_race(race);
  if (times > 0) at_most(race, release_names[NOW], times, release_names[BEFORE]);
}

typedef struct {
  const char *title, *sql;
  int64_t rows;
  double at_most; /* or 0 */
} Query;

static sqlite3_value *bound_blob;

/* As Python and Node bind a blob: by copying it. */
static void bind_each_time(Entrant *entrant) {
  for (int64_t i = 0; i < entrant->rows; i++) {
    sqlite3_bind_value(entrant->statement, 1, bound_blob);
    sqlite3_bind_int64(entrant->statement, 2, i);
    run_prepared(entrant->statement);
  }
}

/* The releases take turns on one file, so that their rows lie alike in memory. */
static void race_queries(const Query *queries, size_t count) {
  char *path = scratch_path("checks.db");
  sqlite3 *dbs[RELEASES];
  for (int release = 0; release < RELEASES; release++) {
    use_release(release);
    dbs[release] = open_database(path);
    run(dbs[release], "PRAGMA mmap_size = 1000000000");
  }
  make_keys(dbs[NOW], KEYS, KEYS);
  run(dbs[NOW],
      "CREATE TABLE filters AS SELECT bloom_build(url) AS filter FROM visits;"
      "CREATE TABLE second AS SELECT bloom_build(id) AS filter FROM visits;"
      "CREATE TABLE many AS SELECT bloom_build(url, 2000, 0.001) AS filter FROM visits GROUP BY "
      "rowid %% %d",
      BLOBS);
  sqlite3_stmt *read = prepare(dbs[NOW], "SELECT filter FROM filters");
  sqlite3_step(read);
  bound_blob = sqlite3_value_dup(sqlite3_column_value(read, 0));
  sqlite3_finalize(read);

  for (const Query *query = queries; query < queries + count; query++) {
    Race race = {.title = query->title, .rounds = 15};
    for (int release = 0; release < RELEASES; release++) {
      Entrant *entrant =
          enter(&race, release_names[release], prepare(dbs[release], "%s", query->sql));
      entrant->rows = query->rows;
      if (strstr(query->sql, "?1")) sqlite3_bind_value(entrant->statement, 1, bound_blob);
      if (strstr(query->sql, "?2")) entrant->work = bind_each_time;
    }
    finish_race(&race, query->at_most);
    if (race.entrants[NOW].result != race.entrants[BEFORE].result) die("the answers differ");
  }
  for (int release = 0; release < RELEASES; release++) close_database(dbs[release]);
  sqlite3_value_free(bound_blob);
  remove_database(path);
  sqlite3_free(path);
}

static const Query usual_queries[] = {
    {"Checks: a bound blob", "SELECT count(*) FROM others WHERE bloom_test(?1, url)", KEYS, 1.03},
    {"Checks: a handle",
     "SELECT count(*) FROM others WHERE bloom_test((SELECT bloom_open(filter) FROM filters), url)",
     KEYS, 1.03},
    {"Checks: a bound blob, in bloom_matches", "SELECT length(bloom_matches(?1, url)) FROM others",
     KEYS, 1.03},
    {"Checks: one key a statement, 1.2 MB", "SELECT bloom_test(?1, ?2)", 200, 2.2},
    {"Checks: one key in 10,000 blobs of 3.6 KB",
     "SELECT count(*) FROM many WHERE bloom_test(filter, 'a')", BLOBS, 1.5},
    {"Checks: two keys in each of those",
     "SELECT count(*) FROM many CROSS JOIN series(1, 2) WHERE bloom_test(filter, value)",
     2L * BLOBS}};

static const Query joins[] = {
    {"Checks: a blob from a join",
     "SELECT count(*) FROM filters CROSS JOIN others WHERE bloom_test(filter, url)", KEYS, 1.3},
    {"Checks: a blob from a subquery",
     "SELECT count(*) FROM others WHERE bloom_test((SELECT filter FROM filters), url)", KEYS, 1.3},
    {"Checks: two blobs from a join",
     "SELECT count(*) FROM filters CROSS JOIN second CROSS JOIN others "
     "WHERE bloom_test(filters.filter, url) OR bloom_test(second.filter, id)",
     KEYS, 1.3}};

void bench_checks_in_joins(void) {
  if (build_old_release()) race_queries(joins, COUNT(joins));
}

/* A statement that writes one row gets a new key as ?1, and one that writes many reads its keys
 * from the table `fresh`. ?2 is a random rowid. */
typedef struct {
  const char *title, *sql;
  int rows_a_statement, rows_a_commit;
} Write;

#define NEW_ROW(key)                                                                               \
  "NULL, 1790000000000, " key ", 7, 'level1', 'GET https://www.example.com/articles/7 gave 200'"

static const Write writes[] = {
    {"inserts, commits of 1", "INSERT INTO logs VALUES (" NEW_ROW("?1") ")", 1, 1},
    {"inserts, commits of 100", "INSERT INTO logs VALUES (" NEW_ROW("?1") ")", 1, 100},
    {"inserts, one commit", "INSERT INTO logs VALUES (" NEW_ROW("?1") ")", 1, WRITTEN_ROWS},
    {"inserts, one statement", "INSERT INTO logs SELECT " NEW_ROW("key") " FROM fresh",
     WRITTEN_ROWS, WRITTEN_ROWS},
    {"new keys, commits of 100", "UPDATE logs SET request_id = ?1 WHERE id = ?2", 1, 100},
    {"new keys, one statement",
     "UPDATE logs SET request_id = (SELECT key FROM fresh WHERE rowid = 1 + id - ?2) "
     "WHERE id BETWEEN ?2 AND ?2 + 19999",
     WRITTEN_ROWS, WRITTEN_ROWS},
    {"another column, one statement",
     "UPDATE logs SET at = at + 1 WHERE id BETWEEN ?2 AND ?2 + 19999", WRITTEN_ROWS, WRITTEN_ROWS}};

static const Write *present_write;

/* The entrant's `result` is the state of its random numbers. */
static void write_rows(Entrant *entrant) {
  const Write *write = present_write;
  sqlite3 *db = sqlite3_db_handle(entrant->statement);
  int parameters = sqlite3_bind_parameter_count(entrant->statement);
  bool begins = write->rows_a_commit > write->rows_a_statement;
  uint64_t random = (uint64_t)entrant->result;
  char key[UUID_BYTES - 1];
  for (int done = 0; done < WRITTEN_ROWS;) {
    uint64_t bits = next_random(&random);
    for (size_t i = 0; i < sizeof key; i++) key[i] = "0123456789abcdef"[bits >> 4 * (i % 16) & 15];
    if (begins && done % write->rows_a_commit == 0) run(db, "BEGIN");
    if (parameters > 0) sqlite3_bind_text(entrant->statement, 1, key, sizeof key, SQLITE_TRANSIENT);
    if (parameters > 1) {
      sqlite3_bind_int64(entrant->statement, 2, 1 + (int64_t)(bits % (SOURCE_ROWS - WRITTEN_ROWS)));
    }
    run_prepared(entrant->statement);
    done += write->rows_a_statement;
    if (begins && done % write->rows_a_commit == 0) run(db, "COMMIT");
  }
  entrant->result = (int64_t)random;
}

/* Nothing waits for the disk, whose times vary by more than we want to measure. */
static void race_writes(const Logs *bare, const char *name, const char *create) {
  for (size_t i = 0; i < COUNT(writes); i++) {
    char title[80];
    Logs logs[RELEASES];
    present_write = &writes[i];
    snprintf(title, sizeof title, "A %s: %s", name, writes[i].title);
    Race race = {.title = title, .rows = WRITTEN_ROWS, .rounds = 9};
    for (int release = 0; release < RELEASES; release++) {
      use_release(release);
      logs[release] = copy_logs(bare, release_names[release], create);
      run(logs[release].db, "PRAGMA synchronous = off; CREATE TABLE fresh(key)");
      Entrant *entrant =
          enter(&race, release_names[release], prepare(logs[release].db, "%s", writes[i].sql));
      entrant->work = write_rows;
      entrant->before = "DELETE FROM fresh; INSERT INTO fresh SELECT uuid(random()) FROM series(1, "
                        "20000); PRAGMA wal_checkpoint";
    }
    finish_race(&race, 1.1);
    for (int release = 0; release < RELEASES; release++) remove_logs(&logs[release]);
  }
}

void bench_checks(void) {
  if (build_old_release()) race_queries(usual_queries, COUNT(usual_queries));
}

void bench_tracking(void) {
  if (!build_old_release()) return;
  Logs bare = make_logs("bare.db", SOURCE_ROWS);
  race_writes(&bare, "filter",
              "CREATE VIRTUAL TABLE seen USING bloom(source=logs, column=request_id, follow=true)");
  race_writes(&bare, "search", SEARCH);
  remove_logs(&bare);
}
