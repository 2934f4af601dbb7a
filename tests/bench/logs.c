#include "logs.h"

enum { MESSAGE_BYTES = 120, MOST_ROWS_A_COMMIT = 100 };

void make_uuid(int64_t number, char uuid[UUID_BYTES]) {
  uint64_t state = (uint64_t)number << 8, high = next_random(&state), low = next_random(&state);
  snprintf(uuid, UUID_BYTES, "%08x-%04x-4%03x-%04x-%012llx", (unsigned)(high >> 32),
           (unsigned)(high >> 16 & 0xFFFF), (unsigned)(high & 0xFFF),
           (unsigned)(low >> 50 | 0x8000), (unsigned long long)(low & 0xFFFFFFFFFFFF));
}

typedef struct {
  int64_t at, user;
  char uuid[UUID_BYTES], level[12], message[MESSAGE_BYTES];
} LogRow;

static void make_row(int64_t number, LogRow *row) {
  char url[URL_BYTES];
  uint64_t state = ~(uint64_t)number, random = next_random(&state);
  make_uuid(number, row->uuid);
  make_url((uint64_t)number, url);
  row->at = 1790000000000 + 20 * number;
  row->user = (int64_t)(random % 100000);
  snprintf(row->level, sizeof row->level, "level%u", (unsigned)(random >> 32) % 12);
  snprintf(row->message, sizeof row->message, "GET %s gave 200 in %u ms", url,
           (unsigned)(random >> 54));
}

static void insert_row(sqlite3_stmt *insert, const LogRow *row) {
  sqlite3_bind_int64(insert, 1, row->at);
  sqlite3_bind_text(insert, 2, row->uuid, -1, SQLITE_STATIC);
  sqlite3_bind_int64(insert, 3, row->user);
  sqlite3_bind_text(insert, 4, row->level, -1, SQLITE_STATIC);
  sqlite3_bind_text(insert, 5, row->message, -1, SQLITE_STATIC);
  run_prepared(insert);
}

sqlite3_stmt *prepare_insert(const Logs *logs) {
  return prepare(logs->db, "INSERT INTO logs VALUES (NULL, ?, ?, ?, ?, ?)");
}

double commit_rows(Logs *logs, sqlite3_stmt *insert, int rows) {
  LogRow made[MOST_ROWS_A_COMMIT];
  for (int i = 0; i < rows; i++) make_row(++logs->rows, &made[i]);
  double start = seconds_now();
  if (rows > 1) run(logs->db, "BEGIN");
  for (int i = 0; i < rows; i++) insert_row(insert, &made[i]);
  if (rows > 1) run(logs->db, "COMMIT");
  return seconds_now() - start;
}

static void uuid_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  char uuid[UUID_BYTES];
  make_uuid(sqlite3_value_int64(arguments[0]), uuid);
  sqlite3_result_text(context, uuid, -1, SQLITE_TRANSIENT);
}

Logs open_logs(const char *name, int64_t rows) {
  Logs logs = {scratch_path(name), NULL, rows};
  logs.db = open_database(logs.path);
  sqlite3_create_function(logs.db, "uuid", 1, SQLITE_UTF8, NULL, uuid_function, NULL, NULL);
  run(logs.db, "PRAGMA journal_mode = wal; PRAGMA synchronous = normal");
  return logs;
}

Logs make_logs(const char *name, int64_t rows) {
  Logs logs = open_logs(name, 0);
  run(logs.db, "PRAGMA journal_mode = off; BEGIN; CREATE TABLE logs(id INTEGER PRIMARY KEY, at, "
               "request_id, user_id, level, message)");
  sqlite3_stmt *insert = prepare_insert(&logs);
  while (logs.rows < rows) commit_rows(&logs, insert, 1);
  sqlite3_finalize(insert);
  run(logs.db, "COMMIT; PRAGMA journal_mode = wal");
  return logs;
}

Logs copy_logs(const Logs *logs, const char *name, const char *sql) {
  char *path = scratch_path(name);
  run(logs->db, "VACUUM INTO %Q", path);
  sqlite3_free(path);
  Logs copy = open_logs(name, logs->rows);
  run(copy.db, "%s; PRAGMA wal_checkpoint(truncate)", sql);
  return copy;
}

void remove_logs(Logs *logs) {
  close_database(logs->db);
  remove_database(logs->path);
  sqlite3_free(logs->path);
}

/* The entrant's `result` holds the `rows` of enter_lookups(). */
void look_up_requests(Entrant *entrant) {
  static uint64_t random;
  char uuid[UUID_BYTES];
  for (int64_t i = 0; i < entrant->rows; i++) {
    int64_t number =
        2 + 2 * (int64_t)(next_random(&random) % (uint64_t)(llabs(entrant->result) / 2));
    make_uuid(entrant->result > 0 ? number : -number, uuid);
    sqlite3_bind_text(entrant->statement, 1, uuid, -1, SQLITE_STATIC);
    if (run_prepared(entrant->statement) != (entrant->result > 0)) {
      die("%s is wrong", entrant->name);
    }
  }
}

Entrant *enter_lookups(Race *race, const char *name, const Logs *logs, const char *table,
                       int64_t rows, int lookups) {
  Entrant *entrant =
      enter(race, name, prepare(logs->db, "SELECT * FROM %s WHERE request_id = ?", table));
  entrant->work = look_up_requests;
  entrant->result = rows;
  entrant->rows = lookups;
  return entrant;
}

int64_t used_bytes(sqlite3 *db) {
  return database_bytes(db) -
         query_integer(
             db, "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size");
}
