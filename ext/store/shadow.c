/* Runs the SQL on shadow tables. */
#include "shadow.h"

#include "../filter/blob.h"

#include <inttypes.h>
#include <stdarg.h>

typedef enum {
  SQL_READ,
  SQL_READ_FROM,
  SQL_CHECKSUM,
  SQL_COUNT,
  SQL_WRITE,
  SQL_DELETE,
  SQL_DELETE_RANGE,
  SQL_SET_UNFINISHED,
  SQL_REWRITE,
  SQL_SAVEPOINT,
  SQL_LOCK
} Statement;

/* The %s is the table's name. Rows are found by `id = ?` wherever that will do. If ANALYZE once saw
 * only a few rows in a table, SQLite may read all of it for a range of ids, however it has grown.
 */
static const char *const statement_sql[BLOOM_OWN_STATEMENT] = {
    [SQL_READ] = "SELECT id, checksum, data FROM %s WHERE id = ?",
    [SQL_READ_FROM] = "SELECT id, checksum, data FROM %s WHERE id >= ? ORDER BY id",
    [SQL_CHECKSUM] = "SELECT (SELECT checksum FROM %s WHERE id = ?)",
    [SQL_COUNT] = "SELECT count(*) FROM %s",
    [SQL_WRITE] = "REPLACE INTO %s(id, checksum, data) VALUES (?, ?, ?)",
    [SQL_DELETE] = "DELETE FROM %s WHERE id = ?",
    [SQL_DELETE_RANGE] = "DELETE FROM %s WHERE id BETWEEN ? AND ?",
    [SQL_SET_UNFINISHED] = "UPDATE OR IGNORE %s SET checksum = NULL WHERE id = 0",
    [SQL_REWRITE] = ("WITH RECURSIVE endless(n) AS (SELECT 1 UNION ALL SELECT n FROM endless) "
                     "REPLACE INTO %s(id, checksum, data) SELECT ?, ?, ? FROM endless LIMIT ?"),
    [SQL_SAVEPOINT] = "INSERT INTO %s(id) SELECT 0 WHERE 0",
    [SQL_LOCK] = "SELECT (SELECT checksum FROM %s WHERE id = 0)",
};

void bloom_shadow_set_corrupt(BloomShadow *shadow, int table, int64_t id, const char *how) {
  bloom_set_error(shadow->error, BLOOM_CORRUPT, "%s %" PRId64 " of table '%s' %s; %s",
                  shadow->tables[table].noun, id, bloom_text_excerpt(shadow->name).text, how,
                  shadow->cure);
}

static bool shadow_failed(BloomShadow *shadow, int rc) {
  bloom_host_error(shadow->error, shadow->db, rc);
  /* Our SQL is correct, so a shadow table or one of its columns is gone. */
  if (rc == SQLITE_ERROR && strncmp(shadow->error->message, "no such ", 8) == 0) {
    shadow->error->cause = BLOOM_CORRUPT;
  }
  return false;
}

/* A stranger's database may have triggers on the tables that we use, and they must not call us
 * back. So the statement may use no virtual table, and `running` is set while it steps. */
int bloom_prepare_guarded(sqlite3 *db, char *sql, sqlite3_stmt **statement) {
  unsigned flags = SQLITE_PREPARE_PERSISTENT | SQLITE_PREPARE_NO_VTAB;
  int rc = sql ? sqlite3_prepare_v3(db, sql, -1, flags, statement, NULL) : SQLITE_NOMEM;
  sqlite3_free(sql);
  return rc;
}

sqlite3_stmt *bloom_shadow_prepare(BloomShadow *shadow, int table, unsigned which,
                                   const char *format) {
  BLOOM_ASSERT(which < BLOOM_SHADOW_STATEMENTS);
  if (*shadow->running) {
    bloom_set_error(shadow->error, BLOOM_CORRUPT, "a shadow table's view or trigger uses a filter");
    return NULL;
  }
  sqlite3_stmt **statement = &shadow->statements[table][which];
  if (*statement) return *statement;
  char *name = sqlite3_mprintf("\"%w\".\"%w_%s\"", shadow->schema, shadow->name,
                               shadow->tables[table].suffix);
  int rc =
      bloom_prepare_guarded(shadow->db, name ? sqlite3_mprintf(format, name) : NULL, statement);
  if (rc != SQLITE_OK) shadow_failed(shadow, rc);
  sqlite3_free(name);
  return *statement;
}

static sqlite3_stmt *statement_for(BloomShadow *shadow, int table, Statement which) {
  return bloom_shadow_prepare(shadow, table, which, statement_sql[which]);
}

/* The same, with its first parameter bound. */
static sqlite3_stmt *statement_at(BloomShadow *shadow, int table, Statement which, int64_t id) {
  sqlite3_stmt *statement = statement_for(shadow, table, which);
  if (statement) sqlite3_bind_int64(statement, 1, id);
  return statement;
}

/* Returns SQLITE_ROW, SQLITE_DONE, or an error that it has recorded. The caller resets. */
static int step_shadow(BloomShadow *shadow, sqlite3_stmt *statement) {
  int rc = bloom_step_guarded(shadow, statement);
  if (rc != SQLITE_ROW && rc != SQLITE_DONE) shadow_failed(shadow, rc);
  return rc;
}

/* Runs a write, and leaves last_insert_rowid() as it was. */
static bool run_write(BloomShadow *shadow, sqlite3_stmt *statement) {
  if (!statement) return false;
  sqlite3_int64 rowid = sqlite3_last_insert_rowid(shadow->db);
  int rc = step_shadow(shadow, statement);
  if (rc == SQLITE_ROW) rc = step_shadow(shadow, statement); /* PRAGMA count_changes gives one */
  sqlite3_reset(statement);
  sqlite3_set_last_insert_rowid(shadow->db, rowid);
  return rc == SQLITE_DONE;
}

void bloom_shadow_close(BloomShadow *shadow) {
  for (int table = 0; table < BLOOM_SHADOW_TABLES; table++) {
    for (int i = 0; i < BLOOM_SHADOW_STATEMENTS; i++) {
      sqlite3_finalize(shadow->statements[table][i]);
    }
  }
}

bool bloom_shadow_run(BloomShadow *shadow, sqlite3_stmt **row, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *sql = sqlite3_vmprintf(format, arguments);
  va_end(arguments);
  sqlite3_stmt *statement = NULL;
  int rc = sql ? sqlite3_prepare_v2(shadow->db, sql, -1, &statement, NULL) : SQLITE_NOMEM;
  sqlite3_free(sql);
  if (rc == SQLITE_OK) rc = sqlite3_step(statement);
  bool ok = rc == SQLITE_ROW || rc == SQLITE_DONE || shadow_failed(shadow, rc);
  if (row) *row = rc == SQLITE_ROW ? statement : NULL;
  if (!row || !*row) sqlite3_finalize(statement);
  return ok;
}

/* Runs `format` on each shadow table. Its arguments are the schema, the name, the suffix, and then
 * either `new_name` and the suffix again, or the extra columns. */
static bool for_each_shadow(BloomShadow *shadow, const char *format, const char *new_name) {
  bool ok = true;
  for (int i = 0; ok && i < BLOOM_SHADOW_TABLES; i++) {
    const BloomShadowTable *table = &shadow->tables[i];
    ok = bloom_shadow_run(shadow, NULL, format, shadow->schema, shadow->name, table->suffix,
                          new_name ? new_name : table->columns, table->suffix);
  }
  return ok;
}

#define BLOOM_SHADOW_SCHEMA                                                                        \
  "\"%w\".\"%w_%s\"(id INTEGER PRIMARY KEY, checksum INTEGER, data BLOB%s)"

bool bloom_shadow_create(BloomShadow *shadow, bool if_missing) {
  return for_each_shadow(shadow,
                         if_missing ? "CREATE TABLE IF NOT EXISTS " BLOOM_SHADOW_SCHEMA
                                    : "CREATE TABLE " BLOOM_SHADOW_SCHEMA,
                         NULL);
}

bool bloom_shadow_drop(BloomShadow *shadow) {
  return for_each_shadow(shadow, "DROP TABLE IF EXISTS \"%w\".\"%w_%s\"", NULL);
}

bool bloom_shadow_rename(BloomShadow *shadow, const char *name) {
  return for_each_shadow(shadow, "ALTER TABLE \"%w\".\"%w_%s\" RENAME TO \"%w_%s\"", name);
}

bool bloom_is_shadow_name(const BloomShadowTable *tables, const char *suffix) {
  for (int i = 0; i < BLOOM_SHADOW_TABLES; i++) {
    if (sqlite3_stricmp(suffix, tables[i].suffix) == 0) return true;
  }
  return false;
}

/* Copies the statement's row. Returns what is wrong with it, or NULL. */
static const char *take_row(sqlite3_stmt *statement, int table, BloomRow *row) {
  row->id = sqlite3_column_int64(statement, 0);
  if (sqlite3_column_type(statement, 2) != SQLITE_BLOB) return "is not a blob";
  const void *data = sqlite3_column_blob(statement, 2);
  size_t size = (size_t)sqlite3_column_bytes(statement, 2);
  if (!data || size > sizeof row->bytes) return "has the wrong length";
  memcpy(row->bytes, data, size);
  row->size = size;
  row->checksum = bloom_checksum(row->bytes, size, (uint64_t)row->id);
  row->unfinished = table == BLOOM_CONFIG_TABLE && row->id == 0 &&
                    sqlite3_column_type(statement, 1) == SQLITE_NULL;
  bool whole = row->unfinished || row->checksum == (uint64_t)sqlite3_column_int64(statement, 1);
  return whole ? NULL : "fails its checksum";
}

bool bloom_shadow_read_by(BloomShadow *shadow, sqlite3_stmt *statement, int table, BloomRow *row,
                          sqlite3_value **extra) {
  row->size = 0;
  if (!statement) return false;
  int rc = step_shadow(shadow, statement);
  const char *fault = rc == SQLITE_ROW ? take_row(statement, table, row) : NULL;
  if (fault) bloom_shadow_set_corrupt(shadow, table, row->id, fault);
  if (fault && sqlite3_errcode(shadow->db) == SQLITE_NOMEM) bloom_set_no_memory(shadow->error);
  bool ok = !fault && (rc == SQLITE_ROW || rc == SQLITE_DONE);
  if (ok && extra && rc == SQLITE_ROW) {
    ok = (*extra = sqlite3_value_dup(sqlite3_column_value(statement, 3))) ||
         bloom_no_memory(shadow->error);
  }
  sqlite3_reset(statement);
  return ok;
}

static bool read_row_at(BloomShadow *shadow, int table, Statement which, int64_t id,
                        BloomRow *row) {
  return bloom_shadow_read_by(shadow, statement_at(shadow, table, which, id), table, row, NULL);
}

bool bloom_shadow_read_next(BloomShadow *shadow, int table, int64_t id, BloomRow *row) {
  return read_row_at(shadow, table, SQL_READ, id, row) &&
         (row->size || read_row_at(shadow, table, SQL_READ_FROM, id, row));
}

bool bloom_shadow_read(BloomShadow *shadow, int table, int64_t id, BloomRow *row) {
  if (!read_row_at(shadow, table, SQL_READ, id, row)) return false;
  return row->size || bloom_shadow_corrupt(shadow, table, id, "is missing");
}

/* Steps a query that has exactly one row, and leaves it running if it succeeds. */
static bool step_to_integer(BloomShadow *shadow, sqlite3_stmt *statement, uint64_t *value) {
  if (!statement) return false;
  int rc = step_shadow(shadow, statement);
  if (rc == SQLITE_ROW) {
    *value = (uint64_t)sqlite3_column_int64(statement, 0);
    return true;
  }
  sqlite3_reset(statement);
  return rc == SQLITE_DONE &&
         bloom_refuse(shadow->error, "an authorizer hid the shadow tables of table '%s'",
                      bloom_text_excerpt(shadow->name).text);
}

static bool read_integer(BloomShadow *shadow, sqlite3_stmt *statement, uint64_t *value) {
  bool ok = step_to_integer(shadow, statement, value);
  sqlite3_reset(statement);
  return ok;
}

bool bloom_shadow_checksum(BloomShadow *shadow, int table, int64_t id, uint64_t *checksum) {
  return read_integer(shadow, statement_at(shadow, table, SQL_CHECKSUM, id), checksum);
}

bool bloom_shadow_schema_version(BloomShadow *shadow, int *schema_version) {
  uint64_t checksum;
  if (!bloom_shadow_checksum(shadow, BLOOM_CONFIG_TABLE, 0, &checksum)) return false;
  sqlite3_stmt *statement = shadow->statements[BLOOM_CONFIG_TABLE][SQL_CHECKSUM];
  *schema_version = sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_REPREPARE, 0);
  return true;
}

bool bloom_shadow_count(BloomShadow *shadow, int table, uint64_t *count) {
  return read_integer(shadow, statement_for(shadow, table, SQL_COUNT), count);
}

/* Runs a statement whose first three parameters are a row. */
static bool write_row(BloomShadow *shadow, sqlite3_stmt *statement, int64_t id,
                      const uint8_t *bytes, size_t size, uint64_t *checksum) {
  BLOOM_ASSERT(size > 0 && size <= BLOOM_CHUNK_BYTES);
  if (!statement) return false;
  uint64_t sum = bloom_checksum(bytes, size, (uint64_t)id);
  if (checksum) *checksum = sum;
  sqlite3_bind_int64(statement, 1, id);
  sqlite3_bind_int64(statement, 2, (int64_t)sum);
  int rc = sqlite3_bind_blob(statement, 3, bytes, (int)size, SQLITE_STATIC);
  bool ok = rc == SQLITE_OK ? run_write(shadow, statement) : shadow_failed(shadow, rc);
  sqlite3_bind_null(statement, 3);
  return ok;
}

/* An authorizer's SQLITE_IGNORE, or a trigger's, turns a write into a success that does nothing. */
bool bloom_shadow_write_by(BloomShadow *shadow, sqlite3_stmt *statement, int table, int64_t id,
                           const uint8_t *bytes, size_t size, uint64_t *checksum) {
  int total = sqlite3_total_changes(shadow->db);
  if (!write_row(shadow, statement, id, bytes, size, checksum)) return false;
  if (sqlite3_total_changes(shadow->db) != total && sqlite3_changes(shadow->db) == 1) return true;
  shadow->error->host_code = SQLITE_AUTH;
  return bloom_fail(shadow->error, BLOOM_HOST,
                    "an authorizer or a trigger ignored a write to '%s_%s'; allow writes to it",
                    bloom_text_excerpt(shadow->name).text, shadow->tables[table].suffix);
}

bool bloom_shadow_write(BloomShadow *shadow, int table, int64_t id, const uint8_t *bytes,
                        size_t size, uint64_t *checksum) {
  sqlite3_stmt *statement = statement_for(shadow, table, SQL_WRITE);
  return bloom_shadow_write_by(shadow, statement, table, id, bytes, size, checksum);
}

/* Few ids are deleted one by one. Beside a wide range, a scan of the table would not matter. */
bool bloom_shadow_delete(BloomShadow *shadow, int table, int64_t first, int64_t last) {
  enum { FEW_IDS = 1024 };
  if ((uint64_t)last - (uint64_t)first < FEW_IDS) {
    bool ok = run_write(shadow, statement_at(shadow, table, SQL_DELETE, first));
    while (ok && first < last) {
      ok = run_write(shadow, statement_at(shadow, table, SQL_DELETE, ++first));
    }
    return ok;
  }
  sqlite3_stmt *statement = statement_at(shadow, table, SQL_DELETE_RANGE, first);
  if (statement) sqlite3_bind_int64(statement, 2, last);
  return run_write(shadow, statement);
}

/* A DELETE with no WHERE may empty the table in one step, which a session would not record. */
bool bloom_shadow_clear(BloomShadow *shadow, int table) {
  return bloom_shadow_delete(shadow, table, INT64_MIN, INT64_MAX);
}

bool bloom_shadow_set_unfinished(BloomShadow *shadow) {
  return run_write(shadow, statement_for(shadow, BLOOM_CONFIG_TABLE, SQL_SET_UNFINISHED));
}

bool bloom_shadow_restore_changes(BloomShadow *shadow, const BloomRow *config, int count) {
  if (count < 0 || count == sqlite3_changes(shadow->db)) return true;
  sqlite3_stmt *statement = statement_for(shadow, BLOOM_CONFIG_TABLE, SQL_REWRITE);
  if (statement) sqlite3_bind_int(statement, 4, count);
  return write_row(shadow, statement, config->id, config->bytes, config->size, NULL);
}

/* Binding parameter 0 always fails, which leaves SQLITE_RANGE on the connection as our token. */
void bloom_shadow_leave_token(BloomShadow *shadow) {
  sqlite3_stmt *statement = shadow->statements[BLOOM_CONFIG_TABLE][SQL_WRITE];
  if (statement) sqlite3_bind_null(statement, 0);
}

/* It does not set `running`, because its purpose is that SQLite calls us back. */
bool bloom_shadow_open_savepoint(BloomShadow *shadow) {
  sqlite3_stmt *statement = statement_for(shadow, BLOOM_CONFIG_TABLE, SQL_SAVEPOINT);
  if (!statement) return false;
  while (sqlite3_step(statement) == SQLITE_ROW) continue;
  int rc = sqlite3_reset(statement);
  return rc == SQLITE_OK || shadow_failed(shadow, rc);
}

bool bloom_shadow_lock(BloomShadow *shadow, uint64_t *checksum, int *schema_version) {
  sqlite3_stmt *statement = statement_for(shadow, BLOOM_CONFIG_TABLE, SQL_LOCK);
  if (!step_to_integer(shadow, statement, checksum)) return false;
  *schema_version = sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_REPREPARE, 0);
  return true;
}

void bloom_shadow_unlock(BloomShadow *shadow) {
  sqlite3_reset(shadow->statements[BLOOM_CONFIG_TABLE][SQL_LOCK]);
}
