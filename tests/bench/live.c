/* A live application: ten million URLs in a WAL file, small commits, and a second connection that
 * reads. Times are means, so that they include checkpoints and the folding of the log. */
#include "race.h"

enum { KEYS = 10000000, ROUNDS = 10, BATCH = 100 };

typedef struct {
  const char *name, *create;
  char *path;
  sqlite3 *writer, *reader;
  sqlite3_stmt *begin, *insert, *commit, *ask_one, *ask_many;
  uint64_t added, asked;
} Store;

static void open_store(Store *store) {
  store->path = scratch_path(store->name);
  store->writer = open_database(store->path);
  run(store->writer,
      "PRAGMA journal_mode = wal; PRAGMA synchronous = normal; %s;"
      "INSERT INTO seen SELECT url(value) FROM series(1, %d) %s; PRAGMA wal_checkpoint(truncate)",
      store->create, KEYS, strstr(store->create, "ROWID") ? "ORDER BY 1" : "");
  store->added = KEYS;
  store->begin = prepare(store->writer, "BEGIN");
  store->insert = prepare(store->writer, "INSERT INTO seen VALUES (?)");
  store->commit = prepare(store->writer, "COMMIT");
  store->reader = open_database(store->path);
  store->ask_one = prepare(store->reader, "SELECT 1 FROM seen WHERE key = ?");
  sqlite3_str *list = sqlite3_str_new(NULL);
  for (int i = 0; i < BATCH; i++) sqlite3_str_appendall(list, i ? ", (?)" : "(?)");
  store->ask_many =
      prepare(store->reader, "SELECT 1 FROM (VALUES %z) CROSS JOIN seen ON key = column1",
              sqlite3_str_finish(list));
}

static void close_store(Store *store) {
  sqlite3_stmt *all[] = {store->begin, store->insert, store->commit, store->ask_one,
                         store->ask_many};
  for (size_t i = 0; i < COUNT(all); i++) sqlite3_finalize(all[i]);
  close_database(store->reader);
  close_database(store->writer);
  remove_database(store->path);
  sqlite3_free(store->path);
}

/* Each of the next three does one piece of work, and returns the seconds that count. */
static double commit_keys(Store *store, int keys) {
  char urls[BATCH][URL_BYTES];
  for (int i = 0; i < keys; i++) make_url(++store->added, urls[i]);
  double start = seconds_now();
  if (keys > 1) run_prepared(store->begin);
  for (int i = 0; i < keys; i++) {
    sqlite3_bind_text(store->insert, 1, urls[i], -1, SQLITE_STATIC);
    run_prepared(store->insert);
  }
  if (keys > 1) run_prepared(store->commit);
  return seconds_now() - start;
}

/* Every other key is present. */
static double ask_keys(Store *store, int keys) {
  sqlite3_stmt *ask = keys > 1 ? store->ask_many : store->ask_one;
  char url[URL_BYTES];
  for (int i = 0; i < keys; i++, store->asked++) {
    make_url(store->asked * 7919 % KEYS + 1 + store->asked % 2 * 2 * KEYS, url);
    sqlite3_bind_text(ask, i + 1, url, -1, SQLITE_TRANSIENT);
  }
  double start = seconds_now();
  if (run_prepared(ask) < keys / 2) die("%s has false negatives", store->name);
  return seconds_now() - start;
}

static double ask_after_a_commit(Store *store, int keys) {
  commit_keys(store, 1);
  return ask_keys(store, keys);
}

typedef struct {
  const char *title;
  double (*work)(Store *store, int keys);
  int keys, times;
  double at_most, as_fast;
} Job;

/* The first round warms up. */
static void race_job(const Job *job, Store *stores, size_t count) {
  double seconds[3] = {0}, bytes[3] = {0};
  for (int round = 0; round <= ROUNDS; round++) {
    for (size_t i = 0; i < count; i++) {
      double spent = 0;
      disk.written = 0;
      for (int time = 0; time < job->times; time++) spent += job->work(&stores[i], job->keys);
      seconds[i] += round ? spent / job->times / ROUNDS : 0;
      bytes[i] += round ? (double)disk.written / job->times / ROUNDS / job->keys : 0;
    }
  }
  printf("\n%-44s %9s %7s\n", job->title, "us", "ratio");
  for (size_t i = 0; i < count; i++) {
    printf("  %-42s %9.1f %7.2f", stores[i].name, seconds[i] * 1e6, seconds[i] / seconds[0]);
    if (job->work == commit_keys) printf("  %.1f KB written a key", bytes[i] / 1e3);
    printf("\n");
  }
  for (size_t i = 1; i < count; i++) {
    const char *name = stores[i].name;
    if (job->at_most > 0) ratio_at_most(name, seconds[i] / seconds[0], job->at_most, "plain");
    if (job->as_fast > 0) ratio_as_fast(name, seconds[0] / seconds[i], job->as_fast, "plain");
    if (job->work == commit_keys && job->keys > 1) under(name, bytes[i] / 1e3, 3, "KB a key");
  }
  fflush(stdout);
}

static void measure_first_lookup(const Store *store) {
  double size = query_real(store->reader, "SELECT json_extract(bloom_stats('seen'), '$.bytes')");
  char key[32];
  snprintf(key, sizeof key, "url(%lld)", (long long)store->added);
  under(store->name, read_for_first_lookup(store->name, store->path, key),
        (0.03 * size + 256e3) / 1e3, "KB read");
}

void bench_live(void) {
  Store stores[] = {
      {.name = "plain", .create = "CREATE TABLE seen(key PRIMARY KEY) WITHOUT ROWID"},
      {.name = "classic", .create = "CREATE VIRTUAL TABLE seen USING bloom(capacity=2e7)"},
      {.name = "default", .create = "CREATE VIRTUAL TABLE seen USING bloom"},
  };
  static const Job jobs[] = {
      {"Live: a commit of 100 keys", commit_keys, BATCH, 200, .as_fast = 3},
      {"Live: a commit of 1 key", commit_keys, 1, 3000, .at_most = 1.2},
      {"Live: 100 lookups after another's commit", ask_after_a_commit, BATCH, 300, .as_fast = 3},
      {"Live: 1 lookup after another's commit", ask_after_a_commit, 1, 2000, .at_most = 1.3},
  };
  watch_disk();
  for (size_t i = 0; i < COUNT(stores); i++) open_store(&stores[i]);
  for (size_t i = 0; i < COUNT(jobs); i++) race_job(&jobs[i], stores, COUNT(stores));
  printf("\nLive: a new connection's first lookup, with a full log\n");
  for (size_t i = 1; i < COUNT(stores); i++) measure_first_lookup(&stores[i]);
  for (size_t i = 0; i < COUNT(stores); i++) close_store(&stores[i]);
}
