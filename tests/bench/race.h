/* A race runs its entrants in turn, once to warm up and then for some rounds, and prints the median
 * time of each beside its ratio to the first. */
#ifndef RACE_H
#define RACE_H

#include "../support/support.h"

typedef struct Entrant Entrant;
struct Entrant {
  const char *name;
  sqlite3_stmt *statement;
  void (*work)(Entrant *entrant); /* in place of running the statement once */
  const char *before;             /* untimed SQL before each run */
  bool slow;                      /* it sits out all but the first rounds */
  int64_t rows;                   /* if not the race's */
  int64_t bytes;                  /* of what it asks or builds */
  int64_t result;                 /* the first column of the statement's row */
  double nanoseconds;             /* for each row */
};

typedef struct {
  const char *title;
  int64_t rows;
  int rounds;
  bool shows_rate; /* the result is a count of false positives */
  Entrant entrants[20];
  size_t count;
} Race;

Entrant *enter(Race *race, const char *name, sqlite3_stmt *statement);

/* Runs and prints the race, and finalizes its statements. */
void run_race(Race *race);

static inline double lesser(double a, double b) {
  return a < b ? a : b;
}

static inline double greater(double a, double b) {
  return a > b ? a : b;
}

/* Sorts the times. */
double percentile(double *times, size_t count, size_t percent);

/* Prints how one entrant's time compares with another's, and whether that meets the target. */
void at_most(const Race *race, const char *name, double times, const char *peer);
void as_fast(const Race *race, const char *name, double times, const char *peer);
void under(const char *what, double measured, double limit, const char *unit);

/* Prints a ratio that was measured outside a race, as those two do. */
void ratio_at_most(const char *name, double ratio, double times, const char *peer);
void ratio_as_fast(const char *name, double ratio, double times, const char *peer);

/* Prints a pair of bars for search_chart.sql. */
void chart(const char *job, const char *way, double seconds, int64_t bytes);

/* Opens a database, asks its table `seen` for a key that it holds, and prints the time. `key` is
 * SQL. Returns the kilobytes read. */
double read_for_first_lookup(const char *name, const char *path, const char *key);

int64_t database_bytes(sqlite3 *db);

/* Makes visits(url, id), and others(url, id) with none of the same keys. */
void make_keys(sqlite3 *db, int64_t visits, int64_t others);

/* Binds the result of a query as the first parameter, and returns its length. */
int64_t bind_result(sqlite3_stmt *statement, const char *sql);

/* nothing_at_all(a, b) and the aggregate nothing_over(...) do nothing; libbloom_build(key, n) and
 * libbloom_test(filter, key) are Debian's libbloom. */
void register_peers(sqlite3 *db);

void bench_blobs(int64_t keys, bool indexed);
void bench_union(void);
void bench_tables(void);
void bench_following(void);
void bench_checks(void);
void bench_checks_in_joins(void);
void bench_tracking(void);
void bench_large_table(void);
void bench_live(void);
void bench_jobs(void);
void bench_large_ribbon(void);
void bench_index(void);
void bench_search(void);
void bench_search_writes(void);
void bench_search_growth(void);
void bench_search_indexes(void);
void bench_search_box(void);
void bench_words(void);
void bench_words_growth(void);
void bench_django_pages(void);

/* Runs a script of this folder with the newest Django. The arguments are for the shell. */
void run_django(const char *script, const char *arguments);
void bench_autosave(void);
void bench_large_search(void);
void bench_substrings_in_logs(void);
void bench_substrings_in_real_text(void);
void bench_list(void);
void bench_lake(void);
void bench_little_memory(void);

#endif
