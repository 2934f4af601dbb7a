/* billion [KEYS]: fills a table with a billion integers at 1 %, in one statement, and reads it
 * back through a new connection. */
#include "../support/support.h"

#include <sys/resource.h>
#include <sys/stat.h>

typedef struct {
  long long keys;
  double start;
} Progress;

/* progress(done) */
static void show_progress(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const Progress *progress = sqlite3_user_data(context);
  printf("%3lld %% inserted, after %.0f s\n",
         100 * sqlite3_value_int64(arguments[0]) / progress->keys, seconds_now() - progress->start);
  fflush(stdout);
}

static void fill(const char *path, long long keys) {
  sqlite3 *db = open_database(path);
  Progress progress = {keys, seconds_now()};
  sqlite3_create_function(db, "progress", 1, SQLITE_UTF8, &progress, show_progress, NULL, NULL);
  run(db,
      "CREATE VIRTUAL TABLE seen USING bloom(capacity=%lld, fpp=0.01);"
      "INSERT INTO seen SELECT value FROM series(1, %lld) WHERE value %% %lld OR progress(value) "
      "IS NULL",
      keys, keys, keys / 20);
  printf("insert            %.0f ns a key, with the commit\n",
         (seconds_now() - progress.start) * 1e9 / (double)keys);
  close_database(db);
}

static long long timed_count(sqlite3 *db, const char *what, const char *key, long long sample) {
  double start = seconds_now();
  long long found =
      query_integer(db, "SELECT sum(bloom_has('seen', %s)) FROM series(1, %lld)", key, sample);
  printf("%-17s %.0f ns a key\n", what, (seconds_now() - start) * 1e9 / (double)sample);
  return found;
}

int main(int count, char **arguments) {
  long long keys = count > 1 ? strtoll(arguments[1], NULL, 10) : 1000000000, sample = keys / 100;
  if (sample < 1) die("usage: billion [KEYS], with at least 100 keys");
  char *path = scratch_path("billion.db");
  fill(path, keys);

  sqlite3 *db = open_database(path);
  long long missed = sample - timed_count(db, "present, cold", "value * 100", sample);
  missed += sample - timed_count(db, "present, warm", "value * 100 - 37", sample);
  long long passed = timed_count(db, "absent, warm", "-value", sample);
  double start = seconds_now();
  long long listed = query_integer(
      db, "SELECT json_array_length(bloom_matches('seen', -value)) FROM series(1, %lld)", sample);
  printf("bloom_matches     %.0f ns a key\n", (seconds_now() - start) * 1e9 / (double)sample);
  if (listed != passed) die("bloom_matches and bloom_has disagree");
  printf("false negatives   %lld of %lld\n", missed, 2 * sample);
  printf("measured rate     %.4f %% of %lld\n", 100.0 * (double)passed / (double)sample, sample);
  printf("bits              %lld\n",
         (long long)query_integer(db, "SELECT json_extract(bloom_stats('seen'), '$.bits')"));
  close_database(db);

  struct stat file;
  struct rusage usage;
  if (stat(path, &file) != 0 || getrusage(RUSAGE_SELF, &usage) != 0) die("cannot measure %s", path);
  printf("file              %.0f MB\n", (double)file.st_size / 1e6);
  printf("peak memory       %.0f MB\n", (double)usage.ru_maxrss * 1024 / 1e6);
  sqlite3_free(path);
  return missed != 0;
}
