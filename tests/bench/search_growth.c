/* Work on a bloom_search that could grow faster than the rows, at one size and at ten times that.
 * The source is a narrow table in a WAL file, so that the search's share of the time is large. */
#include "logs.h"

enum { ROUNDS = 5 };

#define FIND "CREATE VIRTUAL TABLE find USING bloom_search(key, source=narrow)"

static void add_rows(const Logs *file, int64_t first, int64_t last) {
  run(file->db, "INSERT INTO narrow SELECT value, 'k' || value FROM series(%lld, %lld)",
      (long long)first, (long long)last);
}

static Logs make_narrow(int64_t rows) {
  Logs file = open_logs("narrow.db", rows);
  run(file.db, "CREATE TABLE narrow(id INTEGER PRIMARY KEY, key)");
  add_rows(&file, 1, rows);
  run(file.db, FIND);
  return file;
}

/* Seconds for each of some lookups, spread over the keys from 'k1' on. */
static double time_lookups(const Logs *file, int64_t keys) {
  enum { LOOKUPS = 2000 };
  double start = seconds_now();
  int64_t found = query_integer(
      file->db, "SELECT count(*) FROM series(1, %d) CROSS JOIN find ON key = 'k' || (value * %lld)",
      LOOKUPS, (long long)(keys / LOOKUPS));
  if (found != LOOKUPS) die("a lookup is wrong");
  return (seconds_now() - start) / LOOKUPS;
}

static double median(double *times) {
  return percentile(times, ROUNDS, 50);
}

static void race_analyze(int64_t rows) {
  double inserts[2][ROUNDS], lookups[2][ROUNDS];
  for (int turn = 0; turn < 2 * ROUNDS; turn++) {
    Logs file = make_narrow(1);
    if (turn % 2) run(file.db, "ANALYZE");
    double start = seconds_now();
    add_rows(&file, 2, rows);
    inserts[turn % 2][turn / 2] = (seconds_now() - start) / (double)rows;
    lookups[turn % 2][turn / 2] = time_lookups(&file, rows);
    remove_logs(&file);
  }
  printf("\nSearch: ANALYZE at one row, then %lld rows: %.0f ns an insert, %.1f us a lookup\n",
         (long long)rows, median(inserts[1]) * 1e9, median(lookups[1]) * 1e6);
  ratio_at_most("inserts", median(inserts[1]) / median(inserts[0]), 1.2, "without ANALYZE");
  ratio_at_most("lookups", median(lookups[1]) / median(lookups[0]), 1.2, "without ANALYZE");
}

/* Seconds for each update of a row that the search finds. */
static double time_updates(int64_t rows, int64_t updates, int64_t updates_a_commit) {
  Logs file = make_narrow(rows);
  sqlite3_stmt *update = prepare(file.db, "UPDATE narrow SET key = 'new' || ?1 WHERE id IN "
                                          "(SELECT id FROM find WHERE key = 'k' || ?1)");
  uint64_t random = 0;
  double start = seconds_now();
  for (int64_t done = 0; done < updates; done++) {
    if (done % updates_a_commit == 0) run(file.db, "BEGIN");
    sqlite3_bind_int64(update, 1, 1 + random_below(&random, (unsigned)rows));
    run_prepared(update);
    if ((done + 1) % updates_a_commit == 0) run(file.db, "COMMIT");
  }
  double seconds = seconds_now() - start;
  sqlite3_finalize(update);
  remove_logs(&file);
  return seconds / (double)updates;
}

static void race_long_transaction(int64_t rows) {
  const int64_t updates = rows / 30;
  double whole[ROUNDS], in_parts[ROUNDS];
  for (int round = 0; round < ROUNDS; round++) {
    whole[round] = time_updates(rows, updates, updates);
    in_parts[round] = time_updates(rows, updates, 100);
  }
  printf("\nSearch: %lld lookups and updates in one transaction, on %lld rows: %.0f us each\n",
         (long long)updates, (long long)rows, median(whole) * 1e6);
  ratio_at_most("one transaction", median(whole) / median(in_parts), 2, "commits of 100");
}

typedef enum { RISING, DESCENDING, TWO_STREAMS, BELOW_A_STRAY, ORDERS } Order;

/* The rowid of the nth row. */
static int64_t rowid_in(Order order, int64_t n) {
  const int64_t high = INT64_C(1) << 40;
  if (order == TWO_STREAMS) return n % 2 * high + n / 2;
  if (order == BELOW_A_STRAY && n == 0) return high;
  return order == DESCENDING ? high - n : n;
}

typedef struct {
  double all[ROUNDS], first[ROUNDS], last[ROUNDS]; /* seconds a row; the last two of a tenth */
  double lookup[ROUNDS], bytes;
} Filled;

/* The stray row is there first, and is taken in. */
static void fill_in_order(Order order, int64_t rows, int rows_a_commit, int round, Filled *filled) {
  Logs file = make_narrow(0);
  sqlite3_stmt *insert = prepare(file.db, "INSERT INTO narrow VALUES (?1, 'k' || ?2)");
  run(file.db, "INSERT INTO narrow VALUES (%lld, 'k0'); INSERT INTO find(find) VALUES ('optimize')",
      (long long)rowid_in(order, 0));
  double start = seconds_now(), tenth = (double)rows / 10, last_start = 0;
  for (int64_t n = 1; n <= rows; n++) {
    if (n % rows_a_commit == 1) run(file.db, "BEGIN");
    sqlite3_bind_int64(insert, 1, rowid_in(order, n));
    sqlite3_bind_int64(insert, 2, n);
    run_prepared(insert);
    if (n % rows_a_commit == 0) run(file.db, "COMMIT");
    if (n == rows / 10) filled->first[round] = (seconds_now() - start) / tenth;
    if (n == rows - rows / 10) last_start = seconds_now();
  }
  filled->all[round] = (seconds_now() - start) / (double)rows;
  filled->last[round] = (seconds_now() - last_start) / tenth;
  filled->lookup[round] = time_lookups(&file, rows);
  filled->bytes = query_real(file.db, "SELECT json_extract(bloom_stats('find'), '$.bytes')");
  sqlite3_finalize(insert);
  remove_logs(&file);
}

static void race_orders(int64_t rows, int rows_a_commit) {
  static const char *const names[ORDERS] = {"rising", "descending", "two rising streams",
                                            "rising below a stray rowid"};
  Filled filled[ORDERS];
  for (int turn = 0; turn < ORDERS * ROUNDS; turn++) {
    fill_in_order((Order)(turn % ORDERS), rows, rows_a_commit, turn / ORDERS,
                  &filled[turn % ORDERS]);
  }
  printf("\nSearch: %lld rowids, in commits of %d: ns a row; us a lookup after it; bytes a row\n",
         (long long)rows, rows_a_commit);
  for (int order = 0; order < ORDERS; order++) {
    printf("  %-42s %9.0f %7.1f %7.2f\n", names[order], median(filled[order].all) * 1e9,
           median(filled[order].lookup) * 1e6, filled[order].bytes / (double)rows);
  }
  for (int order = DESCENDING; order < ORDERS; order++) {
    Filled *it = &filled[order];
    ratio_at_most(names[order], median(it->all) / median(filled[RISING].all), 3, "rising");
    ratio_at_most("  its last tenth", median(it->last) / median(it->first), 2, "its first");
  }
}

/* The %s in `query` is the source or the search. */
static void race_with_list(const Logs *file, int64_t values, const char *what, const char *query,
                           double target) {
  char title[80];
  Race race = {.title = title, .rows = values, .rounds = 9};
  snprintf(title, sizeof title, "Search: %s, %lld values", what, (long long)values);
  enter(&race, "source", prepare(file->db, query, "narrow"));
  enter(&race, "bloom_search", prepare(file->db, query, "find"));
  run_race(&race);
  if (race.entrants[1].result != values) die("%s: the result is wrong", title);
  if (target) at_most(&race, "bloom_search", target, "source");
}

static void race_lists(int64_t rows) {
  Logs file = make_narrow(rows);
  run(file.db, "CREATE TABLE wanted AS SELECT * FROM narrow WHERE id %% 150 = 0");
  race_with_list(&file, rows / 150, "two lists",
                 "SELECT count(*) FROM %s WHERE id IN (SELECT id FROM wanted) AND key IN (SELECT "
                 "key FROM wanted)",
                 3);
  race_with_list(&file, rows / 150, "a join and a list",
                 "SELECT count(*) FROM wanted CROSS JOIN %s AS found ON found.id BETWEEN wanted.id "
                 "AND wanted.id + 3 AND found.key IN (SELECT key FROM wanted)",
                 0);
  remove_logs(&file);
}

void bench_search_growth(void) {
  for (int64_t scale = 1; scale <= 10; scale *= 10) {
    race_analyze(300000 * scale);
    race_long_transaction(150000 * scale);
    race_orders(100000 * scale, 100);
    race_orders(100000 * scale, 200);
    race_lists(300000 * scale);
    fflush(stdout);
  }
}
