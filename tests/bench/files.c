/* Reading lists and Parquet files, beside the sqlite3 shell and DuckDB. */
#include "race.h"

#include <fcntl.h>
#include <unistd.h>

/* Runs a shell command, with the scratch folder as $FOLDER. Returns the number that it prints. */
static double run_command(const char *command) {
  char *folder = scratch_path(""), line[64] = "";
  setenv("FOLDER", folder, 1);
  setenv("LIBRARY", library_path(), 1);
  FILE *output = popen(command, "r");
  if (!output || (!fgets(line, sizeof line, output) && ferror(output)) || pclose(output) != 0) {
    die("%s failed", command);
  }
  sqlite3_free(folder);
  return strtod(line, NULL);
}

#define SHELL "sqlite3 :memory: \".load $LIBRARY sqlite3_bloom_files_init\" "

static void import_list(Entrant *entrant) {
  entrant->bytes = (int64_t)run_command(SHELL "\"CREATE TABLE t($LIST_COLUMNS)\" \".separator "
                                              "'$LIST_SEPARATOR'\" \".import $FOLDER/list.txt t\" "
                                              "'SELECT length(bloom_build(key, 1e7)) FROM t'");
}

static void stream_list(Entrant *entrant) {
  entrant->bytes = (int64_t)run_command(SHELL "\"SELECT length(bloom_build(key, 1e7)) FROM "
                                              "bloom_list('$FOLDER/list.txt', $LIST_ARGUMENTS)\"");
}

typedef void LineWriter(FILE *file, uint64_t *state);

static void write_hash(FILE *file, uint64_t *state) {
  unsigned long long a = next_random(state), b = next_random(state), c = next_random(state);
  fprintf(file, "%016llX%016llX%08llX:%llu\r\n", a, b, c >> 32, c % 1000);
}

static void write_password(FILE *file, uint64_t *state) {
  for (unsigned left = 6 + random_below(state, 8); left > 0; left--) {
    fputc('a' + (int)random_below(state, 26), file);
  }
  fputc('\n', file);
}

static void write_host(FILE *file, uint64_t *state) {
  fprintf(file, "0.0.0.0 ads%u.example.com\n", random_below(state, 1000000000));
}

/* `columns` and `separator` are for .import, and `arguments` for bloom_list. */
static void race_list(const char *title, LineWriter *write_line, const char *columns,
                      const char *separator, const char *arguments) {
  enum { LINES = 10000000 };
  char *path = scratch_path("list.txt");
  FILE *file = fopen(path, "wb");
  if (!file) die("cannot write %s", path);
  for (uint64_t state = 1, line = 0; line < LINES; line++) write_line(file, &state);
  fclose(file);
  setenv("LIST_COLUMNS", columns, 1);
  setenv("LIST_SEPARATOR", separator, 1);
  setenv("LIST_ARGUMENTS", arguments, 1);
  Race race = {.title = title, .rows = LINES, .rounds = 3};
  Entrant *import = enter(&race, ".import, bloom_build", NULL);
  import->work = import_list;
  import->slow = true;
  enter(&race, "bloom_list, bloom_build", NULL)->work = stream_list;
  run_race(&race);
  as_fast(&race, "bloom_list, bloom_build", 3, ".import, bloom_build");
  unlink(path);
  sqlite3_free(path);
}

void bench_list(void) {
  race_list("A filter from 10 million HASH:count lines", write_hash, "key, count", ":",
            "1, 'separator=:'");
  race_list("A filter from 10 million passwords", write_password, "key", ":", "'format=raw'");
  race_list("A filter from 10 million lines of hosts", write_host, "address, key", " ",
            "'format=hosts'");
}

static struct {
  char *path;
  int64_t starts[1000], sizes[1000];
  size_t count;
} large;

/* The footer and each filter, into memory of their own. */
static void read_ranges(Entrant *entrant) {
  int file = open(large.path, O_RDONLY);
  entrant->bytes = 0;
  for (size_t i = 0; i < large.count; i++) {
    void *bytes = malloc((size_t)large.sizes[i]);
    entrant->bytes += pread(file, bytes, (size_t)large.sizes[i], large.starts[i]);
    free(bytes);
  }
  close(file);
}

static void race_listing(sqlite3 *db, const char *folder) {
  large.path = scratch_path("large.pq");
  sqlite3_stmt *ranges =
      prepare(db,
              "SELECT a.key, b.key FROM bloom_list('%qranges.csv', 'start') AS a "
              "JOIN bloom_list('%qranges.csv', 'size') AS b USING (line)",
              folder, folder);
  int64_t end = 0;
  for (large.count = 0; sqlite3_step(ranges) == SQLITE_ROW && large.count + 1 < COUNT(large.starts);
       large.count++) {
    large.starts[large.count] = sqlite3_column_int64(ranges, 0);
    large.sizes[large.count] = sqlite3_column_int64(ranges, 1);
    end = large.starts[large.count] + large.sizes[large.count];
  }
  sqlite3_finalize(ranges);
  large.starts[large.count] = end;
  large.sizes[large.count++] = (int64_t)run_command("wc -c < \"$FOLDER/large.pq\"") - end;
  Race race = {.title = "Listing the filters of one Parquet file",
               .rows = (int64_t)large.count - 1,
               .rounds = 15};
  enter(&race, "reading those bytes", NULL)->work = read_ranges;
  enter(&race, "bloom_parquet",
        prepare(db, "SELECT sum(length(filter)) FROM bloom_parquet(%Q)", large.path));
  run_race(&race);
  at_most(&race, "bloom_parquet", 2, "reading those bytes");
  sqlite3_free(large.path);
}

void bench_lake(void) {
  enum { LOOKUPS = 1000 };
  char *folder = scratch_path(""), *path = scratch_path("catalogue.db");
  run_command("node tests/bench/lake.cjs write \"$FOLDER\"");
  sqlite3 *db = open_database(path);
  allow_files(db);
  race_listing(db, folder);

  printf("\nWhich of 1,000 Parquet files may hold this customer?\n");
  double start = seconds_now();
  run(db,
      "CREATE VIRTUAL TABLE customers USING bloom_index; INSERT INTO customers SELECT value, "
      "filter "
      "FROM series(0, 999), bloom_parquet('%qpart-' || value || '.parquet') WHERE column_name = "
      "'customer'",
      folder);
  printf("  the catalogue: built in %.0f ms, %.1f MB\n", (seconds_now() - start) * 1e3,
         (double)database_bytes(db) / 1e6);
  close_database(db);
  start = seconds_now();
  db = open_database(path);
  query_integer(db, "SELECT count(name) FROM customers('customer-0')");
  printf("  asking it on a new connection: %.2f ms\n", (seconds_now() - start) * 1e3);
  sqlite3_stmt *ask =
      prepare(db, "SELECT name FROM customers('customer-' || (? * 1999 * 7919 %% 2000003))");
  int64_t named = 0;
  start = seconds_now();
  for (int n = 0; n < LOOKUPS; n++) {
    sqlite3_bind_int(ask, 1, n);
    named += run_prepared(ask);
  }
  printf("  asking it again: %.3f ms, and %.1f files are named\n",
         (seconds_now() - start) * 1e3 / LOOKUPS, (double)named / LOOKUPS);
  printf("  DuckDB's query over the folder, which is exact: %.0f ms\n",
         run_command("node tests/bench/lake.cjs ask \"$FOLDER\"") * 1e3);
  sqlite3_finalize(ask);
  close_database(db);
  sqlite3_free(path);
  sqlite3_free(folder);
}
