/* Building, probing and uniting blobs, at 1 %, in an in-memory database. */
#include "race.h"

enum { MILLION = 1000000 };

static const char *const kinds[] = {"classic",  "blocked", "ribbon", "counting",
                                    "scalable", "parquet", "cuckoo", "rolling"};

typedef struct {
  sqlite3 *db;
  long long keys;
  bool large;         /* fewer rounds and fewer entrants */
  bool indexed;       /* an index on the keys is among them */
  const char *column; /* url or id */
  int64_t index_bytes;
  char title[80];
} Setting;

static size_t kind_count(const Setting *setting) {
  return setting->large || strcmp(setting->column, "id") == 0 ? 3 : COUNT(kinds);
}

static char *build_call(const Setting *setting, const char *kind) {
  if (strcmp(kind, "libbloom") == 0) {
    return sqlite3_mprintf("libbloom_build(%s, %lld)", setting->column, setting->keys);
  }
  const char *type = strcmp(kind, "parquet") == 0 ? ", type=text" : "";
  return sqlite3_mprintf("bloom_build(%s, 'capacity=%lld, kind=%s%s')", setting->column,
                         setting->keys, kind, type);
}

static void race_builds(Setting *setting) {
  sqlite3 *db = setting->db;
  const char *column = setting->column, *query = "SELECT length(%z) FROM visits";
  snprintf(setting->title, sizeof setting->title, "Build, %lld keys, %s", setting->keys, column);
  Race race = {.title = setting->title, .rows = setting->keys, .rounds = setting->large ? 3 : 11};
  enter(&race, "floor",
        prepare(db, query, sqlite3_mprintf("nothing_over(%s, %lld)", column, setting->keys)));
  for (size_t i = 0; i < kind_count(setting); i++) {
    enter(&race, kinds[i], prepare(db, query, build_call(setting, kinds[i])));
  }
  enter(&race, "classic, self-sized",
        prepare(db, query, sqlite3_mprintf("bloom_build(%s)", column)))
      ->slow = setting->large;
  enter(&race, "libbloom", prepare(db, query, build_call(setting, "libbloom")))->slow =
      setting->large;
  run_race(&race);
  if (strcmp(column, "url") != 0) return;
  if (setting->large) {
    as_fast(&race, "classic", 3, "libbloom");
    as_fast(&race, "blocked", 1.5, "classic");
  } else {
    at_most(&race, "classic", 1.6, "floor");
    as_fast(&race, "classic", 2, "libbloom");
    at_most(&race, "cuckoo", 4, "floor");
    at_most(&race, "classic, self-sized", 2.3, "floor");
    as_fast(&race, "classic, self-sized", 1, "libbloom");
  }
  at_most(&race, "ribbon", 3, "classic, self-sized");
}

/* Each key that finds no free slot could walk the whole band, which would be quadratic. */
static void race_overfull_ribbon(const Setting *setting) {
  const char *query =
      "SELECT length(bloom_build(url, bloom_params(%lld, 'kind=ribbon'))) FROM visits";
  Race race = {.title = "Build a ribbon past its capacity", .rows = setting->keys, .rounds = 3};
  enter(&race, "full", prepare(setting->db, query, setting->keys));
  enter(&race, "twice too full", prepare(setting->db, query, setting->keys / 2));
  run_race(&race);
  at_most(&race, "twice too full", 3, "full");
}

static void enter_blob(Race *race, const Setting *setting, const char *query, const char *kind) {
  const char *function = strcmp(kind, "libbloom") == 0 ? "libbloom_test" : "bloom_test";
  char *test = sqlite3_mprintf("%s(?1, t.%s)", function, setting->column);
  char *stored = sqlite3_mprintf("SELECT filter FROM filters WHERE name = %Q", kind);
  Entrant *entrant = enter(race, kind, prepare(setting->db, query, test));
  entrant->bytes = bind_result(entrant->statement, stored);
  sqlite3_free(stored);
}

/* Either query counts the answers that are not the exact one, so all do the same work but ask. */
static void race_probes(Setting *setting, bool present) {
  sqlite3 *db = setting->db;
  const char *column = setting->column;
  const char *query = present ? "SELECT count(*) FROM sample AS t WHERE NOT %z"
                              : "SELECT count(*) FROM others AS t WHERE %z";
  snprintf(setting->title, sizeof setting->title, "Probe, %lld keys, %s, %s", setting->keys, column,
           present ? "present" : "absent");
  Race race = {.title = setting->title,
               .rows = MILLION,
               .rounds = setting->large ? 5 : 11,
               .shows_rate = !present};
  enter(&race, "floor", prepare(db, query, sqlite3_mprintf("nothing_at_all(?1, t.%s)", column)));
  for (size_t i = 0; i < kind_count(setting); i++) enter_blob(&race, setting, query, kinds[i]);
  for (size_t i = 0; !present && strcmp(column, "url") == 0 && i < 3; i++) {
    static const char *const batched[] = {"classic, bloom_matches", "blocked, bloom_matches",
                                          "ribbon, bloom_matches"};
    char *stored = sqlite3_mprintf("SELECT filter FROM filters WHERE name = %Q", kinds[i]);
    Entrant *entrant =
        enter(&race, batched[i],
              prepare(db, "SELECT json_array_length(bloom_matches(?1, url)) FROM others"));
    entrant->bytes = bind_result(entrant->statement, stored);
    sqlite3_free(stored);
  }
  const char *opened = "bloom_test((SELECT bloom_open(filter) FROM filters "
                       "WHERE name = 'classic'), t.%s)";
  enter(&race, "classic, through bloom_open", prepare(db, query, sqlite3_mprintf(opened, column)))
      ->bytes = race.entrants[1].bytes;
  enter_blob(&race, setting, query, "libbloom");
  if (setting->indexed) {
    char *exists = sqlite3_mprintf("EXISTS (SELECT 1 FROM visits WHERE %s = t.%s)", column, column);
    Entrant *index = enter(&race, "index", prepare(db, query, exists));
    index->bytes = setting->index_bytes;
    index->slow = true;
  }
  if (!setting->large) { /* the + makes SQLite build its own table, as where there is no index */
    enter(&race, "IN (SELECT ...)",
          prepare(db, query,
                  sqlite3_mprintf("t.%s IN (SELECT +%s FROM visits NOT INDEXED)", column, column)))
        ->slow = true;
  }

  run_race(&race);
  for (size_t i = 0; present && i < race.count; i++) {
    if (race.entrants[i].result) die("%s has false negatives", race.entrants[i].name);
  }
  if (present || strcmp(column, "url") != 0) return;
  if (setting->large) {
    as_fast(&race, "blocked", 1, "classic");
    as_fast(&race, "classic, bloom_matches", 2.5, "libbloom");
    as_fast(&race, "blocked, bloom_matches", 3.3, "libbloom");
    return;
  }
  at_most(&race, "classic", 1.7, "floor");
  as_fast(&race, "classic", 1.4, "libbloom");
  as_fast(&race, "classic", 3.5, "index");
  at_most(&race, "classic, through bloom_open", 1.5, "classic");
  at_most(&race, "blocked", 1.5, "floor");
  at_most(&race, "ribbon", 1.6, "classic");
  at_most(&race, "cuckoo", 1, "counting");
  at_most(&race, "rolling", 1.5, "classic");
}

static void bench_column(Setting *setting) {
  sqlite3 *db = setting->db;
  race_builds(setting);
  int64_t before = database_bytes(db);
  if (setting->indexed) {
    run(db, "CREATE INDEX by_%s ON visits(%s)", setting->column, setting->column);
  }
  setting->index_bytes = database_bytes(db) - before;
  for (size_t i = 0; i <= kind_count(setting); i++) {
    const char *kind = i < kind_count(setting) ? kinds[i] : "libbloom";
    run(db, "REPLACE INTO filters SELECT %Q, %z FROM visits", kind, build_call(setting, kind));
  }
  race_probes(setting, false);
  race_probes(setting, true);
}

void bench_blobs(int64_t keys, bool indexed) {
  Setting setting = {
      .db = open_database(":memory:"), .keys = keys, .large = keys > MILLION, .indexed = indexed};
  register_peers(setting.db);
  make_keys(setting.db, keys, MILLION);
  run(setting.db,
      "PRAGMA temp_store = memory; CREATE TABLE filters(name PRIMARY KEY, filter);"
      "CREATE TABLE sample AS SELECT * FROM visits WHERE rowid %% %lld = 0",
      (long long)keys / MILLION);
  setting.column = "url";
  bench_column(&setting);
  setting.column = "id";
  if (!setting.large) {
    bench_column(&setting);
    race_overfull_ribbon(&setting);
  }
  close_database(setting.db);
}

enum { UNITED = 100 };
static char *parts[UNITED], *copy;
static size_t part_bytes;

static void copy_parts(Entrant *entrant) {
  for (int i = 0; i < UNITED; i++) {
    memcpy(copy, parts[i], part_bytes);
    entrant->result += ((volatile char *)copy)[i];
  }
}

/* Both sides read the same 100 blobs where they lie. From a table, SQLite would add its
 * own copy. */
void bench_union(void) {
  sqlite3 *db = open_database(":memory:");
  sqlite3_str *list = sqlite3_str_new(db);
  for (int i = 0; i < UNITED; i++) sqlite3_str_appendall(list, i ? ", ?" : "?");
  sqlite3_stmt *unite = prepare(db, "SELECT length(bloom_union(%z))", sqlite3_str_finish(list));
  sqlite3_stmt *built = prepare(
      db, "SELECT bloom_build(value, 1e6) FROM series(1, 1000000) GROUP BY value %% %d", UNITED);
  for (int i = 0; i < UNITED && sqlite3_step(built) == SQLITE_ROW; i++) {
    part_bytes = (size_t)sqlite3_column_bytes(built, 0);
    parts[i] = memcpy(sqlite3_malloc64(part_bytes), sqlite3_column_blob(built, 0), part_bytes);
    sqlite3_bind_blob64(unite, i + 1, parts[i], part_bytes, sqlite3_free);
  }
  copy = sqlite3_malloc64(part_bytes);
  Race race = {.title = "Union of 100 filters of 1.2 MB (a row is 1 KB)",
               .rounds = 11,
               .rows = (int64_t)part_bytes * UNITED / 1000};
  enter(&race, "memcpy", built)->work = copy_parts;
  enter(&race, "bloom_union", unite);
  run_race(&race);
  at_most(&race, "bloom_union", 3, "memcpy");
  sqlite3_free(copy);
  close_database(db);
}
