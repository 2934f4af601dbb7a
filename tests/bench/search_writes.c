/* What it costs to keep bloom_search up with its source, in WAL. Times are means, so that they
 * include checkpoints and every merge. */
#include "logs.h"

enum { BARE, WITH_BTREE, WITH_SEARCH, WAYS };
static const char *const way_names[WAYS] = {"bare", "B-tree", "bloom_search"};

/* More rows than the widest range holds. The B-tree is so slow that it gets a twentieth of them. */
enum { APPENDED_ROWS = 600000, TURNS = 30 };

static void race_commits(Logs *all, int rows) {
  double seconds[WAYS] = {0}, slowest[WAYS] = {0};
  printf("\nSearch: commits of %-25d %9s %7s %12s\n", rows, "ns a row", "ratio", "slowest, ms");
  for (int turn = 0; turn < TURNS * WAYS; turn++) {
    int way = turn % WAYS, appended = APPENDED_ROWS / (way == WITH_BTREE ? 20 : 1);
    sqlite3_stmt *insert = prepare_insert(&all[way]);
    for (int done = 0; done < appended / TURNS; done += rows) {
      double taken = commit_rows(&all[way], insert, rows);
      seconds[way] += taken / appended;
      if (taken > slowest[way]) slowest[way] = taken;
    }
    sqlite3_finalize(insert);
  }
  for (int way = 0; way < WAYS; way++) {
    printf("  %-42s %9.1f %7.2f %12.1f\n", way_names[way], seconds[way] * 1e9,
           seconds[way] / seconds[BARE], slowest[way] * 1e3);
  }
  ratio_at_most("bloom_search", seconds[WITH_SEARCH] / seconds[BARE], rows > 1 ? 2 : 1.3, "bare");
  if (rows > 1) {
    ratio_as_fast("bloom_search", seconds[WITH_BTREE] / seconds[WITH_SEARCH], 15, "B-tree");
  }
  if (rows == 1) under("the slowest commit", slowest[WITH_SEARCH] * 1e3, 100, "ms");
}

static void print_stats(const Logs *logs) {
  sqlite3_stmt *stats = prepare(logs->db, "SELECT bloom_stats('find')");
  if (sqlite3_step(stats) == SQLITE_ROW) printf("  %s\n", sqlite3_column_text(stats, 0));
  sqlite3_finalize(stats);
}

static void race_lookups_in(const Logs *all, const char *title, int lookups) {
  Race race = {.title = title, .rounds = 5};
  enter_lookups(&race, "B-tree", &all[WITH_BTREE], "logs", LOG_ROWS, lookups);
  enter_lookups(&race, "bloom_search", &all[WITH_SEARCH], "find", LOG_ROWS, lookups);
  run_race(&race);
  print_stats(&all[WITH_SEARCH]);
}

/* Only odd rows change, so that the even ones can still be looked up. */
static double update_at_random(const Logs *logs, int rows, int rows_a_commit) {
  static uint64_t random;
  sqlite3_stmt *update = prepare(logs->db, "UPDATE logs SET request_id = uuid(-?1) WHERE id = ?2");
  double start = seconds_now();
  for (int done = 0; done < rows; done++) {
    if (done % rows_a_commit == 0) run(logs->db, "BEGIN");
    sqlite3_bind_int64(update, 1, (int64_t)(next_random(&random) >> 16));
    sqlite3_bind_int64(update, 2, (int64_t)(next_random(&random) % LOG_ROWS) | 1);
    run_prepared(update);
    if ((done + 1) % rows_a_commit == 0) run(logs->db, "COMMIT");
  }
  sqlite3_finalize(update);
  return (seconds_now() - start) / rows;
}

static void race_updates(const Logs *all, int rows_a_commit) {
  printf("\nSearch: 1 %% updated, commits of %-12d %9s\n", rows_a_commit, "ns a row");
  for (int way = 0; way < WAYS; way++) {
    printf("  %-42s %9.1f\n", way_names[way],
           1e9 * update_at_random(&all[way], LOG_ROWS / 100, rows_a_commit));
  }
  race_lookups_in(all, "Search: one lookup after that", 300);
}

/* Each commit appends 100 rows, and after each 1,000 the oldest are deleted. */
static void keep_newest_rows(int64_t kept) {
  Logs logs = make_logs("newest.db", kept);
  const char *bytes = "SELECT json_extract(bloom_stats('find'), '$.bytes')";
  run(logs.db, SEARCH);
  int64_t first = query_integer(logs.db, bytes), most = 0;
  double slowest = 0;
  sqlite3_stmt *insert = prepare_insert(&logs);
  while (logs.rows < kept + LOG_ROWS) {
    double taken = commit_rows(&logs, insert, 100);
    if (taken > slowest) slowest = taken;
    if (logs.rows % 1000) continue;
    run(logs.db, "DELETE FROM logs WHERE id <= %lld", (long long)(logs.rows - kept));
    int64_t now = query_integer(logs.db, bytes);
    if (now > most) most = now;
  }
  printf("\nSearch: the newest %lld of five million more rows: %lld bytes at first, %lld at most\n",
         (long long)kept, (long long)first, (long long)most);
  under("the slowest commit", slowest * 1e3, 100, "ms");
  sqlite3_finalize(insert);
  remove_logs(&logs);
}

void bench_search_writes(void) {
  Logs all[WAYS] = {make_logs("bare.db", LOG_ROWS)};
  all[WITH_BTREE] = copy_logs(&all[BARE], "btree.db", BTREE);
  all[WITH_SEARCH] = copy_logs(&all[BARE], "search.db", SEARCH);
  race_commits(all, 100);
  race_commits(all, 1);
  race_lookups_in(all, "Search: one lookup after those", 5000);
  race_updates(all, LOG_ROWS / 100);
  race_updates(all, 100);
  for (int way = 0; way < WAYS; way++) remove_logs(&all[way]);
  keep_newest_rows(1000000);
}
