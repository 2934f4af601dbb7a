/* What it costs to verify and ask a blob, in each way that a query can bring one. */
#include "race.h"

enum { KEYS = 1000000, BLOBS = 10000 };

/* Each %s is the function. */
typedef struct {
  const char *title, *sql;
  int64_t rows;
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

static void race_query(sqlite3 *db, const Query *query) {
  static const char *const functions[] = {"nothing_at_all", "bloom_test"};
  Race race = {.title = query->title, .rows = query->rows, .rounds = 15};
  for (size_t i = 0; i < COUNT(functions); i++) {
    Entrant *entrant = enter(&race, i ? functions[i] : "floor",
                             prepare(db, query->sql, functions[i], functions[i]));
    entrant->rows = query->rows;
    if (strstr(query->sql, "?1")) sqlite3_bind_value(entrant->statement, 1, bound_blob);
    if (strstr(query->sql, "?2")) entrant->work = bind_each_time;
  }
  run_race(&race);
}

static void race_queries(const Query *queries, size_t count) {
  char *path = scratch_path("checks.db");
  sqlite3 *db = open_database(path);
  register_peers(db);
  make_keys(db, KEYS, KEYS);
  run(db,
      "PRAGMA mmap_size = 1000000000;"
      "CREATE TABLE filters AS SELECT bloom_build(url) AS filter FROM visits;"
      "CREATE TABLE second AS SELECT bloom_build(id) AS filter FROM visits;"
      "CREATE TABLE many AS SELECT bloom_build(url, 2000, 0.001) AS filter FROM visits GROUP BY "
      "rowid %% %d",
      BLOBS);
  sqlite3_stmt *read = prepare(db, "SELECT filter FROM filters");
  sqlite3_step(read);
  bound_blob = sqlite3_value_dup(sqlite3_column_value(read, 0));
  sqlite3_finalize(read);
  for (size_t i = 0; i < count; i++) race_query(db, &queries[i]);
  close_database(db);
  sqlite3_value_free(bound_blob);
  remove_database(path);
  sqlite3_free(path);
}

void bench_checks(void) {
  static const Query queries[] = {
      {"Checks: a bound blob", "SELECT count(*) FROM others WHERE %s(?1, url)", KEYS},
      {"Checks: a handle",
       "SELECT count(*) FROM others WHERE %s((SELECT bloom_open(filter) FROM filters), url)", KEYS},
      {"Checks: one key a statement, 1.2 MB", "SELECT %s(?1, ?2)", 200},
      {"Checks: one key in 10,000 blobs of 3.6 KB",
       "SELECT count(*) FROM many WHERE %s(filter, 'a')", BLOBS},
      {"Checks: two keys in each of those",
       "SELECT count(*) FROM many CROSS JOIN series(1, 2) WHERE %s(filter, value)", 2L * BLOBS}};
  race_queries(queries, COUNT(queries));
}

void bench_checks_in_joins(void) {
  static const Query queries[] = {
      {"Checks: a blob from a join",
       "SELECT count(*) FROM filters CROSS JOIN others WHERE %s(filter, url)", KEYS},
      {"Checks: a blob from a subquery",
       "SELECT count(*) FROM others WHERE %s((SELECT filter FROM filters), url)", KEYS},
      {"Checks: two blobs from a join",
       "SELECT count(*) FROM filters CROSS JOIN second CROSS JOIN others "
       "WHERE %s(filters.filter, url) OR %s(second.filter, id)",
       KEYS}};
  race_queries(queries, COUNT(queries));
}
