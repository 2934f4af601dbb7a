/* Fails each allocation, each read and each write in turn, in one script that uses every function
 * and the table. After each run there must be no leak, and the filter must hold exactly the keys of
 * an ordinary table that went through the same statements. */
#include "../support/support.h"

static const char *const setup =
    "CREATE VIRTUAL TABLE seen USING bloom(kind=counting, capacity=2000);"
    "CREATE VIRTUAL TABLE grown USING bloom(kind=scalable, capacity=2);"
    /* Larger than its cache, and with a log that one more commit will fold. */
    "CREATE VIRTUAL TABLE large USING bloom(capacity=2e5, cache=0);"
    "INSERT INTO large SELECT value FROM series(1001, 1940);"
    "INSERT INTO large(large) VALUES ('optimize');"
    "INSERT INTO large SELECT value FROM series(1941, 2880);"
    "CREATE TABLE more AS SELECT 2880 AS last;"
    "CREATE TRIGGER more AFTER UPDATE ON more BEGIN"
    "  INSERT INTO large SELECT value FROM series(old.last + 1, new.last); END;"
    "CREATE VIRTUAL TABLE recent USING bloom(kind=rolling, capacity=3);"
    "CREATE TABLE exact(key UNIQUE);"
    "CREATE VIRTUAL TABLE nested USING bloom(kind=cuckoo, capacity=9, source=exact, column=key, "
    "follow=true);"
    "CREATE TRIGGER added BEFORE INSERT ON exact BEGIN"
    "  INSERT INTO seen VALUES (new.key); INSERT INTO grown VALUES (new.key); END;"
    "CREATE TRIGGER removed AFTER DELETE ON exact BEGIN DELETE FROM seen WHERE key = old.key; END;"
    "INSERT INTO exact VALUES (1), (2), (3); INSERT INTO recent VALUES (1), (2), (3);"
    "CREATE TABLE made_anew(n); INSERT INTO made_anew SELECT 1 - value FROM series(0, 134);"
    "CREATE VIRTUAL TABLE full USING bloom(kind=cuckoo, capacity=1, source=made_anew, column=n, "
    "follow=true); CREATE TABLE fresh AS SELECT * FROM made_anew;"
    /* An index that one more filter will transpose. */
    "CREATE TABLE blobs(name PRIMARY KEY, filter); CREATE VIRTUAL TABLE parts USING bloom_index;"
    "CREATE TRIGGER put AFTER INSERT ON blobs BEGIN INSERT INTO parts VALUES (new.name, "
    "new.filter); END;"
    "CREATE TRIGGER cut AFTER DELETE ON blobs BEGIN DELETE FROM parts WHERE name = old.name; END;"
    "INSERT INTO blobs SELECT value, bloom_add(bloom_new(60), value) FROM series(1, 63);"
    "CREATE TABLE f AS SELECT bloom_build(key, 10) AS f, bloom_build(key, 'kind=counting') AS c,"
    "  bloom_build(key, 'kind=parquet, type=int32') AS p FROM exact";

/* Every statement is tried, whatever became of those before. A row's first column must be 1. */
static const char *const function_script[] = {
    "SELECT bloom_test(bloom_build(value), 7) FROM series(1, 4000)",
    "SELECT bloom_test(bloom_build(value % 9, 'kind=counting'), 7) FROM series(1, 99)",
    "SELECT bloom_test(bloom_build(url(value), '0.1', 'kind=ribbon'), url(7)) FROM series(1, 40)",
    "SELECT bloom_test(bloom_build(value, 2, 'kind=scalable'), 7) FROM series(1, 40)",
    "SELECT bloom_test(bloom_add(bloom_new(9, 'kind=blocked'), zeroblob(3)), zeroblob(3))",
    "SELECT bloom_test(bloom_open(f), 1) AND bloom_test(bloom_open(c), 1) FROM f",
    "SELECT bloom_frequency(bloom_remove(c, 1), 2) > 0 FROM f",
    "SELECT bloom_test(bloom_intersect(f, bloom_union(f, f)), 1) AND bloom_jaccard(f, f) FROM f",
    "SELECT bloom_union(f) = bloom_intersect(f) FROM f, series(1, 2)",
    "SELECT bloom_count(f) AND bloom_verify(f) = 'ok' AND bloom_info(f) > bloom_version() FROM f",
    "SELECT min(is_set) AND bloom_draw(f, 1) LIKE '%^%' FROM f, bloom_explain(f, 1)",
    "SELECT bits = 9586 AND bloom_params(5) > '' FROM bloom_params(1000)",
    "SELECT bloom_test(bloom_from_parquet(bloom_to_parquet(p), 'int32'), '2.0') FROM f",
    ("SELECT bloom_test(bloom_shrink(bloom_build(bloom_key(1, 'a'), 99, 'affinity=numeric')), "
     "bloom_key('1.0', 'a'))"),
    "SELECT bloom_test(bloom_resize(f, f), 1) FROM f",
    "SELECT count(*) = 4 FROM bloom_list('sql/recipes/denylist.csv', 'domain')",
    "SELECT key = 'b' FROM bloom_list(CAST('a;b' AS BLOB), 2, 'separator=;')",
    ("SELECT min(bloom_verify(filter) = 'ok' AND column_name > '') FROM "
     "bloom_parquet('sql/recipes/lake/march.parquet')"),
    ("SELECT bloom_matches(f, value, url(value)) LIKE '[_https%' AND bloom_misses('seen', value) = "
     "'[0]' FROM f, series(0, 3)"),
    "SELECT bloom_verify(12) LIKE 'not a Bloom filter%'",
    NULL};

static const char *const table_script[] = {
    "SELECT bloom_has('seen', 1) AND bloom_has('main.grown', 2) AND bloom_stats('seen') > ''",
    "INSERT INTO exact VALUES (4)",
    "BEGIN",
    "INSERT INTO exact VALUES (5)",
    "INSERT INTO exact VALUES (6), (7)",
    "SAVEPOINT s",
    "DELETE FROM exact WHERE key = 3",
    "ROLLBACK TO s",
    "INSERT INTO exact VALUES (8)",
    "INSERT INTO exact VALUES (9), (1)",
    "INSERT INTO recent VALUES (4)",
    "SELECT bloom_has('recent', 1)",
    "SELECT count(*) = 2 FROM seen WHERE key IN (1, 2)",
    "INSERT INTO exact VALUES (10)",
    "INSERT INTO seen(seen) VALUES ('integrity-check')",
    "INSERT INTO seen(seen, key) VALUES ('load', bloom_export('seen'))",
    "DELETE FROM exact WHERE key = 4",
    "COMMIT",
    NULL};

static const char *const log_script[] = {
    "UPDATE more SET last = last + 20",
    "SELECT min(bloom_has('large', value)) FROM series(1001, 1004)",
    "BEGIN",
    "UPDATE more SET last = last + 1",
    "INSERT INTO large(large) VALUES ('optimize')",
    "COMMIT",
    NULL};

static const char *const index_script[] = {
    "SELECT name = 2 AND bloom_test(filter, 2) FROM parts WHERE name = 2 AND key = 2",
    "BEGIN",
    "INSERT INTO blobs VALUES (64, bloom_add(bloom_new(60), 64))",
    "UPDATE parts SET name = 3 WHERE name = 3",
    "SELECT name = 7 FROM parts(7)",
    "INSERT INTO blobs VALUES ('text', bloom_new(9))",
    "SELECT count(*) = 1 FROM parts WHERE name IN (6, 'absent')",
    "COMMIT",
    "SELECT min(bloom_test(filter, name)) FROM parts WHERE rowid < 4",
    NULL};

/* The table `full` is a cuckoo filter with little room left, whose source was made anew. */
static const char *const follow_script[] = {"SELECT bloom_has('full', 1)",
                                            "BEGIN",
                                            "INSERT INTO made_anew SELECT value FROM series(1, 12)",
                                            "INSERT INTO full(full) VALUES ('rebuild')",
                                            "SELECT min(bloom_has('full', n)) FROM made_anew",
                                            "COMMIT",
                                            NULL};

/* A rename reads the whole schema many times, so this has a small one. */
static const char *const tracker_setup =
    "CREATE TABLE exact(key INTEGER PRIMARY KEY); INSERT INTO exact VALUES (1), (2), (3)";

static const char *const tracker_script[] = {
    "CREATE VIRTUAL TABLE made USING bloom(kind=classic, capacity=9, source=exact, column=key)",
    "INSERT INTO made(made, key) SELECT 'merge', bloom_export('made')",
    "INSERT INTO made(made) VALUES ('rebuild')",
    "SELECT bloom_has('made', '01')",
    "CREATE TRIGGER mine AFTER INSERT ON exact BEGIN SELECT RAISE(IGNORE); END",
    "INSERT INTO exact VALUES (NULL)",
    "INSERT INTO made(made) VALUES ('optimize')",
    "ALTER TABLE made RENAME TO moved",
    "DROP TABLE moved",
    NULL};

static const char *const command_script[] = {
    "INSERT INTO large(large) VALUES ('clear')",
    "CREATE VIRTUAL TABLE few USING bloom_index",
    "INSERT INTO few SELECT * FROM blobs LIMIT 8",
    "INSERT INTO few(few) VALUES ('optimize')",
    "DELETE FROM few WHERE name > 1",
    "INSERT INTO few(few) VALUES ('optimize'), ('integrity-check')",
    NULL};

/* A search whose next maintenance will merge its ranges. */
static const char *const search_setup =
    "CREATE TABLE logs(key); CREATE VIRTUAL TABLE find USING bloom_search(key, source=logs);"
    "INSERT INTO logs SELECT value FROM series(1, 3562)";

static const char *const search_script[] = {
    "SELECT count(*) = 1 FROM find WHERE key = 7.0 AND rowid < 9",
    "BEGIN",
    "INSERT INTO logs VALUES ('007')",
    "UPDATE logs SET key = 'changed' WHERE rowid IN (5, 61)",
    "SELECT count(*) = 1 + sum(key = 'changed') FROM find WHERE key IN ('changed', 8)",
    "COMMIT",
    "SELECT bloom_stats('find') > ''",
    "DELETE FROM logs WHERE rowid > 200",
    "INSERT INTO find(find) VALUES ('optimize'), ('integrity-check')",
    NULL};

static const char *const search_schema_script[] = {
    "DELETE FROM logs WHERE rowid > 9",
    "DROP TRIGGER find_follow_update",
    "SELECT count(*) = 1 FROM find WHERE key = 2",
    "INSERT INTO find(find) VALUES ('rebuild')",
    "CREATE VIRTUAL TABLE second USING bloom_search(key, source=logs)",
    "DROP TABLE second",
    NULL};

/* The first query ends its walk, and reads the groups. */
static const char *const indexes_script[] = {
    "DELETE FROM logs WHERE rowid > 400",
    "CREATE INDEX by_key ON logs(key)",
    "SELECT count(*) = 2 FROM (SELECT 1 FROM find WHERE key IN (3, 300) ORDER BY key LIMIT 9)",
    "SELECT max(key) = 6 FROM find WHERE key < 7",
    "ANALYZE logs",
    "SELECT count(*) = 1 FROM (SELECT 5 AS value LIMIT 1) JOIN find ON key = value",
    NULL};

static const char *const substrings_script[] = {
    "DELETE FROM logs WHERE rowid > 9",
    "CREATE VIRTUAL TABLE second USING bloom_search(key SUBSTRINGS, source=logs)",
    "INSERT INTO logs VALUES (printf('%.40000c', 'x') || 'a needle'), (x'ff'), (1234567)",
    "INSERT INTO second(second) VALUES ('optimize'), ('integrity-check')",
    "SELECT max(key LIKE '%LE') = (SELECT count(*) FROM second WHERE key LIKE '%NEEDLE') FROM logs",
    "SELECT count(*) <= 1 FROM second WHERE key GLOB '*a needle' AND key MATCH 'xxa ne'",
    "SELECT count(*) = 0 FROM second WHERE key = 'no such long text'",
    "SELECT count(*) > 8 FROM second WHERE rowid < 10 AND NOT second MATCH 'a needle'",
    "SELECT count(*) = (SELECT max(key LIKE '%LE') FROM logs) FROM second('a x n e d l xa le éed')",
    "CREATE VIEW joined AS SELECT 1 FROM second LEFT JOIN (SELECT 1 LIMIT 1) ON key LIKE '%other%'",
    "SELECT count(*) = (SELECT count(*) FROM logs) FROM joined",
    "SELECT count(*) = 1 FROM second WHERE (key, 1) IN (SELECT 7, 1)",
    "SELECT bloom_internal_columns('second', 'key') = 0",
    "CREATE VIEW twice AS SELECT 1 FROM logs, logs AS again",
    "SELECT max(bloom_internal_may_match(bloom_internal_asker('second', 'need'), 1)) FROM twice",
    "SELECT bloom_highlight('cafe', 'Un CAFÉ noir', '[', ']', 8) = '…n [CAFÉ] n…'",
    NULL};

/* The allocator fails by the same rules as the disk, with a Disk of its own for the count. */
static Disk heap;
static sqlite3_mem_methods real_heap;

static void *failing_malloc(int size) {
  return fails_now(&heap) ? NULL : real_heap.xMalloc(size);
}

static void *failing_realloc(void *memory, int size) {
  return fails_now(&heap) ? NULL : real_heap.xRealloc(memory, size);
}

typedef struct {
  const char *name;
  Disk *device;
  int write_error;
  int code; /* that the first failure must give, unless SQLite overcomes it */
} Fault;

static void run_script(sqlite3 *db, const char *const *script, const Fault *fault,
                       const char *label) {
  for (bool failed = false; *script; script++) {
    sqlite3_stmt *statement;
    int rc = sqlite3_prepare_v2(db, *script, -1, &statement, NULL);
    if (rc == SQLITE_OK) rc = sqlite3_step(statement);
    bool right = rc != SQLITE_ROW || sqlite3_column_int(statement, 0) == 1;
    if (!right) check(false, "%s: a wrong answer from %s", label, *script);
    int code = rc & 0xFF;
    if (code != SQLITE_ROW && code != SQLITE_DONE && code != SQLITE_CONSTRAINT) {
      /* Where a constructor fails, or the schema cannot be read, SQLite has its own plain error. */
      bool its_own = code == SQLITE_ERROR && strncmp(sqlite3_errmsg(db), "bloom", 5) != 0;
      bool expected = fault->device->fired && (failed || code == fault->code || its_own);
      if (!expected) check(false, "%s: %s gave %d, %s", label, *script, rc, sqlite3_errmsg(db));
      failed = true;
    }
    sqlite3_finalize(statement);
  }
}

static bool large_filter_agrees(sqlite3 *db) {
  run(db, "INSERT INTO large(large) VALUES ('integrity-check')");
  return query_integer(
      db,
      "SELECT bloom_export('large') = bloom_build(value, 2e5) FROM more, series(1001, more.last)");
}

static bool index_agrees(sqlite3 *db) {
  run(db, "INSERT INTO parts(parts) VALUES ('integrity-check')");
  return query_integer(
      db,
      "SELECT count(*) = (SELECT count(*) FROM parts) AND count(*) = (SELECT count(*) FROM blobs) "
      "FROM parts CROSS JOIN blobs ON blobs.name = +parts.name AND blobs.filter = parts.filter");
}

static bool search_agrees(sqlite3 *db) {
  run(db, "INSERT INTO find(find) VALUES ('integrity-check')");
  return query_integer(db, "SELECT count(*) = (SELECT count(*) FROM find WHERE key IN ('changed', "
                           "'007', 5, 3000)) FROM logs WHERE key IN ('changed', '007', 5, 3000)");
}

static bool follower_agrees(sqlite3 *db) {
  return query_integer(db, "SELECT count(*) = 0 FROM sqlite_master, exact WHERE CASE WHEN name IN "
                           "('made', 'moved') THEN NOT bloom_has(name, key) END");
}

static bool filters_agree(sqlite3 *db) {
  run(db, "INSERT INTO seen(seen) VALUES ('integrity-check');"
          "INSERT INTO nested(nested) VALUES ('integrity-check');"
          "INSERT INTO full(full) VALUES ('integrity-check');"
          "INSERT INTO grown(grown) VALUES ('integrity-check')");
  return query_integer(db,
                       "SELECT bloom_export('seen') = bloom_build(key, 2000, 'kind=counting')"
                       "  AND min(bloom_has('grown', key)) AND bloom_has('recent', 1) FROM exact");
}

static void restore(const char *path, const char *bytes, sqlite3_int64 size) {
  remove_database(path);
  write_file(path, bytes, (size_t)size);
}

static int stride = 1;

static void sweep(const char *const *script, bool (*agrees)(sqlite3 *db), const Fault *fault,
                  bool keeps_failing) {
  char *path = scratch_path("faults.db"), label[80];
  sqlite3 *db = open_database(":memory:");
  sqlite3_int64 size;
  const char *start = agrees == search_agrees     ? search_setup
                      : agrees == follower_agrees ? tracker_setup
                                                  : setup;
  run(db, "%s", start);
  if (start == setup) replace_table(db, "made_anew", "fresh", false);
  char *image = (char *)sqlite3_serialize(db, "main", &size, 0);
  close_database(db);
  bool fired = true;
  for (int turn = 1; fired; turn += stride) {
    snprintf(label, sizeof label, "%s %d%s", fault->name, turn, keeps_failing ? " and on" : "");
    restore(path, image, size);
    sqlite3_int64 memory = sqlite3_memory_used();
    db = open_database(path);
    allow_files(db);
    /* A small cache, so that reads and writes happen in the midst of statements too. */
    run(db, "PRAGMA synchronous = off; PRAGMA cache_size = 1");
    *fault->device = (Disk){
        .countdown = turn, .keeps_failing = keeps_failing, .write_error = fault->write_error};
    run_script(db, script, fault, label);
    fired = fault->device->fired;
    *fault->device = (Disk){0};
    if (!sqlite3_get_autocommit(db)) run(db, "COMMIT");
    bool agree = agrees(db);
    close_database(db);
    check(agree, "%s: the filter and the table differ", label);
    check(sqlite3_memory_used() == memory, "%s: memory leaks", label);
  }
  sqlite3_free(image);
  sqlite3_free(path);
}

/* Loading the library can run out of memory as well. */
static void sweep_loading(void) {
  bool fired = true;
  for (int turn = 1; fired; turn++) {
    sqlite3 *db;
    sqlite3_int64 memory = sqlite3_memory_used();
    sqlite3_open(":memory:", &db);
    sqlite3_enable_load_extension(db, 1);
    heap = (Disk){.countdown = turn};
    int rc = sqlite3_load_extension(db, library_path(), "sqlite3_bloom_files_init", NULL);
    fired = heap.fired;
    heap = (Disk){0};
    close_database(db);
    check((rc == SQLITE_OK || fired) && sqlite3_memory_used() == memory, "loading, turn %d", turn);
  }
}

static int fail_in_catalog(unsigned event, void *unused, void *statement, void *text) {
  if (strstr(sqlite3_sql(statement), "tbl_name")) heap = (Disk){.countdown = 1};
  return 0;
}

/* The rollback disconnects the first search while the second reads the catalog that they share. A
 * stride would step over that moment. */
static void roll_back_while_connecting(void) {
  sqlite3 *db = open_database(":memory:");
  run(db, "%s; SELECT * FROM find LIMIT 1", search_setup);
  sqlite3_trace_v2(db, SQLITE_TRACE_STMT, fail_in_catalog, NULL);
  int rc = sqlite3_exec(db, "CREATE VIRTUAL TABLE second USING bloom_search(key, source=logs)",
                        NULL, NULL, NULL);
  sqlite3_trace_v2(db, 0, NULL, NULL);
  heap = (Disk){0};
  check(rc == SQLITE_NOMEM && search_agrees(db), "a rollback while a search connects");
  close_database(db);
}

/* faults [STRIDE | loading]: with a stride, only every so many turns, for a slow build. */
int main(int count, char **arguments) {
  if (count > 1) stride = (int)strtol(arguments[1], NULL, 10);
  static const Fault faults[] = {{"allocation", &heap, 0, SQLITE_NOMEM},
                                 {"read", &disk, 0, SQLITE_IOERR},
                                 {"write", &disk, SQLITE_IOERR_WRITE, SQLITE_IOERR},
                                 {"full disk", &disk, SQLITE_FULL, SQLITE_FULL}};
  sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real_heap);
  sqlite3_mem_methods methods = real_heap;
  methods.xMalloc = failing_malloc;
  methods.xRealloc = failing_realloc;
  sqlite3_config(SQLITE_CONFIG_MALLOC, &methods);
  sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0);
  watch_disk();
  sweep_loading();
  if (count > 1 && strcmp(arguments[1], "loading") == 0) return summary();
  roll_back_while_connecting();
  for (int keeps_failing = 0; keeps_failing <= 1; keeps_failing++) {
    sweep(function_script, filters_agree, &faults[0], keeps_failing);
    for (size_t i = 0; i < COUNT(faults); i++) {
      sweep(table_script, filters_agree, &faults[i], keeps_failing);
      sweep(log_script, large_filter_agrees, &faults[i], keeps_failing);
      sweep(index_script, index_agrees, &faults[i], keeps_failing);
      sweep(follow_script, filters_agree, &faults[i], keeps_failing);
      sweep(tracker_script, follower_agrees, &faults[i], keeps_failing);
      sweep(command_script, filters_agree, &faults[i], keeps_failing);
      sweep(search_script, search_agrees, &faults[i], keeps_failing);
      sweep(search_schema_script, search_agrees, &faults[i], keeps_failing);
      sweep(indexes_script, search_agrees, &faults[i], keeps_failing);
      sweep(substrings_script, search_agrees, &faults[i], keeps_failing);
    }
  }
  return summary();
}
