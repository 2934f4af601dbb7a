/* Whole jobs, beside the index that a user would otherwise have. */
#include "race.h"

enum { KEYS = 1000000 };

#define EXACT "EXISTS (SELECT 1 FROM visits WHERE url = asked.url)"

/* Every entrant gives the exact answer. */
static void race_exact_answers(sqlite3 *db, int percent) {
  char title[80];
  snprintf(title, sizeof title, "Exact answers, %d %% present", percent);
  run(db,
      "DROP TABLE IF EXISTS asked; CREATE TABLE asked AS SELECT url(CASE WHEN value * 37 %% 100 < "
      "%d THEN value ELSE -value END) AS url "
      "FROM series(1, %d)",
      percent, KEYS / 4);
  Race race = {.title = title, .rows = KEYS / 4, .rounds = 5};
  enter(&race, "index alone", prepare(db, "SELECT count(*) FROM asked WHERE " EXACT));
  Entrant *both =
      enter(&race, "filter, then index",
            prepare(db, "SELECT count(*) FROM asked WHERE CASE WHEN bloom_test(?1, url) THEN " EXACT
                        " END"));
  bind_result(both->statement, "SELECT bloom_build(url) FROM visits");
  run_race(&race);
  if (both->result != race.entrants[0].result) die("the answers differ");
}

/* As in sql/recipes/archive-join.sql. The file `archive` has the indexed table. */
static void race_archive_join(const char *archive) {
  static const char *const ways[][2] = {
      {"index alone", "o.url = i.url"},
      {"filter AND index", "bloom_test(?1, i.url) AND o.url = i.url"},
      {"filter in iif", "o.url = iif(bloom_test(?1, i.url), i.url, NULL)"}};
  sqlite3 *db = open_database(":memory:");
  run(db,
      "ATTACH %Q AS archive; CREATE TABLE asked AS SELECT url(iif(value %% 50, -value, value)) AS "
      "url FROM series(1, %d)",
      archive, KEYS / 4);
  Race race = {.title = "A join with an archive, 2 % present", .rows = KEYS / 4, .rounds = 5};
  for (size_t i = 0; i < COUNT(ways); i++) {
    sqlite3_stmt *join = prepare(
        db, "SELECT count(o.id) FROM asked AS i LEFT JOIN archive.visits AS o ON %s", ways[i][1]);
    if (i > 0) bind_result(join, "SELECT bloom_build(url) FROM archive.visits");
    enter(&race, ways[i][0], join);
  }
  run_race(&race);
  if (race.entrants[2].result != race.entrants[0].result) die("the answers differ");
  close_database(db);
}

static void race_stored_blob(sqlite3 *db) {
  static const char *const ways[][2] = {
      {"index", "SELECT count(*) FROM asked WHERE " EXACT},
      {"scalar subquery", "SELECT count(*) FROM asked WHERE bloom_test((SELECT bloom_open(filter) "
                          "FROM stored), url)"},
      {"join", "SELECT count(*) FROM asked, stored WHERE bloom_test(filter, url)"}};
  enum { ASKED = 20000 };
  run(db,
      "CREATE TABLE asked AS SELECT url(-value) AS url FROM series(1, %d);"
      "CREATE TABLE stored AS SELECT bloom_build(url) AS filter FROM visits",
      ASKED);
  Race race = {.title = "Many keys, a blob of 1.2 MB, in a file", .rows = ASKED, .rounds = 3};
  for (size_t i = 0; i < COUNT(ways); i++) enter(&race, ways[i][0], prepare(db, "%s", ways[i][1]));
  run_race(&race);
}

static void ask_one_at_a_time(Entrant *entrant) {
  static uint64_t turn;
  char url[URL_BYTES];
  for (int64_t i = 0; i < entrant->rows; i++) {
    make_url(0 - ++turn, url);
    sqlite3_bind_text(entrant->statement, 2, url, -1, SQLITE_TRANSIENT);
    run_prepared(entrant->statement);
  }
}

static sqlite3_value *program_blob;

/* As Python and Node bind a blob: by copying it. */
static void bind_and_ask(Entrant *entrant) {
  Entrant once = *entrant;
  once.rows = 1;
  for (int64_t i = 0; i < entrant->rows; i++) {
    sqlite3_bind_value(entrant->statement, 1, program_blob);
    ask_one_at_a_time(&once);
  }
}

static void race_holdings(sqlite3 *db, const char *title, int capacity) {
  static const struct {
    const char *name, *sql;
    int lookups;
  } ways[] = {
      {"index", "SELECT 1 FROM visits WHERE url = ?2", 20000},
      {"table", "SELECT bloom_has('seen', ?2)", 20000},
      {"blob, bound each time", "SELECT bloom_test(?1, ?2)", 50},
      {"column", "SELECT bloom_test(filter, ?2) FROM filters", 20},
      {"bloom_open", "SELECT bloom_test((SELECT bloom_open(filter) FROM filters), ?2)", 20}};
  run(db,
      "DROP TABLE IF EXISTS seen; CREATE VIRTUAL TABLE seen USING bloom(capacity=%d);"
      "INSERT INTO seen SELECT value FROM series(1, %d);"
      "DROP TABLE IF EXISTS filters; CREATE TABLE filters AS SELECT bloom_export('seen') AS filter",
      capacity, capacity);
  sqlite3_stmt *read = prepare(db, "SELECT filter FROM filters");
  sqlite3_step(read);
  program_blob = sqlite3_value_dup(sqlite3_column_value(read, 0));
  sqlite3_finalize(read);
  Race race = {.title = title, .rounds = 7};
  for (size_t i = 0; i < COUNT(ways); i++) {
    Entrant *entrant = enter(&race, ways[i].name, prepare(db, "%s", ways[i].sql));
    entrant->rows = ways[i].lookups;
    entrant->work = strstr(ways[i].sql, "?1") ? bind_and_ask : ask_one_at_a_time;
  }
  run_race(&race);
  at_most(&race, "bloom_open", 2, "column");
  sqlite3_value_free(program_blob);
}

void bench_jobs(void) {
  char *path = scratch_path("jobs.db");
  sqlite3 *db = open_database(":memory:");
  make_keys(db, KEYS, 0);
  run(db, "CREATE INDEX by_url ON visits(url); VACUUM INTO %Q", path);
  const int percents[] = {0, 10, 50, 100};
  for (size_t i = 0; i < COUNT(percents); i++) race_exact_answers(db, percents[i]);
  close_database(db);

  race_archive_join(path);
  db = open_database(path);
  race_stored_blob(db);
  race_holdings(db, "A lookup a statement, 1.2 MB, in a file", KEYS);
  race_holdings(db, "A lookup a statement, 12 MB, in a file", 10 * KEYS);
  close_database(db);
  remove_database(path);
  sqlite3_free(path);
}

void bench_large_ribbon(void) {
  sqlite3 *db = open_database(":memory:");
  printf("\nA ribbon of 100 million keys\n");
  sqlite3_int64 before = sqlite3_memory_used();
  sqlite3_memory_highwater(1);
  double start = seconds_now();
  query_integer(db, "SELECT length(bloom_build(value, 'kind=ribbon')) FROM series(1, 100000000)");
  printf("  %.0f ns a key\n", (seconds_now() - start) * 10);
  under("peak memory", (double)(sqlite3_memory_highwater(1) - before) / 1e8, 14, "bytes a key");
  close_database(db);
}
