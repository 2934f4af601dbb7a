/* What only a C program can do: apply changesets, step statements with no call in between, and be
 * a SQLite that keeps no auxiliary data. */
#define SQLITE_ENABLE_SESSION
/* For the type sqlite3_api_routines, without the macros that call through it. */
#define SQLITE_CORE
#include "../support/support.h"

#include <dlfcn.h>
#include <sqlite3ext.h>

#define CREATE "CREATE VIRTUAL TABLE seen USING bloom(capacity=1e5); INSERT INTO seen VALUES (0);"

static int abort_on_conflict(void *data, int conflict, sqlite3_changeset_iter *change) {
  return SQLITE_CHANGESET_ABORT;
}

/* Records what the SQL does to one table of the sender, or to all, and applies that. */
static int replicate(sqlite3 *sender, const char *table, sqlite3 *receiver, const char *sql) {
  sqlite3_session *session;
  void *changes;
  int size;
  if (sqlite3session_create(sender, "main", &session) || sqlite3session_attach(session, table)) {
    die("cannot start a session");
  }
  run(sender, "%s", sql);
  if (sqlite3session_changeset(session, &size, &changes)) die("cannot make a changeset");
  int rc = sqlite3changeset_apply(receiver, size, changes, NULL, abort_on_conflict, NULL);
  sqlite3_free(changes);
  sqlite3session_delete(session);
  return rc;
}

/* The receiver has the table in memory, and is in a transaction, when the changeset comes. */
static void apply_changeset(int keys, const char *before) {
  sqlite3 *sender = open_database(":memory:"), *receiver = open_database(":memory:");
  char insert[80];
  snprintf(insert, sizeof insert, "INSERT INTO seen SELECT value FROM series(1, %d)", keys);
  run(sender, CREATE);
  run(receiver, CREATE "BEGIN; SELECT bloom_has('seen', 1); %s", before);
  int rc = replicate(sender, NULL, receiver, insert);
  const char *ask = "SELECT sum(bloom_has('seen', value)) FROM series(0, %d)";
  check(rc == SQLITE_OK && query_integer(receiver, ask, keys) == keys + 1, "%d keys after %s", keys,
        before);
  run(receiver,
      "INSERT INTO seen VALUES (%d); COMMIT; INSERT INTO seen(seen) VALUES ('integrity-check')",
      keys + 1);
  check(query_integer(receiver, ask, keys + 1) == keys + 2, "one more than %d keys", keys);
  close_database(sender);
  close_database(receiver);
}

/* The copy's own triggers fill its filter, so the filter's rows must be left out. */
static void apply_to_follower(bool source_only) {
  static const char create[] =
      "CREATE TABLE users(id INTEGER PRIMARY KEY, email);"
      "CREATE VIRTUAL TABLE known USING bloom(source=users, column=email, follow=true)";
  sqlite3 *sender = open_database(":memory:"), *receiver = open_database(":memory:");
  run(sender, create);
  run(receiver, create);
  int rc = replicate(sender, source_only ? "users" : NULL, receiver,
                     "INSERT INTO users VALUES (1, 'a'), (2, 'b')");
  int64_t found = query_integer(receiver, "SELECT total(bloom_has('known', email)) FROM users");
  check(source_only ? rc == SQLITE_OK && found == 2 : rc == SQLITE_CORRUPT_VTAB && found == 0,
        "a changeset with a follower: %d, %d found", rc, (int)found);
  close_database(sender);
  close_database(receiver);
}

/* No call but sqlite3_step() comes between the SAVEPOINT and the INSERT. The savepoint must still
 * not pass for the INSERT's own, or the copy would lack the key without a word. A bind that fails
 * leaves the code by which we tell the two apart, and the copy must then have the key. */
static void copy_after_savepoint(bool binds_badly) {
  sqlite3 *db = open_database(":memory:"), *copy = open_database(":memory:");
  run(db, CREATE "BEGIN; INSERT INTO seen VALUES (1)");
  sqlite3_stmt *savepoint = prepare(db, "SAVEPOINT s");
  sqlite3_stmt *insert = prepare(db, "INSERT INTO seen VALUES (2)");
  if (sqlite3_step(savepoint) != SQLITE_DONE) die("a step");
  if (binds_badly && sqlite3_bind_int(insert, 9, 0) != SQLITE_RANGE) die("a bind");
  if (sqlite3_step(insert) != SQLITE_DONE) die("a step");
  sqlite3_int64 size;
  unsigned char *image = sqlite3_serialize(db, "main", &size, 0);
  sqlite3_deserialize(copy, "main", image, size, size, SQLITE_DESERIALIZE_FREEONCLOSE);
  if (binds_badly) {
    check(query_integer(copy, "SELECT bloom_has('seen', 2)"), "a copy after a failed bind");
  } else {
    int rc = sqlite3_exec(copy, "SELECT bloom_has('seen', 2)", NULL, NULL, NULL);
    check(rc != SQLITE_OK && strstr(sqlite3_errmsg(copy), "copied in the middle"),
          "an unmarked copy");
  }
  sqlite3_finalize(savepoint);
  sqlite3_finalize(insert);
  close_database(db);
  close_database(copy);
}

static sqlite3_api_routines forgetful;
static void *kept;
static void (*free_kept)(void *);

static int copy_routines(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
  forgetful = *api;
  return SQLITE_OK;
}

/* Data under a negative number lasts only until forget() is called. */
static void set_auxdata(sqlite3_context *context, int index, void *data, void (*destroy)(void *)) {
  if (index >= 0) sqlite3_set_auxdata(context, index, data, destroy);
  if (index >= 0) return;
  kept = data;
  free_kept = destroy;
}

static void *get_auxdata(sqlite3_context *context, int index) {
  return index >= 0 ? sqlite3_get_auxdata(context, index) : kept;
}

/* forget(value) */
static void forget(sqlite3_context *context, int count, sqlite3_value **arguments) {
  if (kept) free_kept(kept);
  kept = NULL;
  sqlite3_result_value(context, arguments[0]);
}

static void lose_handles(void) {
  int (*init)(sqlite3 *, char **, const sqlite3_api_routines *);
  void *library = dlopen(library_path(), RTLD_NOW);
  if (!library || !(*(void **)&init = dlsym(library, "sqlite3_bloom_init"))) die("%s", dlerror());
  sqlite3 *db;
  sqlite3_auto_extension((void (*)(void))copy_routines);
  sqlite3_open(":memory:", &db);
  forgetful.set_auxdata = set_auxdata;
  forgetful.get_auxdata = get_auxdata;
  if (init(db, NULL, &forgetful) != SQLITE_OK) die("cannot start the library");
  sqlite3_create_function(db, "forget", 1, SQLITE_UTF8, NULL, forget, NULL, NULL);
  register_series(db, "series");

  int rc =
      sqlite3_exec(db, "SELECT bloom_test(bloom_open(bloom_new(9)), forget(1))", NULL, NULL, NULL);
  check(rc == SQLITE_ERROR && strstr(sqlite3_errmsg(db), "has expired"), "a handle that was lost");
  check(query_integer(db,
                      "SELECT sum(forget(bloom_test(bloom_open(bloom_add(bloom_new(9), 1)), 1))) "
                      "FROM series(1, 5)") == 5,
        "a handle that is lost after each row");
  close_database(db);
}

int main(void) {
  for (int keys = 1; keys < 50000; keys *= 30) {
    apply_changeset(keys, "");
    apply_changeset(keys, "INSERT INTO seen VALUES (0)");
  }
  apply_to_follower(false);
  apply_to_follower(true);
  copy_after_savepoint(false);
  copy_after_savepoint(true);
  lose_handles();
  return summary();
}
