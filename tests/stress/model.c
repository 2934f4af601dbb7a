/* Random work on two connections, checked against an exact set. The model is a count of each key,
 * with a copy for each open savepoint; a counting table must be exactly that multiset. */
#include "../support/support.h"

enum { KEYS = 400, MOST_COPIES = 3, DEPTH = 6, STEPS = 1500 };

/* The second is larger than the least cache, which it is given. */
static const char *const shapes[] = {"kind=counting, capacity=3000, fpp=1e-6",
                                     "kind=counting, capacity=30000, fpp=1e-6"};

typedef struct {
  unsigned char counts[KEYS];
} Set;

typedef struct {
  char *path;
  const char *shape;
  sqlite3 *connections[2];
  int writer; /* the connection that is in a transaction, if `depth` is above 0 */
  int depth;  /* sets[0] is committed, sets[1] is the transaction, the rest are savepoints */
  Set sets[DEPTH + 1];
  bool mostly_small; /* no commands, so that the log goes round */
  uint64_t random;
} Model;

static int pick(Model *model, int choices) {
  return (int)(next_random(&model->random) % (unsigned)choices);
}

/* A VALUES list of each key as often as the set has it, and a NULL. */
static char *values_of(const Set *set) {
  sqlite3_str *list = sqlite3_str_new(NULL);
  sqlite3_str_appendall(list, "VALUES (NULL)");
  for (int key = 0; key < KEYS; key++) {
    for (int i = 0; i < set->counts[key]; i++) sqlite3_str_appendf(list, ", (%d)", key);
  }
  return sqlite3_str_finish(list);
}

static bool agrees(const Model *model, sqlite3 *db, const Set *set) {
  return query_integer(
      db,
      "SELECT bloom_export('seen') = bloom_build(column1, %Q) AND "
      "(SELECT bloom_export('recent') = bloom_build(n, 25, 'kind=rolling') FROM history) AND "
      "(SELECT coalesce(min(bloom_has('follower', n)), 1) FROM followed) AND "
      "coalesce(min(bloom_has('grown', column1) AND bloom_has('seen', column1)), 1) FROM (%z)",
      model->shape, values_of(set));
}

/* Some more keys, which are added to `set`, for the caller to add to the table. */
static char *more_keys(Model *model, Set *set, int most) {
  Set added = {{0}};
  for (int i = pick(model, most); i >= 0; i--) {
    int key = pick(model, KEYS);
    if (set->counts[key] == MOST_COPIES) continue; /* so that no counter sticks at 15 */
    set->counts[key]++;
    added.counts[key]++;
  }
  return values_of(&added);
}

/* The table `follower` needs no model, for it must hold the keys of its source. */
static void change_source(Model *model, sqlite3 *db) {
  static const char *const changes[] = {
      "REPLACE INTO followed VALUES (%d, %d)",
      "INSERT OR IGNORE INTO followed SELECT value, value %% 9 FROM series(%d, %d)",
      "INSERT INTO followed(n) SELECT %d * 1000 + value FROM series(1, %d)",
      "UPDATE followed SET n = %d WHERE id %% 20 = %d %% 20",
      "UPDATE OR REPLACE followed SET id = %d, n = n + 1 WHERE id = %d",
      "DELETE FROM followed WHERE id BETWEEN %d AND %d",
      ("INSERT INTO follower(follower) VALUES (CASE WHEN %d < %d / 4 THEN 'rebuild' ELSE "
       "'integrity-check' END)")};
  int first = pick(model, 60), second = pick(model, 60);
  run(db, changes[pick(model, COUNT(changes))], first, second);
}

/* The rolling table `recent` must be the filter of all the keys in `history`, in their order. */
static void change_history(Model *model, sqlite3 *db) {
  for (int i = pick(model, 6); i >= 0; i--) {
    int key = pick(model, 90);
    run(db, "INSERT INTO history VALUES (%d); INSERT %s INTO recent VALUES (%d)", key,
        i % 2 ? "OR IGNORE" : "", key);
  }
}

/* The index `filters` and the plain table `blobs` get the same statements. */
static void change_index(Model *model, sqlite3 *db) {
  static const char *const changes[] = {
      "REPLACE INTO %s VALUES (%d, bloom_add(bloom_new(9), %d))",
      "REPLACE INTO %s SELECT value, bloom_add(bloom_new(9), value %% 50) FROM series(%d, %d)",
      ("INSERT OR IGNORE INTO %s SELECT value + %d, iif(value %% 9, bloom_add(bloom_new(value %% 2 "
       "+ 1, 'kind=blocked'), %d %% 50), NULL) FROM series(1, 40)"),
      "UPDATE %s SET filter = bloom_add(filter, %d %% 50) WHERE name %% 30 = %d %% 30",
      "DELETE FROM %s WHERE name = %d OR name %% 7 = %d %% 20",
      "DELETE FROM %s WHERE name BETWEEN %d AND %d / 2"};
  int first = pick(model, 900), second = pick(model, 900), choice = pick(model, COUNT(changes) + 1);
  if (choice == COUNT(changes)) {
    run(db, "INSERT INTO filters(filters) VALUES (%Q)", first % 2 ? "optimize" : "integrity-check");
    return;
  }
  run(db, changes[choice], "filters", first, second);
  run(db, changes[choice], "blobs", first, second);
}

static bool index_agrees(sqlite3 *db, int key) {
  return query_integer(
      db,
      "SELECT (SELECT total(name * name + 1) FROM filters WHERE key = %d) ="
      "       (SELECT total(name * name + 1) FROM blobs WHERE bloom_test(filter, %d) IS NOT 0)"
      "   AND (SELECT count(*) FROM filters CROSS JOIN blobs ON blobs.name = +filters.name"
      "        WHERE blobs.filter IS filters.filter) = (SELECT count(*) FROM blobs)",
      key, key);
}

static void change(Model *model, sqlite3 *db, Set *set) {
  int key = pick(model, KEYS), choice = pick(model, model->mostly_small ? 16 : 21);
  Set scratch = *set;
  if (choice < 5 && set->counts[key] < MOST_COPIES) {
    run(db, "INSERT INTO seen VALUES (%d); INSERT INTO grown VALUES (%d)", key, key);
    set->counts[key]++;
  } else if (choice < 9) {
    run(db, "INSERT INTO both_ %z", more_keys(model, set, 30));
  } else if (choice < 14) {
    run(db, "DELETE FROM seen WHERE key = %d", key);
    set->counts[key] -= set->counts[key] > 0;
  } else if (choice < 16) {
    char *sql = sqlite3_mprintf("INSERT INTO both_ %z, ('fail')", more_keys(model, &scratch, 9));
    if (sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK) die("%s succeeded", sql);
    sqlite3_free(sql);
  } else if (choice < 18) {
    bool replaces = pick(model, 4) == 0;
    if (replaces) *set = (Set){{0}};
    char *keys = more_keys(model, set, 50);
    run(db,
        "INSERT INTO seen(seen, key) SELECT %Q, bloom_build(column1, %Q) FROM (%s);"
        "INSERT INTO grown %s",
        replaces ? "load" : "merge", model->shape, keys, keys);
    sqlite3_free(keys);
  } else {
    run(db,
        choice == 18 ? "CREATE TABLE passing(x); DROP TABLE passing"
                     : "INSERT INTO seen(seen) VALUES (%Q)",
        choice == 19 ? "integrity-check" : "optimize");
  }
}

static void steer(Model *model, sqlite3 *db) {
  int choice = pick(model, 8), level = model->depth > 1 ? 2 + pick(model, model->depth - 1) : 0;
  if (choice < 3 && model->depth < DEPTH) {
    run(db, model->depth ? "SAVEPOINT s%d" : "BEGIN", model->depth + 1);
    model->sets[model->depth + 1] = model->sets[model->depth];
    model->depth++;
  } else if (choice < 5 && level) {
    if (choice == 3) run(db, "DROP TABLE seen");
    run(db, "ROLLBACK TO s%d", level);
    model->sets[level] = model->sets[level - 1];
    model->depth = level;
  } else if (choice == 5 && level) {
    run(db, "RELEASE s%d", level);
    model->sets[level - 1] = model->sets[model->depth];
    model->depth = level - 1;
  } else if (choice > 5 && model->depth) {
    bool commits = pick(model, 3) > 0;
    run(db, commits ? "COMMIT" : "ROLLBACK");
    if (commits) model->sets[0] = model->sets[model->depth];
    model->depth = 0;
  }
}

static void connect(Model *model, int which) {
  if (model->connections[which]) close_database(model->connections[which]);
  if (which == model->writer) model->depth = 0;
  model->connections[which] = open_database(model->path);
  run(model->connections[which], "PRAGMA synchronous = off");
}

static void run_model(uint64_t seed) {
  bool evicts = seed % 3 == 0;
  Model model = {.path = scratch_path("model.db"), .shape = shapes[evicts], .random = seed};
  connect(&model, 0);
  run(model.connections[0],
      "PRAGMA journal_mode = %s; CREATE VIRTUAL TABLE seen USING bloom(%s%s);"
      "CREATE VIRTUAL TABLE grown USING bloom(kind=scalable, capacity=3); CREATE VIEW both_ AS "
      "SELECT 0 AS key;"
      "CREATE TRIGGER both_ INSTEAD OF INSERT ON both_ BEGIN"
      "  INSERT INTO seen VALUES (new.key); INSERT INTO grown VALUES (new.key);"
      "  SELECT raise(ABORT, 'as asked') WHERE new.key = 'fail'; END",
      seed % 2 ? "wal" : "delete", model.shape, evicts ? ", cache=0" : "");
  run(model.connections[0],
      "CREATE TABLE followed(id INTEGER PRIMARY KEY, n); CREATE VIRTUAL TABLE follower "
      "USING bloom(source=followed, column=n, follow=true, capacity=%d, kind=%s)",
      seed % 4 == 3 ? 9 : 500,
      seed % 4 == 0   ? "scalable"
      : seed % 4 == 1 ? "counting"
                      : "cuckoo");
  run(model.connections[0],
      "CREATE TABLE blobs(name PRIMARY KEY, filter); CREATE VIRTUAL TABLE filters USING "
      "bloom_index%s",
      evicts ? "(cache=0)" : "");
  run(model.connections[0], "CREATE TABLE history AS SELECT NULL AS n; CREATE VIRTUAL TABLE recent "
                            "USING bloom(kind=rolling, capacity=25)");
  connect(&model, 1);
  bool agreed = true;
  for (int step = 0; agreed && step < STEPS; step++) {
    if (model.depth == 0) model.writer = pick(&model, 2);
    model.mostly_small = step / 300 % 2 == 0;
    int choice = pick(&model, 100), other = pick(&model, 2);
    sqlite3 *writer = model.connections[model.writer];
    if (choice < 10) {
      change_source(&model, writer);
    } else if (choice < 18) {
      change_index(&model, writer);
    } else if (choice < 23) {
      change_history(&model, writer);
    } else if (choice < 55) {
      change(&model, writer, &model.sets[model.depth]);
    } else if (choice < 85) {
      steer(&model, writer);
    } else if (choice < 87) {
      connect(&model, other);
    } else { /* not after every step, for looking fills the cache and could hide a fault */
      const Set *seen = &model.sets[other == model.writer ? model.depth : 0];
      agreed = check(agrees(&model, model.connections[other], seen) &&
                         index_agrees(model.connections[other], step % 50),
                     "seed %d, step %d", (int)seed, step);
    }
  }
  close_database(model.connections[0]);
  close_database(model.connections[1]);
  remove_database(model.path);
  sqlite3_free(model.path);
}

/* model [SEEDS] */
int main(int count, char **arguments) {
  uint64_t seeds = count > 1 ? strtoull(arguments[1], NULL, 10) : 6;
  for (uint64_t seed = 1; seed <= seeds; seed++) run_model(seed);
  return summary();
}
