/* search [SEEDS]: changes a table at random, on several connections, and asks random queries of it
 * and of its bloom_search. The two must give the same rows. */
#include "patterns.h"

#include <stdarg.h>

/* Values that some comparison calls equal to another of them. */
static const char *const odd_values[] = {"NULL",
                                         "0",
                                         "-0.0",
                                         "'0'",
                                         "'-0'",
                                         "7",
                                         "7.0",
                                         "'7'",
                                         "'007'",
                                         "' 7'",
                                         "'7 '",
                                         "'+7'",
                                         "'7.0'",
                                         "'7e0'",
                                         "x'37'",
                                         "'7' || char(0)",
                                         "1.5",
                                         "'1.5'",
                                         "'1.50'",
                                         "0.1 + 0.2",
                                         "'0.3'",
                                         "0.3",
                                         "1e15",
                                         "'1.0e+15'",
                                         "1000000000000000",
                                         "9007199254740993",
                                         "9007199254740992.0",
                                         "'9007199254740993'",
                                         "9223372036854775807",
                                         "'9223372036854775808'",
                                         "9223372036854775808.0",
                                         "9e999",
                                         "'Inf'",
                                         "'9e999'",
                                         "''",
                                         "' '",
                                         "x''",
                                         "'abc'",
                                         "'ABC'",
                                         "'abc  '",
                                         "x'616263'",
                                         "'cba'",
                                         "'a' || char(0) || 'b'",
                                         "'A' || char(0) || 'c'",
                                         "'é'",
                                         "'É'",
                                         "CAST(x'ff80' AS TEXT)",
                                         "'0x10'",
                                         "16",
                                         "printf('%.300c', 'q')",
                                         "printf('%.300c', 'Q')",
                                         "'a longer text'",
                                         "'A Longer Text  '",
                                         "'a longer text' || char(0) || 'more'",
                                         "CAST('a longer text' AS BLOB)",
                                         "1234567",
                                         "1234567.0"};

static const char *const types[] = {"",
                                    "TEXT",
                                    "INTEGER",
                                    "REAL",
                                    "NUMERIC",
                                    "BLOB",
                                    "TEXT COLLATE NOCASE",
                                    "COLLATE RTRIM",
                                    "TEXT COLLATE sorted"};

static const char *const odd_rowids[] = {"-9223372036854775808", "-5", "0", "1", "509",
                                         "4611686018427387904"};

typedef struct {
  uint64_t seed, random;
  char *path;
  sqlite3 *dbs[2], *writer; /* the writer is one of them, or has no extension */
  sqlite3 *plain;           /* that one; NULL unless follow=false */
  char *columns;            /* of CREATE TABLE */
  const char *key;          /* the present name of the column `a` */
  bool has_text;            /* some key is SUBSTRINGS */
  int added_columns;
  int64_t checks_out_of_step, checks;
} World;

static int below(World *world, int bound) {
  return (int)random_below(&world->random, (unsigned)bound);
}

#define ONE_OF(world, array) ((array)[below(world, (int)COUNT(array))])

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

/* Most keys are plain and different, so that the filters have groups to skip. */
static void append_rows(World *world, int count) {
  change(world,
         "INSERT INTO logs(%s, b) SELECT 'k' || (value + %d), value %% 50 + 100 FROM series(1, %d)",
         world->key, below(world, 5000), count);
  if (!world->has_text) return;
  change(world,
         "INSERT INTO logs(%s, b) SELECT some_text(value + %d), CASE value %% 9 WHEN 0 THEN "
         "some_text(-value) END FROM series(1, %d)",
         world->key, below(world, 1000000), count / 12);
}

static void change_rows(World *world) {
  static const char *const conflicts[] = {"ABORT", "IGNORE", "REPLACE", "FAIL"};
  char text[48];
  snprintf(text, sizeof text, "CAST(some_text(%d) AS %s)", below(world, 1000000),
           below(world, 5) ? "TEXT" : "BLOB");
  const char *value = world->has_text && below(world, 2) ? text : ONE_OF(world, odd_values),
             *other = ONE_OF(world, odd_values), *key = world->key;
  const char *conflict = ONE_OF(world, conflicts);
  int rowid = below(world, 3000), step = 1 + below(world, 400);
  switch (below(world, 12)) {
  case 0:
    append_rows(world, below(world, 1500));
    break;
  case 1:
  case 2:
    change(world, "INSERT INTO logs(%s, b) VALUES (%s, %s)", key, value, other);
    break;
  case 3:
    change(world, "INSERT OR %s INTO logs(rowid, %s, b) VALUES (%d, %s, %s), (%s, %s, 1)", conflict,
           key, rowid, value, other, ONE_OF(world, odd_rowids), other);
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

/* The copy has other rowids, and may get the old triggers. */
static void make_anew(World *world) {
  change(
      world,
      "CREATE TABLE fresh(%s); INSERT INTO fresh(a, b) SELECT %s, b FROM logs ORDER BY rowid %% 7",
      world->columns, world->key);
  if (below(world, 2) && strcmp(world->key, "a") == 0) {
    replace_table(world->writer, "logs", "fresh");
  } else {
    change(world, "DROP TABLE logs; ALTER TABLE fresh RENAME TO logs");
  }
  world->key = "a";
}

/* Before SQLite 3.38, a search cannot see all that it needs of OR and IN; see sql/limits.md. */
static bool sees_lists(void) {
  return sqlite3_libversion_number() >= 3038000;
}

static void change_schema(World *world) {
  change(world, "SELECT count(*) FROM sqlite_master"); /* so that it knows a renamed column */
  switch (below(world, 6)) {
  case 0:
    change(world, "ALTER TABLE logs ADD COLUMN added%d DEFAULT 5", world->added_columns++);
    break;
  case 1:
    command(world, "optimize"); /* only the triggers know a new name */
    change(world, "ALTER TABLE logs RENAME %s TO %s", world->key, world->key[1] ? "a" : "a2");
    world->key = world->key[1] ? "a" : "a2";
    break;
  case 2:
    if (world->key[1]) change(world, "ALTER TABLE logs RENAME a2 TO a");
    world->key = "a";
    change(world, "DROP TRIGGER IF EXISTS find_follow_%s", below(world, 2) ? "insert" : "update");
    break;
  case 3:
    make_anew(world);
    break;
  default:
    change(world, "VACUUM");
  }
}

static const char *const pattern_operators[] = {"LIKE", "LIKE", "GLOB", "MATCH"};

/* A value, or a pattern for one, from a row that is likely to have more than a short key. */
static void write_text_term(World *world, const char *key, sqlite3_str *sql) {
  static const char *const sorts[] = {
      "length(CAST(%s AS BLOB)) > 11", "length(CAST(%s AS BLOB)) > 11",
      "length(CAST(%s AS BLOB)) > 2000", "typeof(%s) IN ('real', 'blob')"};
  const char *op = below(world, 6) ? ONE_OF(world, pattern_operators) : "=";
  char *sort = sqlite3_mprintf(ONE_OF(world, sorts), key);
  char *value = *op == '='
                    ? sqlite3_mprintf("%s%s", key, below(world, 2) ? "" : " || ' '")
                    : sqlite3_mprintf("pattern_of(%s, %Q, %d)", key, op, below(world, 1000000));
  sqlite3_str_appendf(
      sql, "s.%s %s (SELECT %z FROM logs WHERE %z ORDER BY rowid * %d %% 1009, rowid)%s", key, op,
      value, sort, below(world, 1009), below(world, 2) ? "" : " COLLATE RTRIM");
}

static void write_term(World *world, sqlite3_str *sql) {
  static const char *const collations[] = {
      "", "", "", " COLLATE NOCASE", " COLLATE RTRIM", " COLLATE BINARY", " COLLATE sorted"};
  static const char *const lists[] = {"x", "i", "t", "r"}, *const bounds[] = {"<", "<=", ">",
                                                                              ">=", "="};
  const char *const keys[] = {world->key, world->key, "b", "g"};
  const char *key = ONE_OF(world, keys), *value = ONE_OF(world, odd_values);
  int choice = below(world, world->has_text ? 28 : 12);
  if (choice > 12) {
    write_text_term(world, key, sql);
  } else if (choice == 12) {
    sqlite3_str_appendf(sql, "s.%s %s (%s)", key, ONE_OF(world, pattern_operators), value);
  } else if (choice < 3) {
    sqlite3_str_appendf(sql, "s.%s %s (%s)%s", key, below(world, 2) ? "=" : "IS", value,
                        ONE_OF(world, collations));
  } else if (choice < 5) {
    sqlite3_str_appendf(sql, "s.%s = '%c%d'", key, "kkK"[below(world, 3)], below(world, 5000));
  } else if (choice == 5) {
    sqlite3_str_appendf(sql, "s.%s = CAST(%s AS %s)", key, value, types[1 + below(world, 5)]);
  } else if (choice == 6) {
    sqlite3_str_appendf(sql, "s.%s IN (%s, %s, 'k%d')", key, value, ONE_OF(world, odd_values),
                        below(world, 5000));
  } else if (choice == 7 && sees_lists()) {
    sqlite3_str_appendf(sql, "s.%s IN (SELECT %s%s FROM odd WHERE rowid %% 17 = %d)", key,
                        ONE_OF(world, lists), collations[below(world, 6)], below(world, 17));
  } else if (choice == 8) {
    sqlite3_str_appendf(sql, "s.b = %d", 100 + below(world, 50));
  } else if (choice == 9) {
    sqlite3_str_appendf(sql, "s.rowid %s %s", ONE_OF(world, bounds),
                        below(world, 2) ? value : ONE_OF(world, odd_rowids));
  } else if (choice == 10) {
    sqlite3_str_appendf(sql, "s.rowid %s %d%s", ONE_OF(world, bounds), below(world, 3000),
                        below(world, 2) ? ".5" : "");
  } else {
    sqlite3_str_appendf(sql, "s.%s IS NULL", key);
  }
}

/* The table's name follows the text. */
static char *write_query(World *world, char **start, bool *ordered) {
  static const char *const joined[] = {"x", "i", "t", "r"};
  sqlite3_str *sql = sqlite3_str_new(NULL);
  int form = below(world, 8);
  *start = form == 0   ? "SELECT odd.rowid, s.rowid FROM odd CROSS JOIN"
           : form == 1 ? "SELECT odd.rowid, s.rowid FROM odd LEFT JOIN"
                       : "SELECT s.rowid, s.* FROM";
  sqlite3_str_appendall(sql, "AS s ");
  if (form < 2 && world->has_text && below(world, 2)) {
    const char *op = ONE_OF(world, pattern_operators);
    sqlite3_str_appendf(sql,
                        "ON s.%s %s pattern_of(odd.x, %Q, odd.rowid) WHERE odd.rowid %% 11 = %d",
                        world->key, op, op, below(world, 11));
  } else if (form < 2) {
    sqlite3_str_appendf(sql, "ON s.%s %s odd.%s WHERE odd.rowid %% 5 = %d",
                        below(world, 2) ? world->key : "g", below(world, 2) ? "=" : "IS",
                        ONE_OF(world, joined), below(world, 5));
  } else {
    sqlite3_str_appendall(sql, "WHERE ");
    write_term(world, sql);
  }
  while (below(world, 3) == 0) {
    sqlite3_str_appendall(sql,
                          form >= 2 && sees_lists() && below(world, 3) == 0 ? " OR " : " AND ");
    write_term(world, sql);
  }
  if ((*ordered = form >= 5)) {
    sqlite3_str_appendf(sql, " ORDER BY s.rowid %s LIMIT %d", below(world, 2) ? "DESC" : "",
                        below(world, 40) - 20);
  }
  return sqlite3_str_finish(sql);
}

/* A sum of the rows' types and bytes, which depends on their order only if that is fixed.
 * `meanwhile` is run after the first row. */
static uint64_t digest(sqlite3_stmt *query, bool ordered, const char *meanwhile) {
  uint64_t sum = 0;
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
  if (sqlite3_errcode(sqlite3_db_handle(query)) != SQLITE_DONE) {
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
  for (int i = 0; i < 6; i++) {
    char *start;
    bool ordered;
    char *rest = write_query(world, &start, &ordered);
    bool rewrites = db == world->writer && below(world, 20) == 0;
    uint64_t found = digest(prepare(db, "%s find %s", start, rest), ordered,
                            rewrites ? "INSERT INTO find(find) VALUES ('optimize')" : "");
    check(found == digest(prepare(db, "%s logs %s", start, rest), ordered, ""),
          "seed %llu, logs(%s): %s find %s", (unsigned long long)world->seed, world->columns, start,
          rest);
    sqlite3_free(rest);
  }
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
  if (is_idle) {
    world->writer = world->plain && below(world, 2) ? world->plain : world->dbs[below(world, 2)];
  }
  if (choice < 6) {
    change(world, "%s", is_idle ? "BEGIN; SAVEPOINT s" : ONE_OF(world, in_transaction));
  } else if (choice < 10) {
    command(world, ONE_OF(world, commands));
  } else if (choice == 10 && is_idle) {
    change_schema(world);
  } else if (choice == 11) {
    change_pattern_functions(world, world->dbs[below(world, 2)]);
  } else {
    change_rows(world);
  }
  compare_queries(world, world->writer != world->plain && below(world, 2)
                             ? world->writer
                             : world->dbs[below(world, 2)]);
}

/* SQLite gives a whole number in a virtual REAL column as an integer if it sorts the rows. */
static void create_tables(World *world, bool follows) {
  const char *generated = types[1 + below(world, 6)];
  sqlite3 *db = world->writer = world->dbs[0];
  world->columns = sqlite3_mprintf(
      "%s a %s, b %s, g %s AS (coalesce(nullif(b, 101), a))%s",
      below(world, 3) ? "id INTEGER PRIMARY KEY," : "", ONE_OF(world, types), ONE_OF(world, types),
      generated, strcmp(generated, "REAL") != 0 && below(world, 2) ? "" : " STORED");
  run(db, "CREATE TABLE logs(%s); CREATE TABLE odd(x, i INTEGER, t TEXT, r REAL)", world->columns);
  for (size_t i = 0; i < COUNT(odd_values); i++) {
    run(db, "INSERT INTO odd SELECT column1, column1, column1, column1 FROM (VALUES (%s))",
        odd_values[i]);
  }
  append_rows(world, below(world, 2500));
  run(db,
      "CREATE VIRTUAL TABLE find USING bloom_search(a %s, b %s, g %s, source=logs, follow=%s%s)",
      world->has_text ? "SUBSTRINGS" : "", world->has_text && below(world, 2) ? "SUBSTRINGS" : "",
      world->has_text && below(world, 2) ? "SUBSTRINGS" : "", follows ? "true" : "false",
      below(world, 2) ? "" : ", cache=0");
}

static void run_seed(World *world, uint64_t seed) {
  enum { STEPS = 150 };
  bool follows = seed % 3 != 0;
  *world = (World){seed,
                   seed,
                   scratch_path("search.db"),
                   .key = "a",
                   .has_text = seed % 2,
                   .checks_out_of_step = world->checks_out_of_step,
                   .checks = world->checks};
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
  return summary();
}
