/* The virtual table, at 1 %, against a WITHOUT ROWID table of the keys themselves. */
#include "race.h"

enum { KEYS = 1000000, LOOKUPS = 50000 };

#define NEW_FILTER "DROP TABLE IF EXISTS seen; CREATE VIRTUAL TABLE seen USING bloom(capacity=1e6);"
#define NEW_TABLE "DROP TABLE IF EXISTS exact; CREATE TABLE exact(key PRIMARY KEY) WITHOUT ROWID;"
#define NEW_LOG(log, into)                                                                         \
  "DROP TABLE IF EXISTS " log "; CREATE TABLE " log "(url); CREATE TRIGGER " log "_added "         \
  "AFTER INSERT ON " log " BEGIN INSERT INTO " into "(key) VALUES (new.url); END;"

static char (*urls)[URL_BYTES];

static void read_urls(sqlite3 *db, const char *table) {
  sqlite3_stmt *rows = prepare(db, "SELECT url FROM %s", table);
  for (int i = 0; sqlite3_step(rows) == SQLITE_ROW; i++) {
    snprintf(urls[i], URL_BYTES, "%s", sqlite3_column_text(rows, 0));
  }
  sqlite3_finalize(rows);
}

static void each_url(Entrant *entrant, int count) {
  for (int i = 0; i < count; i++) {
    sqlite3_bind_text(entrant->statement, 1, urls[i], -1, SQLITE_STATIC);
    sqlite3_step(entrant->statement);
    if (sqlite3_reset(entrant->statement) != SQLITE_OK) die("%s failed", entrant->name);
  }
}

static void insert_each(Entrant *entrant) {
  sqlite3 *db = sqlite3_db_handle(entrant->statement);
  run(db, "BEGIN");
  each_url(entrant, KEYS);
  run(db, "COMMIT");
}

static void look_up_each(Entrant *entrant) {
  each_url(entrant, LOOKUPS);
}

static void race_bulk_inserts(sqlite3 *db) {
  Race race = {.title = "Table: INSERT ... SELECT", .rows = KEYS, .rounds = 7};
  enter(&race, "bloom_build", prepare(db, "SELECT length(bloom_build(url, 1e6)) FROM visits"));
  enter(&race, "bloom", prepare(db, "INSERT INTO seen SELECT url FROM visits"))->before =
      NEW_FILTER;
  enter(&race, "bloom, growing", prepare(db, "INSERT INTO grown SELECT url FROM visits"))->before =
      "DROP TABLE grown; CREATE VIRTUAL TABLE grown USING bloom";
  Entrant *exact =
      enter(&race, "WITHOUT ROWID", prepare(db, "INSERT INTO exact SELECT url FROM visits"));
  exact->before = NEW_TABLE;
  exact->slow = true;
  run_race(&race);
  at_most(&race, "bloom", 3, "bloom_build");
  as_fast(&race, "bloom", 4, "WITHOUT ROWID");
  at_most(&race, "bloom, growing", 2.5, "bloom");
}

static void race_single_inserts(sqlite3 *db) {
  static const char *const entrants[][3] = {
      {"WITHOUT ROWID", "exact", NEW_TABLE},
      {"bloom", "seen", NEW_FILTER},
      {"WITHOUT ROWID, by trigger", "log1", NEW_TABLE NEW_LOG("log1", "exact")},
      {"bloom, by trigger", "log2", NEW_FILTER NEW_LOG("log2", "seen")}};
  Race race = {.title = "Table: an INSERT a row, one transaction", .rows = KEYS, .rounds = 3};
  read_urls(db, "visits");
  for (size_t i = 0; i < COUNT(entrants); i++) {
    run(db, "%s", entrants[i][2]);
    Entrant *entrant =
        enter(&race, entrants[i][0], prepare(db, "INSERT INTO %s VALUES (?)", entrants[i][1]));
    entrant->work = insert_each;
    entrant->before = entrants[i][2];
    entrant->slow = strcmp(entrants[i][0], "bloom") != 0;
  }
  run_race(&race);
  at_most(&race, "bloom", 1, "WITHOUT ROWID");
  at_most(&race, "bloom, by trigger", 1, "WITHOUT ROWID, by trigger");
}

static void race_many_lookups(sqlite3 *db) {
  const char *query = "SELECT count(*) FROM others WHERE %s";
  Race race = {.title = "Table: many lookups a statement, absent", .rows = KEYS, .rounds = 11};
  enter(&race, "floor", prepare(db, query, "nothing_at_all(?1, url)"));
  Entrant *blob = enter(&race, "bloom_test", prepare(db, query, "bloom_test(?1, url)"));
  bind_result(blob->statement, "SELECT bloom_export('seen')");
  enter(&race, "bloom_has", prepare(db, query, "bloom_has('seen', url)"));
  enter(&race, "bloom_has, grown", prepare(db, query, "bloom_has('grown', url)"));
  enter(&race, "bloom_matches, grown",
        prepare(db, "SELECT length(bloom_matches('grown', url)) FROM others"));
  enter(&race, "join", prepare(db, "SELECT count(*) FROM others JOIN seen ON key = url"));
  enter(&race, "key IN (SELECT ...)",
        prepare(db, "SELECT count(*) FROM seen WHERE key IN (SELECT url FROM others)"))
      ->slow = true;
  run_race(&race);
  at_most(&race, "bloom_has", 1.6, "bloom_test");
  at_most(&race, "bloom_has, grown", 3.5, "floor");
}

static void race_single_lookups(sqlite3 *memory) {
  char *path = scratch_path("lookups.db");
  run(memory, "VACUUM INTO %Q", path);
  sqlite3 *db = open_database(path);
  read_urls(db, "others");
  Race race = {.title = "Table: a lookup a statement, in a file", .rows = LOOKUPS, .rounds = 5};
  enter(&race, "WITHOUT ROWID", prepare(db, "SELECT 1 FROM exact WHERE key = ?"));
  enter(&race, "bloom", prepare(db, "SELECT 1 FROM seen WHERE key = ?"));
  enter(&race, "bloom_has", prepare(db, "SELECT bloom_has('seen', ?)"));
  for (size_t i = 0; i < race.count; i++) race.entrants[i].work = look_up_each;
  run_race(&race);
  at_most(&race, "bloom", 1.2, "WITHOUT ROWID");
  at_most(&race, "bloom_has", 1.2, "WITHOUT ROWID");
  close_database(db);
  remove_database(path);
  sqlite3_free(path);
}

void bench_tables(void) {
  sqlite3 *db = open_database(":memory:");
  urls = sqlite3_malloc64((uint64_t)KEYS * URL_BYTES);
  register_peers(db);
  make_keys(db, KEYS, KEYS);
  run(db,
      "PRAGMA temp_store = memory;" NEW_FILTER NEW_TABLE "CREATE VIRTUAL TABLE grown USING bloom");
  race_bulk_inserts(db);
  race_single_inserts(db);
  race_many_lookups(db);
  race_single_lookups(db);
  sqlite3_free(urls);
  close_database(db);
}
