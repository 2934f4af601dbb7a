#include "race.h"

enum { MOST_ROUNDS = 15, SLOW_ROUNDS = 1 };

static int rounds_of(const Race *race, const Entrant *entrant) {
  return entrant->slow ? SLOW_ROUNDS : race->rounds;
}

Entrant *enter(Race *race, const char *name, sqlite3_stmt *statement) {
  Entrant *entrant = &race->entrants[race->count++];
  *entrant = (Entrant){.name = name, .statement = statement};
  return entrant;
}

static double time_once(Entrant *entrant) {
  sqlite3 *db = sqlite3_db_handle(entrant->statement);
  if (entrant->before) run(db, "%s", entrant->before);
  double start = seconds_now();
  if (entrant->work) {
    entrant->work(entrant);
  } else if (sqlite3_step(entrant->statement) == SQLITE_ROW) {
    entrant->result = sqlite3_column_int64(entrant->statement, 0);
  }
  if (sqlite3_reset(entrant->statement) != SQLITE_OK) {
    die("%s: %s", entrant->name, sqlite3_errmsg(db));
  }
  return seconds_now() - start;
}

static int by_value(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double percentile(double *times, size_t count, size_t percent) {
  qsort(times, count, sizeof *times, by_value);
  return times[count * percent / 100];
}

void run_race(Race *race) {
  double times[COUNT(race->entrants)][MOST_ROUNDS + 1];
  for (int round = 0; round <= race->rounds; round++) {
    for (size_t i = 0; i < race->count; i++) {
      Entrant *entrant = &race->entrants[i];
      if (round <= rounds_of(race, entrant)) times[i][round] = time_once(entrant);
    }
  }
  printf("\n%-44s %9s %7s %12s %9s\n", race->title, "ns a row", "ratio", "bytes", "rate");
  for (size_t i = 0; i < race->count; i++) {
    Entrant *entrant = &race->entrants[i];

    entrant->nanoseconds = percentile(times[i] + 1, (size_t)rounds_of(race, entrant), 50) * 1e9 /
                           (double)(entrant->rows ? entrant->rows : race->rows);
    printf("  %-42s %9.1f %7.2f", entrant->name, entrant->nanoseconds,
           entrant->nanoseconds / race->entrants[0].nanoseconds);
    if (entrant->bytes) printf(" %12lld", (long long)entrant->bytes);
    if (entrant->bytes && race->shows_rate) {
      printf(" %8.3f%%", 100.0 * (double)entrant->result / (double)race->rows);
    }
    printf("\n");
    sqlite3_finalize(entrant->statement);
  }
  fflush(stdout);
}

static double time_of(const Race *race, const char *name) {
  for (size_t i = 0; i < race->count; i++) {
    if (strcmp(race->entrants[i].name, name) == 0) return race->entrants[i].nanoseconds;
  }
  die("no entrant is called %s", name);
}

static const char *verdict(bool met) {
  return met ? "met   " : "MISSED";
}

void ratio_at_most(const char *name, double ratio, double times, const char *peer) {
  printf("  %s %s: %.2f x the time of %s (at most %g)\n", verdict(ratio <= times), name, ratio,
         peer, times);
}

void ratio_as_fast(const char *name, double ratio, double times, const char *peer) {
  printf("  %s %s: %.2f x as fast as %s (at least %g)\n", verdict(ratio >= times), name, ratio,
         peer, times);
}

void at_most(const Race *race, const char *name, double times, const char *peer) {
  ratio_at_most(name, time_of(race, name) / time_of(race, peer), times, peer);
}

void as_fast(const Race *race, const char *name, double times, const char *peer) {
  ratio_as_fast(name, time_of(race, peer) / time_of(race, name), times, peer);
}

void under(const char *what, double measured, double limit, const char *unit) {
  printf("  %s %s: %.1f %s (under %g)\n", verdict(measured < limit), what, measured, unit, limit);
}

void chart(const char *job, const char *way, double seconds, int64_t bytes) {
  printf("  chart|%s|%s|%g|%lld\n", job, way, seconds, (long long)bytes);
}

double read_for_first_lookup(const char *name, const char *path, const char *key) {
  disk = (Disk){0};
  double start = seconds_now();
  sqlite3 *db = open_database(path);
  if (!query_integer(db, "SELECT bloom_has('seen', %s)", key)) die("a false negative");
  printf("  %s: %.1f ms\n", name, (seconds_now() - start) * 1e3);
  double kilobytes = (double)disk.read / 1e3;
  close_database(db);
  return kilobytes;
}

int64_t database_bytes(sqlite3 *db) {
  return query_integer(db,
                       "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size");
}

/* The integers are spread out, so that an index on them is not helped by their order. */
void make_keys(sqlite3 *db, int64_t visits, int64_t others) {
  const char *make = "CREATE TABLE %s AS SELECT url(value) AS url, "
                     "value * 2654435761 %% 4294967296 AS id FROM series(%lld, %lld)";
  run(db, make, "visits", 1LL, (long long)visits);
  run(db, make, "others", (long long)visits + 1, (long long)visits + others);
}

int64_t bind_result(sqlite3_stmt *statement, const char *sql) {
  sqlite3 *db = sqlite3_db_handle(statement);
  sqlite3_stmt *query = prepare(db, "%s", sql);
  if (sqlite3_step(query) != SQLITE_ROW) die("%s: %s", sql, sqlite3_errmsg(db));
  sqlite3_bind_value(statement, 1, sqlite3_column_value(query, 0));
  int64_t bytes = sqlite3_column_bytes(query, 0);
  sqlite3_finalize(query);
  return bytes;
}
