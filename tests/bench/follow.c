/* What it costs to keep a filter or an index on a table that takes one row a statement. */
#include "race.h"

enum { ROWS = 200000, IDLE_STATEMENTS = 2000 };

#define NEW_VISITS                                                                                 \
  "DROP TABLE IF EXISTS seen; DROP TABLE IF EXISTS visits;"                                        \
  "CREATE TABLE visits(id INTEGER PRIMARY KEY, url);"
#define FOLLOWED                                                                                   \
  NEW_VISITS "CREATE VIRTUAL TABLE seen USING bloom(source=visits, column=url, follow=true)"

static const struct {
  const char *name, *schema;
  int idle_statements;
} ways[] = {
    {"bare", NEW_VISITS},
    {"B-tree index", NEW_VISITS "CREATE INDEX by_url ON visits(url)"},
    {"follow=true", FOLLOWED},
    {"follow=true, 2,000 statements", FOLLOWED, IDLE_STATEMENTS},
};

static char (*visited)[URL_BYTES];

static void insert_visits(Entrant *entrant) {
  sqlite3 *db = sqlite3_db_handle(entrant->statement);
  run(db, "BEGIN");
  for (int i = 0; i < ROWS; i++) {
    sqlite3_bind_text(entrant->statement, 1, visited[i], -1, SQLITE_STATIC);
    run_prepared(entrant->statement);
  }
  run(db, "COMMIT");
}

void bench_following(void) {
  Race race = {.title = "Following: an INSERT a row, one transaction", .rows = ROWS, .rounds = 15};
  sqlite3 *dbs[COUNT(ways)];
  sqlite3_stmt *idle[IDLE_STATEMENTS] = {0};
  visited = sqlite3_malloc64((uint64_t)ROWS * URL_BYTES);
  for (int i = 0; i < ROWS; i++) make_url((uint64_t)i, visited[i]);
  for (size_t i = 0; i < COUNT(ways); i++) {
    dbs[i] = open_database(":memory:");
    run(dbs[i], "%s", ways[i].schema);
    Entrant *entrant =
        enter(&race, ways[i].name, prepare(dbs[i], "INSERT INTO visits(url) VALUES (?)"));
    entrant->work = insert_visits;
    entrant->before = ways[i].schema;
    /* SQLite lists the newest statement first, so these come before the INSERT. */
    for (int n = 0; n < ways[i].idle_statements; n++) {
      idle[n] = prepare(dbs[i], "SELECT url FROM visits WHERE id = %d", n);
    }
  }
  run_race(&race);
  at_most(&race, "follow=true", 1, "B-tree index");
  at_most(&race, "follow=true, 2,000 statements", 1.1, "follow=true");
  for (size_t i = 0; i < COUNT(idle); i++) sqlite3_finalize(idle[i]);
  for (size_t i = 0; i < COUNT(ways); i++) close_database(dbs[i]);
  sqlite3_free(visited);
}
