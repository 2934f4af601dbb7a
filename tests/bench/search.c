/* bloom_search on five million rows of logs, beside a scan and a B-tree index: size and queries. */
#include "logs.h"

/* A search would use the B-tree index, so that is in a copy of the table. */
typedef struct {
  Logs searched, indexed;
} Files;

typedef struct {
  int64_t btree, search;
} Sizes;

static Sizes race_building(const Logs *logs) {
  static const char *const drops[] = {"DROP INDEX IF EXISTS by_request",
                                      "DROP TABLE IF EXISTS find"};
  Race race = {.title = "Search: building, five million rows", .rows = logs->rows, .rounds = 3};
  int64_t bare = used_bytes(logs->db);
  enter(&race, "B-tree", prepare(logs->db, BTREE))->before = drops[0];
  enter(&race, "bloom_search", prepare(logs->db, SEARCH))->before = drops[1];
  run_race(&race);
  as_fast(&race, "bloom_search", 5, "B-tree");
  int64_t both = used_bytes(logs->db);
  run(logs->db, "BEGIN; %s", drops[1]);
  int64_t btree = used_bytes(logs->db) - bare, search = both - bare - btree;
  run(logs->db, "ROLLBACK; PRAGMA wal_checkpoint(truncate)");
  printf("  bytes a row: the table %.1f, the B-tree %.1f, bloom_search %.2f\n",
         (double)bare / (double)logs->rows, (double)btree / (double)logs->rows,
         (double)search / (double)logs->rows);
  under("bloom_search's size", 100.0 * (double)search / (double)btree, 100.0 / 12,
        "% of the B-tree's");
  return (Sizes){btree, search};
}

static Race race_lookups(const Files *files, const char *title, const char *table, int64_t rows) {
  const Logs *logs = &files->searched;
  Race race = {.title = title, .rounds = 7};
  enter_lookups(&race, "B-tree", &files->indexed, "logs", rows, 5000);
  enter_lookups(&race, "bloom_search", logs, table, rows, 5000);
  enter_lookups(&race, "scan", logs, "logs", rows, 1)->slow = true;
  run_race(&race);
  at_most(&race, "bloom_search", 5, "B-tree");
  return race;
}

/* It includes opening the file, loading the library, and closing. */
static void look_up_on_new_connection(Entrant *entrant) {
  sqlite3 *db = open_database(sqlite3_db_filename(sqlite3_db_handle(entrant->statement), "main"));
  Entrant fresh = *entrant;
  fresh.statement = prepare(db, "%s", sqlite3_sql(entrant->statement));
  look_up_requests(&fresh);
  sqlite3_finalize(fresh.statement);
  close_database(db);
}

static void race_first_lookups(const Files *files, const char *title) {
  const Logs *logs = &files->searched;
  Race race = {.title = title, .rounds = 9};
  enter_lookups(&race, "scan", logs, "logs", logs->rows, 1);
  enter_lookups(&race, "B-tree", &files->indexed, "logs", logs->rows, 1);
  enter_lookups(&race, "bloom_search", logs, "find", logs->rows, 1);
  for (size_t i = 0; i < race.count; i++) race.entrants[i].work = look_up_on_new_connection;
  run_race(&race);
  as_fast(&race, "bloom_search", 200, "scan");
}

/* Races a query on the table and on the search. The two must give the same result. */
static Race race_queries(const Logs *logs, const char *title, const char *scan,
                         const char *search) {
  Race race = {.title = title, .rows = 1, .rounds = 5};
  enter(&race, "scan", prepare(logs->db, "%s", scan));
  enter(&race, "bloom_search", prepare(logs->db, "%s", search));
  run_race(&race);
  if (race.entrants[0].result != race.entrants[1].result || !race.entrants[0].result) {
    die("%s: the results differ", title);
  }
  return race;
}

static void race_join(const Logs *logs) {
  run(logs->db,
      "CREATE TABLE wanted AS SELECT uuid(value * 499) AS request_id FROM series(1, 10000)");
  Race race = race_queries(logs, "Search: a join of 10,000 keys",
                           "SELECT sum(length(message)) FROM logs WHERE request_id IN wanted",
                           "SELECT sum(length(message)) FROM wanted JOIN find USING (request_id)");
  as_fast(&race, "bloom_search", 1, "scan");
}

static void race_three_keys(const Files *files) {
  const Logs *logs = &files->searched;
  int64_t before = used_bytes(logs->db);
  double start = seconds_now();
  run(logs->db,
      "CREATE VIRTUAL TABLE three USING bloom_search(request_id, user_id, level, source=logs)");
  printf("\nSearch: three keys take %.2f bytes a row, and %.0f ns a row to build\n",
         (double)(used_bytes(logs->db) - before) / (double)logs->rows,
         (seconds_now() - start) * 1e9 / (double)logs->rows);
  race_lookups(files, "Search: one lookup, three keys", "three", logs->rows);
  race_queries(logs, "Search: one user's rows of one level",
               "SELECT sum(length(message)) FROM logs WHERE user_id = 7 AND level = 'level3'",
               "SELECT sum(length(message)) FROM three WHERE user_id = 7 AND level = 'level3'");
  Race race = race_queries(logs, "Search: a key in every group, 8 % of the rows",
                           "SELECT sum(length(message)) FROM logs WHERE level = 'level3'",
                           "SELECT sum(length(message)) FROM three WHERE level = 'level3'");
  at_most(&race, "bloom_search", 1.5, "scan");
  run(logs->db, "DROP TABLE three");
}

void bench_search(void) {
  Logs logs = make_logs("logs.db", LOG_ROWS);
  Sizes sizes = race_building(&logs);
  Files files = {logs, copy_logs(&logs, "indexed.db", "DROP TABLE find")};
  run(logs.db, "DROP INDEX by_request; PRAGMA wal_checkpoint(truncate)");
  Race race = race_lookups(&files, "Search: one lookup, present", "find", logs.rows);
  const int64_t bytes[] = {sizes.btree, sizes.search, 0};
  for (size_t i = 0; i < COUNT(bytes); i++) {
    chart("One UUID in 5 million rows", race.entrants[i].name, race.entrants[i].nanoseconds / 1e9,
          bytes[i]);
  }
  race_lookups(&files, "Search: one lookup, absent", "find", -logs.rows);
  race_first_lookups(&files, "Search: a new connection's first lookup");
  race_join(&logs);
  race_three_keys(&files);
  remove_logs(&files.indexed);
  remove_logs(&logs);
}

static void measure_at(int64_t rows) {
  enum { CACHE = 16 << 20 };
  Logs logs = make_logs("logs.db", rows);
  run(logs.db, "SELECT count(*) FROM logs"); /* so that SQLite's own cache is full already */
  int64_t bare = used_bytes(logs.db), memory = sqlite3_memory_used();
  double start = seconds_now();
  sqlite3_memory_highwater(1);
  run(logs.db, "CREATE VIRTUAL TABLE small USING bloom_search(request_id, source=logs, cache=%d)",
      CACHE);
  printf("\nSearch: %lld rows take %.2f bytes a row, and %.0f ns a row to build\n", (long long)rows,
         (double)(used_bytes(logs.db) - bare) / (double)rows,
         (seconds_now() - start) * 1e9 / (double)rows);
  Race race = {.title = "Search: one lookup, cache='16MiB'", .rounds = 3};
  enter_lookups(&race, "bloom_search", &logs, "small", rows, 500);
  run_race(&race);
  under("memory to build and to ask", (double)(sqlite3_memory_highwater(0) - memory) / 1e6,
        CACHE / 1e6, "MB");
  run(logs.db, SEARCH);
  race = (Race){.title = "Search: one lookup, no limit", .rounds = 3};
  enter_lookups(&race, "bloom_search", &logs, "find", rows, 2000);
  run_race(&race);
  remove_logs(&logs);
}

void bench_large_search(void) {
  measure_at(LOG_ROWS);
  measure_at(INT64_C(10) * LOG_ROWS);
}
