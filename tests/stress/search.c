/* search [SEEDS]: changes a table at random, on several connections, and asks random queries of it
 * and of its bloom_search. The two must give the same rows. */
#include "orders.h"
#include "patterns.h"

#include <stdarg.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

static const char *const types[] = {"",
                                    "TEXT",
                                    "INTEGER",
                                    "REAL",
                                    "NUMERIC",
                                    "BLOB",
                                    "TEXT COLLATE NOCASE",
                                    "COLLATE RTRIM",
                                    "TEXT COLLATE sorted",
                                    "\"\"",
                                    "ANY"};

typedef struct {
  uint64_t seed, random;
  char *path;
  sqlite3 *dbs[2], *writer; /* the writer is one of them, or has no extension */
  sqlite3 *plain;           /* that one; NULL unless follow=false */
  char *columns;            /* what follows its name in CREATE TABLE */
  const char *key;          /* the present name of the column `a` */
  unsigned text_keys;       /* as in QuerySettings */
  int steps_in_format_3;    /* that are left; until then, nothing commits a 'rebuild' */
  int added_columns;
  int64_t checks_out_of_step, checks, refusals;
} World;

static int below(World *world, int bound) {
  return (int)random_below(&world->random, (unsigned)bound);
}

#define ONE_OF(world, array) PICK(&(world)->random, array)

/* Texts are equal if they have the same bytes in any order. */
static int compare_sorted(void *data, int a_size, const void *a, int b_size, const void *b) {
  int counts[256] = {0}, byte = 0;
  for (int i = 0; i < a_size; i++) counts[((const uint8_t *)a)[i]]++;
  for (int i = 0; i < b_size; i++) counts[((const uint8_t *)b)[i]]--;
  while (byte < 255 && counts[byte] == 0) byte++;
  return counts[byte];
}

/* In SQLite 3.40 an automatic index misses rows under RTRIM. */
static sqlite3 *prepare_connection(sqlite3 *db) {
  sqlite3_create_collation(db, "sorted", SQLITE_UTF8, NULL, compare_sorted);
  register_patterns(db);
  sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
  run(db, "PRAGMA synchronous = off; PRAGMA trusted_schema = off; PRAGMA automatic_index = off");
  return db;
}

/* A change may break a constraint, but may not fail otherwise. */
static void change(World *world, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *sql = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  int rc = sqlite3_exec(world->writer, sql, NULL, NULL, NULL);
  if (rc != SQLITE_OK && (rc & 0xFF) != SQLITE_CONSTRAINT) {
    die("seed %llu: %s: %s", (unsigned long long)world->seed, sql, sqlite3_errmsg(world->writer));
  }
  sqlite3_free(sql);
}

/* Most keys are plain and different, so that the filters have groups to skip. `u` has few values.
 * `v` is like a time, with ties: a number in some worlds, and a date in others. */
static void append_rows(World *world, int count) {
  change(world,
         "INSERT INTO logs(%s, b, u, v) SELECT 'k' || (value + %d), value %% 50 + 100, "
         "nullif(value %% 7 %% 5, 4), %s FROM series(1, %d)",
         world->key, below(world, 5000),
         world->seed / 2 % 2 ? "value * 37 % 2000 / 3"
                             : "date(2459000 + value * 37 % 2000 / 3 * 3)",
         count);
  if (!world->text_keys) return;
  change(world,
         "INSERT INTO logs(%s, b) SELECT some_text(value + %d), CASE value %% 9 WHEN 0 THEN "
         "some_text(-value) END FROM series(1, %d)",
         world->key, below(world, 1000000), count / 12);
}

/* Rowids that descend, or that rise below higher ones. */
static void insert_stream(World *world, int count) {
  change(world,
         "INSERT OR IGNORE INTO logs(rowid, %s, b) SELECT (SELECT %s FROM logs WHERE rowid BETWEEN "
         "-1e6 AND 1e6) + value, 'k' || value, 100 FROM series(1, %d)",
         world->key, below(world, 2) ? "min(rowid) - 401" : "max(rowid)", count);
}

static void change_rows(World *world) {
  static const char *const conflicts[] = {"ABORT", "IGNORE", "REPLACE", "FAIL"};
  char text[48];
  snprintf(text, sizeof text, "CAST(some_text(%d) AS %s)", below(world, 1000000),
           below(world, 5) ? "TEXT" : "BLOB");
  const char *value = world->text_keys && below(world, 2) ? text : any_odd_value(&world->random),
             *other = any_odd_value(&world->random), *key = world->key;
  const char *conflict = ONE_OF(world, conflicts);
  int rowid = below(world, 3000), step = 1 + below(world, 400);
  switch (below(world, 15)) {
  case 0:
    append_rows(world, below(world, 1500));
    break;
  case 1:
  case 2:
    change(world, "INSERT INTO logs(%s, b) VALUES (%s, %s)", key, value, other);
    break;
  case 3:
    change(world, "INSERT OR %s INTO logs(rowid, %s, b) VALUES (%d, %s, %s), (%s, %s, 1)", conflict,
           key, rowid, value, other, any_odd_rowid(&world->random), other);
    break;
  case 4:
  case 5:
    change(world, "UPDATE OR %s logs SET %s = %s WHERE rowid = %d", conflict,
           below(world, 2) ? key : "b", value, rowid);
    break;
  case 6:
    change(world,
           "UPDATE OR %s logs SET %s = 'k' || (abs(rowid %% 5000) + %d) WHERE rowid %% %d = 0",
           conflict, key, below(world, 9), step);
    break;
  case 7:
    change(world, "UPDATE OR %s logs SET rowid = rowid + %d WHERE rowid BETWEEN %d AND %d",
           conflict, below(world, 2000) - 1000, rowid, rowid + step / 4);
    break;
  case 8:
    change(world, "DELETE FROM logs WHERE rowid %s %d", below(world, 2) ? ">" : "<", rowid);
    break;
  case 9:
    change(world, "DELETE FROM logs WHERE rowid %% %d = 0", 1 + step % 5);
    break;
  case 10:
  case 11:
    insert_stream(world, step);
    break;
  case 12: /* it matters whether a column has no odd value at all */
    change(world,
           below(world, 3) ? "UPDATE logs SET u = %s, v = %s WHERE rowid %% 499 = %d"
                           : "UPDATE logs SET u = NULL, v = NULL WHERE rowid %% 499 < 400",
           value, other, step - 1);
    break;
  default:
    change(world,
           "INSERT OR IGNORE INTO logs(rowid, %s, b) SELECT (%d + value * 37) %% 3000, column2, "
           "column2 FROM (SELECT rowid AS value, x AS column2 FROM odd) WHERE value %% 3 = %d",
           key, rowid, step % 3);
    change(world,
           "UPDATE logs SET %s = (SELECT x FROM odd WHERE odd.rowid = logs.rowid %% 997) WHERE "
           "rowid %% 997 IN (%d, %d)",
           key, below(world, 50), below(world, 50));
  }
}

static void command(World *world, const char *name) {
  sqlite3 *db = world->writer == world->plain ? world->dbs[0] : world->writer;
  if (db == world->writer || sqlite3_get_autocommit(world->writer)) {
    run(db, "INSERT INTO find(find) VALUES (%Q)", name);
  }
}

static void change_indexes(World *world) {
  for (int number = 0; number < 3; number++) {
    change(world, "%z",
           write_index((QuerySettings){next_random(&world->random), world->key}, number));
  }
}

/* The copy has other rowids, and may get the old triggers. */
static void make_anew(World *world) {
  change(world, "CREATE TABLE fresh%s; ALTER TABLE fresh RENAME a TO %s", world->columns,
         world->key);
  change(world, "INSERT INTO fresh(%s, b, u, v) SELECT %s, b, u, v FROM logs ORDER BY rowid %% 7",
         world->key, world->key);
  if (below(world, 2)) {
    replace_table(world->writer, "logs", "fresh", below(world, 2));
  } else {
    change(world, "DROP TABLE logs; ALTER TABLE fresh RENAME TO logs");
  }
  change_indexes(world);
}

/* These run before the search's own, and keep them from running for some rows. */
static void add_triggers(World *world) {
  static const char *const events[] = {"INSERT", "UPDATE"};
  for (size_t i = 0; i < COUNT(events); i++) {
    change(world,
           "DROP TRIGGER IF EXISTS stop_%s; CREATE TRIGGER stop_%s AFTER %s ON logs WHEN "
           "(new.rowid + 1) %% %d = 0 BEGIN SELECT RAISE(IGNORE); END",
           events[i], events[i], events[i], 1 + below(world, 90));
  }
}

static void change_schema(World *world) {
  change(world, "SELECT count(*) FROM sqlite_master"); /* so that it knows a renamed column */
  switch (below(world, 7)) {
  case 0:
    change(world, "ALTER TABLE logs ADD COLUMN added%d INT DEFAULT 5", world->added_columns++);
    break;
  case 1:
    command(world, "optimize"); /* the search learns a new name from its triggers */
    change(world, "ALTER TABLE logs RENAME %s TO %s", world->key, world->key[1] ? "a" : "a2");
    world->key = world->key[1] ? "a" : "a2";
    if (world->plain) command(world, "optimize");
    break;
  case 2:
    change(world, "DROP TRIGGER IF EXISTS find_follow_%s", below(world, 2) ? "insert" : "update");
    break;
  case 3:
    make_anew(world);
    break;
  case 4:
    change(world, "ANALYZE");
    break;
  default:
    change(world, "VACUUM");
  }
}

/* A sum of the rows' types and bytes, which depends on their order only if that is fixed.
 * `meanwhile` is run after the first row. It is REFUSED if the search refuses a list, or if
 * `meanwhile` has changed the schema and SQLite has ended the query for that. */
#define REFUSED UINT64_MAX
static uint64_t digest(sqlite3_stmt *query, bool ordered, const char *meanwhile) {
  uint64_t sum = 0;
  bool writes = *meanwhile;
  while (sqlite3_step(query) == SQLITE_ROW) {
    uint64_t row = ordered ? sum : 0;
    for (int i = 0; i < sqlite3_column_count(query); i++) {
      row += (uint64_t)sqlite3_column_type(query, i);
      const uint8_t *bytes = sqlite3_column_blob(query, i);
      for (int at = sqlite3_column_bytes(query, i); at-- > 0;) row = row * 257 + bytes[at];
      row = next_random(&row);
    }
    sum += row;
    if (*meanwhile) run(sqlite3_db_handle(query), "%s", meanwhile);
    meanwhile = "";
  }
  if (has_refused_list(sqlite3_db_handle(query)) ||
      (writes && sqlite3_extended_errcode(sqlite3_db_handle(query)) == SQLITE_ABORT_ROLLBACK)) {
    sum = REFUSED;
  } else if (sqlite3_errcode(sqlite3_db_handle(query)) != SQLITE_DONE) {
    die("%s: %s", sqlite3_sql(query), sqlite3_errmsg(sqlite3_db_handle(query)));
  }
  sqlite3_finalize(query);
  return sum;
}

static void compare_queries(World *world, sqlite3 *db) {
  run(db, "SELECT count(*) FROM sqlite_master"); /* so that it knows a renamed column */
  world->checks_out_of_step +=
      !query_integer(db, "SELECT instr(bloom_stats('find'), '\"in_step\":true')");
  world->checks++;
  int64_t row_groups =
      query_integer(db, "SELECT json_extract(bloom_stats('find'), '$.row_groups')");
  char *context =
      sqlite3_mprintf("seed %llu, logs%s", (unsigned long long)world->seed, world->columns);
  QuerySettings settings = {next_random(&world->random), world->key, world->text_keys, row_groups};
  check_order(db, settings, db == world->writer, context);
  for (int i = 0; i < 5; i++) {
    settings.random = next_random(&world->random);
    bool ordered, rewrites = db == world->writer && below(world, 20) == 0;
    char *of_search = write_query(settings, SEARCH, &ordered);
    bool is_view = db == world->writer && !ordered && below(world, 8) == 0;
    if (is_view) run(db, "CREATE TEMP VIEW asked AS %s", of_search);
    uint64_t found = digest(prepare(db, "%s", is_view ? "SELECT * FROM asked" : of_search), ordered,
                            rewrites ? "INSERT INTO find(find) VALUES ('optimize')" : "");
    if (is_view) run(db, "DROP VIEW asked");
    world->refusals += found == REFUSED;
    check(found == REFUSED ||
              found ==
                  digest(prepare(db, "%z", write_query(settings, SOURCE, &ordered)), ordered, ""),
          "%s: %s", context, of_search);
    sqlite3_free(of_search);
  }
  sqlite3_free(context);
}

/* The pragma also brings back SQLite's own like(). Nothing does that for glob(). */
static void change_pattern_functions(World *world, sqlite3 *db) {
  if (below(world, 4)) {
    run(db, "PRAGMA case_sensitive_like = %d", below(world, 2));
  } else {
    replace_pattern_function(db, below(world, 6) ? "like" : "glob");
  }
}

static void take_step(World *world) {
  static const char *const in_transaction[] = {"SAVEPOINT s", "ROLLBACK TO s", "COMMIT", "COMMIT",
                                               "ROLLBACK"};
  static const char *const commands[] = {"optimize", "optimize", "integrity-check",
                                         "integrity-check", "rebuild"};
  bool is_idle = sqlite3_get_autocommit(world->writer);
  int choice = below(world, 40);
  world->steps_in_format_3 -= world->steps_in_format_3 > 0;
  if (is_idle) {
    world->writer = world->plain && below(world, 2) ? world->plain : world->dbs[below(world, 2)];
  }
  if (choice < 6) {
    change(world, "%s", is_idle ? "BEGIN; SAVEPOINT s" : ONE_OF(world, in_transaction));
  } else if (choice < 10) {
    command(world, commands[below(world, (int)COUNT(commands) - (world->steps_in_format_3 > 0))]);
  } else if (choice == 10 && is_idle) {
    change_schema(world);
  } else if (choice == 12 && is_idle) {
    change(world, "SELECT count(*) FROM sqlite_master");
    change_indexes(world);
  } else if (choice == 13 && is_idle) {
    add_triggers(world);
  } else if (choice == 11) {
    change_pattern_functions(world, world->dbs[below(world, 2)]);
  } else {
    change_rows(world);
  }
  compare_queries(world, world->writer != world->plain && below(world, 2)
                             ? world->writer
                             : world->dbs[below(world, 2)]);
}

/* Gives the search the config row of an empty one in format 3, under which all rows are in the
 * tail. With SUBSTRINGS it moves on at its next maintenance. Without, it takes rows in, in that
 * format. */
static void go_back_to_format_3(sqlite3 *db) {
  static const uint8_t row[40] = {0x89, 'B', 'L', 'S', 3};
  sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 0, NULL);
  run(db, "DELETE FROM find_config; DELETE FROM find_ranges; DELETE FROM find_chunks");
  sqlite3_stmt *insert = prepare(db, "INSERT INTO find_config VALUES (0, %lld, ?)",
                                 (long long)XXH3_64bits(row, sizeof row));
  sqlite3_bind_blob(insert, 1, row, sizeof row, SQLITE_STATIC);
  run_prepared(insert);
  sqlite3_finalize(insert);
  sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
  check(!query_integer(db, "SELECT instr(bloom_stats('find'), '\"folded\":true')"), "not format 3");
}

/* SQLite gives a whole number in a virtual REAL column as an integer if it sorts the rows. */
static void create_tables(World *world, bool follows) {
  bool is_strict = world->seed % 7 == 4 && sqlite3_libversion_number() >= 3037000;
  const char *a = ONE_OF(world, types), *b = ONE_OF(world, types), *g = types[1 + below(world, 6)];
  const char *u = ONE_OF(world, types), *v = ONE_OF(world, types);
  if (is_strict) a = b = g = u = v = "ANY";
  sqlite3 *db = world->writer = world->dbs[0];
  world->columns = sqlite3_mprintf(
      "(%s a %s, b %s, u %s, v %s, g %s AS (coalesce(nullif(b, 101), a))%s)%s",
      below(world, 3) ? "id INTEGER PRIMARY KEY," : "", a, b, u, v, g,
      strcmp(g, "REAL") != 0 && below(world, 2) ? "" : " STORED", is_strict ? " STRICT" : "");
  run(db, "CREATE TABLE logs%s; CREATE TABLE odd(x, i INTEGER, t TEXT, r REAL)", world->columns);
  for (size_t i = 0; odd_values[i]; i++) {
    run(db, "INSERT INTO odd SELECT column1, column1, column1, column1 FROM (VALUES (%s))",
        odd_values[i]);
  }
  append_rows(world, below(world, 2500));
  change_indexes(world);
  run(db,
      "CREATE VIRTUAL TABLE find USING bloom_search(a %s, b %s, g %s, source=logs, follow=%s%s)",
      world->text_keys & 1 ? "SUBSTRINGS" : "", world->text_keys & 2 ? "SUBSTRINGS" : "",
      world->text_keys & 4 ? "SUBSTRINGS" : "", follows ? "true" : "false",
      below(world, 2) ? "" : ", cache=0");
  if (world->steps_in_format_3) go_back_to_format_3(db);
}

static void run_seed(World *world, uint64_t seed) {
  enum { STEPS = 150 };
  bool follows = seed % 3 != 0;
  *world = (World){seed,
                   seed,
                   scratch_path("search.db"),
                   .key = "a",
                   .text_keys = seed % 2 ? (unsigned)(seed / 2 * 2 % 8 + 1) : 0,
                   .steps_in_format_3 = seed % 6 == 5 ? STEPS * 2 / 3 : 0,
                   .checks_out_of_step = world->checks_out_of_step,
                   .checks = world->checks,
                   .refusals = world->refusals};
  world->dbs[0] = prepare_connection(open_database(world->path));
  run(world->dbs[0], "PRAGMA encoding = '%s'; PRAGMA journal_mode = wal",
      seed % 5 ? "UTF-8" : "UTF-16le");
  create_tables(world, follows);
  world->dbs[1] = prepare_connection(open_database(world->path));
  if (!follows && (sqlite3_open(world->path, &world->plain) ||
                   register_series(prepare_connection(world->plain), "series"))) {
    die("cannot open");
  }
  for (int step = 0; step < STEPS; step++) take_step(world);
  close_database(world->plain);
  for (size_t i = 0; i < COUNT(world->dbs); i++) close_database(world->dbs[i]);
  remove_database(world->path);
  sqlite3_free(world->path);
  sqlite3_free(world->columns);
}

int main(int count, char **arguments) {
  World world = {0};
  uint64_t seeds = count > 1 ? strtoull(arguments[1], NULL, 10) : 5;
  for (uint64_t seed = 1; seed <= seeds; seed++) run_seed(&world, seed);
  check(2 * world.checks_out_of_step < world.checks,
        "the filters were not in use for most queries");
  check(3 * world.refusals < world.checks, "too many queries were refused");
  return summary();
}
