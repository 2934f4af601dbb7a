#include "runner.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

/* patch(blob, offset, bytes): the blob with these bytes over its own, or after them.
 * forge(blob, offset, bytes): the same, with the check of a filter's header made to hold. */
static void patch(sqlite3_context *context, int count, sqlite3_value **arguments) {
  int size = sqlite3_value_bytes(arguments[0]), offset = sqlite3_value_int(arguments[1]);
  int end = offset + sqlite3_value_bytes(arguments[2]), total = end > size ? end : size;
  unsigned char *bytes = calloc((size_t)total, 1);
  memcpy(bytes, sqlite3_value_blob(arguments[0]), (size_t)size);
  memcpy(bytes + offset, sqlite3_value_blob(arguments[2]), (size_t)(end - offset));
  if (sqlite3_user_data(context)) {
    uint64_t sum = XXH3_64bits(bytes, 56);
    for (int i = 0; i < 8; i++) bytes[56 + i] = (unsigned char)(sum >> 8 * i);
  }
  sqlite3_result_blob(context, bytes, total, free);
}

/* row_checksum(id, data): what a row of a shadow table must carry. */
static void row_checksum(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const void *data = sqlite3_value_blob(arguments[1]);
  size_t size = (size_t)sqlite3_value_bytes(arguments[1]);
  uint64_t seed = (uint64_t)sqlite3_value_int64(arguments[0]);
  sqlite3_result_int64(context, (sqlite3_int64)XXH3_64bits_withSeed(data ? data : "", size, seed));
}

/* write_file(path, bytes) */
static void write_blob(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const void *bytes = sqlite3_value_blob(arguments[1]);
  write_file((const char *)sqlite3_value_text(arguments[0]), bytes,
             (size_t)sqlite3_value_bytes(arguments[1]));
}

/* peak_memory(): how far SQLite's heap has risen above its level at the call before. */
static void peak_memory(sqlite3_context *context, int count, sqlite3_value **arguments) {
  static sqlite3_int64 level;
  sqlite3_result_int64(context, sqlite3_memory_highwater(1) - level);
  level = sqlite3_memory_used();
}

/* heap_limit(bytes), which unlike the pragma can also be lifted, with 0. */
static void heap_limit(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_hard_heap_limit64(sqlite3_value_int64(arguments[0]));
  sqlite3_soft_heap_limit64(0);
}

/* length_limit(bytes) */
static void length_limit(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_limit(sqlite3_context_db_handle(context), SQLITE_LIMIT_LENGTH,
                sqlite3_value_int(arguments[0]));
}

/* set_clock(seconds [, step]): 0 gives back the real clock. */
static void set_clock(sqlite3_context *context, int count, sqlite3_value **arguments) {
  test_clock.now = (int64_t)(sqlite3_value_double(arguments[0]) * 1000 + 0.5);
  test_clock.step = count > 1 ? sqlite3_value_int64(arguments[1]) * 1000 : 0;
}

static char warnings[2000];

void keep_warning(void *data, int code, const char *message) {
  size_t used = strlen(warnings);
  if (code != SQLITE_WARNING || strncmp(message, "bloom", 5) != 0) return;
  snprintf(warnings + used, sizeof warnings - used, "%s%s", used ? " | " : "", message);
}

/* warnings(): what the library has written to SQLite's log since the call before. */
static void take_warnings(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_result_text(context, warnings, -1, SQLITE_TRANSIENT);
  warnings[0] = '\0';
}

static sqlite3_int64 rows_read;

/* row_read(value): the value. In a generated column, it counts how often that is read.
 * rows_read(): that count since the call before. */
static void count_rows_read(sqlite3_context *context, int count, sqlite3_value **arguments) {
  if (count) sqlite3_result_value(context, arguments[0]);
  if (!count) sqlite3_result_int64(context, rows_read);
  rows_read = count ? rows_read + 1 : 0;
}

static sqlite3_int64 steps_taken;

static int count_steps(void *data) {
  steps_taken += 10;
  return 0;
}

/* steps(): about how many instructions the connection's statements have run since the call before,
 * the library's own too. The first call starts the count. */
static void take_steps(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_progress_handler(sqlite3_context_db_handle(context), 10, count_steps, NULL);
  sqlite3_result_int64(context, steps_taken);
  steps_taken = 0;
}

/* plan(query): the last line of its EXPLAIN QUERY PLAN. */
static void last_of_plan(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_stmt *plan = prepare(sqlite3_context_db_handle(context), "EXPLAIN QUERY PLAN %s",
                               sqlite3_value_text(arguments[0]));
  while (sqlite3_step(plan) == SQLITE_ROW) {
    sqlite3_result_value(context, sqlite3_column_value(plan, 3));
  }
  sqlite3_finalize(plan);
}

/* use_triggers(on) */
static void use_triggers(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3_db_config(sqlite3_context_db_handle(context), SQLITE_DBCONFIG_ENABLE_TRIGGER,
                    sqlite3_value_int(arguments[0]), NULL);
}

/* write_in_place(table, column, rowid, text): overwrites the start of a value, by
 * sqlite3_blob_write(). */
static void write_in_place(sqlite3_context *context, int count, sqlite3_value **arguments) {
  sqlite3 *db = sqlite3_context_db_handle(context);
  sqlite3_blob *blob;
  int rc = sqlite3_blob_open(db, "main", (const char *)sqlite3_value_text(arguments[0]),
                             (const char *)sqlite3_value_text(arguments[1]),
                             sqlite3_value_int64(arguments[2]), 1, &blob);
  const void *bytes = sqlite3_value_text(arguments[3]);
  if (rc == SQLITE_OK) rc = sqlite3_blob_write(blob, bytes, sqlite3_value_bytes(arguments[3]), 0);
  if (rc != SQLITE_OK) sqlite3_result_error(context, sqlite3_errmsg(db), -1);
  sqlite3_blob_close(blob);
}

/* The collation `backwards`. */
static int compare_backwards(void *data, int a_size, const void *a, int b_size, const void *b) {
  return a_size != b_size ? b_size - a_size : memcmp(b, a, (size_t)a_size);
}

void register_helpers(sqlite3 *db) {
  warnings[0] = '\0';
  sqlite3_create_collation(db, "backwards", SQLITE_UTF8, NULL, compare_backwards);
  sqlite3_create_function(db, "warnings", 0, SQLITE_UTF8, NULL, take_warnings, NULL, NULL);
  sqlite3_create_function(db, "row_read", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, NULL,
                          count_rows_read, NULL, NULL);
  sqlite3_create_function(db, "rows_read", 0, SQLITE_UTF8, NULL, count_rows_read, NULL, NULL);
  sqlite3_create_function(db, "steps", 0, SQLITE_UTF8, NULL, take_steps, NULL, NULL);
  sqlite3_create_function(db, "plan", 1, SQLITE_UTF8, NULL, last_of_plan, NULL, NULL);
  sqlite3_create_function(db, "set_clock", -1, SQLITE_UTF8, NULL, set_clock, NULL, NULL);
  sqlite3_create_function(db, "use_triggers", 1, SQLITE_UTF8, NULL, use_triggers, NULL, NULL);
  sqlite3_create_function(db, "write_in_place", 4, SQLITE_UTF8, NULL, write_in_place, NULL, NULL);
  sqlite3_create_function(db, "patch", 3, SQLITE_UTF8, NULL, patch, NULL, NULL);
  sqlite3_create_function(db, "forge", 3, SQLITE_UTF8, db, patch, NULL, NULL);
  sqlite3_create_function(db, "row_checksum", 2, SQLITE_UTF8, NULL, row_checksum, NULL, NULL);
  sqlite3_create_function(db, "write_file", 2, SQLITE_UTF8, NULL, write_blob, NULL, NULL);
  sqlite3_create_function(db, "peak_memory", 0, SQLITE_UTF8, NULL, peak_memory, NULL, NULL);
  sqlite3_create_function(db, "heap_limit", 1, SQLITE_UTF8, NULL, heap_limit, NULL, NULL);
  sqlite3_create_function(db, "length_limit", 1, SQLITE_UTF8, NULL, length_limit, NULL, NULL);
}
