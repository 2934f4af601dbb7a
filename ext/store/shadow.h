/* The shadow tables of one virtual table. Each has rows of (id, checksum, data). A row that is read
 * has passed its checksum; anything wrong with one is BLOOM_CORRUPT. */
#ifndef BLOOM_SHADOW_H
#define BLOOM_SHADOW_H

#include "../filter/filter.h"
#include "../host/api.h"

typedef struct {
  const char *suffix;  /* table T keeps these rows in T_suffix */
  const char *noun;    /* what a message calls a row */
  const char *columns; /* more columns, each after a comma; or "" */
} BloomShadowTable;

/* Every virtual table has three shadow tables, and these are the first two. */
enum { BLOOM_CONFIG_TABLE, BLOOM_CHUNKS_TABLE, BLOOM_SHADOW_TABLES = 3 };
enum { BLOOM_OWN_STATEMENT = 11, BLOOM_SHADOW_STATEMENTS = 16 };

typedef struct {
  sqlite3 *db;
  const char *schema, *name;
  const BloomShadowTable *tables;
  const char *cure; /* what to do about damage, for messages */
  /* True while any table of the connection is running one of these statements. A stranger's
   * database may have views or triggers in place of our tables, and they must not call us back. */
  bool *running;
  struct BloomCatalog **catalogs; /* the connection's; see catalog.h */
  BloomError *error;              /* where every failure is reported */
  sqlite3_stmt *statements[BLOOM_SHADOW_TABLES][BLOOM_SHADOW_STATEMENTS];
} BloomShadow;

typedef struct {
  int64_t id;
  uint64_t checksum;
  bool unfinished; /* see bloom_shadow_set_unfinished() */
  size_t size;     /* 0 if there is no row */
  uint8_t bytes[BLOOM_CHUNK_BYTES];
} BloomRow;

/* Copies only the bytes that are in use. */
BLOOM_INLINE void bloom_row_copy(BloomRow *to, const BloomRow *from) {
  memcpy(to, from, offsetof(BloomRow, bytes) + from->size);
}

/* Finalizes the statements. */
void bloom_shadow_close(BloomShadow *shadow);

/* Runs one statement, from one of sqlite3_mprintf()'s formats. Unless `row` is NULL, it receives
 * the statement on its first row, to be finalized; or NULL if there is no row. */
bool bloom_shadow_run(BloomShadow *shadow, sqlite3_stmt **row, const char *format, ...);

/* Prepares a statement that may use no virtual table, and frees `sql`, which is NULL if memory ran
 * out. The second function steps such a statement. Both return SQLite's code, and report nothing.
 */
int bloom_prepare_guarded(sqlite3 *db, char *sql, sqlite3_stmt **statement);
BLOOM_INLINE int bloom_step_guarded(BloomShadow *shadow, sqlite3_stmt *statement) {
  *shadow->running = true;
  int rc = sqlite3_step(statement);
  *shadow->running = false;
  return rc;
}

/* With `if_missing`, it mends a table that has lost some of its shadow tables. */
bool bloom_shadow_create(BloomShadow *shadow, bool if_missing);
bool bloom_shadow_drop(BloomShadow *shadow);
bool bloom_shadow_rename(BloomShadow *shadow, const char *name);
bool bloom_is_shadow_name(const BloomShadowTable *tables, const char *suffix);

/* Reports a damaged row, as in "chunk 3 of table 'seen' is missing". The macro is false. */
void bloom_shadow_set_corrupt(BloomShadow *shadow, int table, int64_t id, const char *how);
#define bloom_shadow_corrupt(...) (bloom_shadow_set_corrupt(__VA_ARGS__), false)

/* A `how` for a row that is whole, but does not go with another. */
#define BLOOM_MISMATCH(other) "does not match " other ": one of the two is from an older copy"

/* Reads the row `id`, which must be there. */
bool bloom_shadow_read(BloomShadow *shadow, int table, int64_t id, BloomRow *row);

/* Reads the first row from `id` on, if there is one. */
bool bloom_shadow_read_next(BloomShadow *shadow, int table, int64_t id, BloomRow *row);

/* The stored checksum of a row, unverified; 0 if there is no such row. */
bool bloom_shadow_checksum(BloomShadow *shadow, int table, int64_t id, uint64_t *checksum);
bool bloom_shadow_count(BloomShadow *shadow, int table, uint64_t *count);

/* Gives a number that changes whenever the schema may have. */
bool bloom_shadow_schema_version(BloomShadow *shadow, int *schema_version);

/* The writes. None of them needs a statement journal, and that matters. They run just before
 * SQLite opens a savepoint. A statement with a journal would open that savepoint early, and the
 * writes that follow would be undone by a rollback to it.
 *
 * `checksum`, unless it is NULL, gets the checksum of the new row. */
bool bloom_shadow_write(BloomShadow *shadow, int table, int64_t id, const uint8_t *bytes,
                        size_t size, uint64_t *checksum);
bool bloom_shadow_delete(BloomShadow *shadow, int table, int64_t first, int64_t last);
bool bloom_shadow_clear(BloomShadow *shadow, int table);

/* For a class's own SQL, in which %s is the shadow table. It is kept under its number, from
 * BLOOM_OWN_STATEMENT on. A query gives id, checksum and data, and a fourth column if a copy of
 * that is wanted in `*extra`. A write takes those three as its first parameters. A NULL statement
 * is a failure that has been reported. */
sqlite3_stmt *bloom_shadow_prepare(BloomShadow *shadow, int table, unsigned which,
                                   const char *format);
bool bloom_shadow_read_by(BloomShadow *shadow, sqlite3_stmt *statement, int table, BloomRow *row,
                          sqlite3_value **extra);
bool bloom_shadow_write_by(BloomShadow *shadow, sqlite3_stmt *statement, int table, int64_t id,
                           const uint8_t *bytes, size_t size, uint64_t *checksum);

/* Sets the config row's checksum to NULL, until the row is next written. */
bool bloom_shadow_set_unfinished(BloomShadow *shadow);

/* Makes sqlite3_changes() return `count` again, after our writes. SQLite has no call for that, so
 * this writes the unchanged config row `count` times. */
bool bloom_shadow_restore_changes(BloomShadow *shadow, const BloomRow *config, int count);

/* A token is an error code that is left on the connection, and has no other effect. */
void bloom_shadow_leave_token(BloomShadow *shadow);
BLOOM_INLINE bool bloom_shadow_has_token(const BloomShadow *shadow) {
  return sqlite3_errcode(shadow->db) == SQLITE_RANGE;
}

/* Runs a statement that does nothing but open a savepoint and release it. */
bool bloom_shadow_open_savepoint(BloomShadow *shadow);

/* Holds a read transaction on the table's database until bloom_shadow_unlock(). Gives the config
 * row's checksum, and a number like bloom_shadow_schema_version()'s. */
bool bloom_shadow_lock(BloomShadow *shadow, uint64_t *checksum, int *schema_version);
void bloom_shadow_unlock(BloomShadow *shadow);

#endif
