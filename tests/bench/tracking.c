/* What the triggers of a filter and of a search add to the writes of their source. */
#include "logs.h"

enum { SOURCE_ROWS = 500000, WRITTEN_ROWS = 20000 };

/* A statement that writes one row gets a new key as ?1, and one that writes many reads its keys
 * from the table `fresh`. ?2 is a random rowid. */
typedef struct {
  const char *title, *sql;
  int rows_a_statement, rows_a_commit;
} Write;

#define NEW_ROW(key)                                                                               \
  "NULL, 1790000000000, " key ", 7, 'level1', 'GET https://www.example.com/articles/7 gave 200'"

static const Write writes[] = {
    {"inserts, commits of 1", "INSERT INTO logs VALUES (" NEW_ROW("?1") ")", 1, 1},
    {"inserts, commits of 100", "INSERT INTO logs VALUES (" NEW_ROW("?1") ")", 1, 100},
    {"inserts, one commit", "INSERT INTO logs VALUES (" NEW_ROW("?1") ")", 1, WRITTEN_ROWS},
    {"inserts, one statement", "INSERT INTO logs SELECT " NEW_ROW("key") " FROM fresh",
     WRITTEN_ROWS, WRITTEN_ROWS},
    {"new keys, commits of 100", "UPDATE logs SET request_id = ?1 WHERE id = ?2", 1, 100},
    {"new keys, one statement",
     "UPDATE logs SET request_id = (SELECT key FROM fresh WHERE rowid = 1 + id - ?2) "
     "WHERE id BETWEEN ?2 AND ?2 + 19999",
     WRITTEN_ROWS, WRITTEN_ROWS},
    {"another column, one statement",
     "UPDATE logs SET at = at + 1 WHERE id BETWEEN ?2 AND ?2 + 19999", WRITTEN_ROWS, WRITTEN_ROWS}};

static const Write *present_write;

/* The entrant's `result` is the state of its random numbers. */
static void write_rows(Entrant *entrant) {
  const Write *write = present_write;
  sqlite3 *db = sqlite3_db_handle(entrant->statement);
  int parameters = sqlite3_bind_parameter_count(entrant->statement);
  bool begins = write->rows_a_commit > write->rows_a_statement;
  uint64_t random = (uint64_t)entrant->result;
  char key[UUID_BYTES - 1];
  for (int done = 0; done < WRITTEN_ROWS;) {
    uint64_t bits = next_random(&random);
    for (size_t i = 0; i < sizeof key; i++) key[i] = "0123456789abcdef"[bits >> 4 * (i % 16) & 15];
    if (begins && done % write->rows_a_commit == 0) run(db, "BEGIN");
    if (parameters > 0) sqlite3_bind_text(entrant->statement, 1, key, sizeof key, SQLITE_TRANSIENT);
    if (parameters > 1) {
      sqlite3_bind_int64(entrant->statement, 2, 1 + (int64_t)(bits % (SOURCE_ROWS - WRITTEN_ROWS)));
    }
    run_prepared(entrant->statement);
    done += write->rows_a_statement;
    if (begins && done % write->rows_a_commit == 0) run(db, "COMMIT");
  }
  entrant->result = (int64_t)random;
}

static const struct {
  const char *name, *create;
} ways[] = {{"bare", "SELECT 0"},
            {"B-tree", BTREE},
            {"filter", "CREATE VIRTUAL TABLE seen USING bloom(source=logs, column=request_id)"},
            {"search", SEARCH}};

/* Nothing waits for the disk, whose times vary by more than we want to measure. */
static void race_write(const Logs *bare, const Write *write) {
  Logs logs[COUNT(ways)];
  Race race = {.title = write->title, .rows = WRITTEN_ROWS, .rounds = 9};
  present_write = write;
  for (size_t way = 0; way < COUNT(ways); way++) {
    logs[way] = copy_logs(bare, ways[way].name, ways[way].create);
    run(logs[way].db, "PRAGMA synchronous = off; CREATE TABLE fresh(key)");
    Entrant *entrant = enter(&race, ways[way].name, prepare(logs[way].db, "%s", write->sql));
    entrant->work = write_rows;
    entrant->before = "DELETE FROM fresh; INSERT INTO fresh SELECT uuid(random()) FROM series(1, "
                      "20000); PRAGMA wal_checkpoint";
  }
  run_race(&race);
  for (size_t way = 0; way < COUNT(ways); way++) remove_logs(&logs[way]);
}

void bench_tracking(void) {
  Logs bare = make_logs("source.db", SOURCE_ROWS);
  for (size_t i = 0; i < COUNT(writes); i++) race_write(&bare, &writes[i]);
  remove_logs(&bare);
}
