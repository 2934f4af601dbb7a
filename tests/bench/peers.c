/* The peers, wrapped as thinly as SQL allows. */
#include "race.h"

#include <bloom.h>

static void nothing(sqlite3_context *context, int count, sqlite3_value **arguments) {
}

static void nothing_final(sqlite3_context *context) {
}

/* Integers go in as their eight bytes, and not by way of text. */
static int apply(int (*operation)(struct bloom *, const void *, int), struct bloom *filter,
                 sqlite3_value *key) {
  if (sqlite3_value_type(key) == SQLITE_INTEGER) {
    sqlite3_int64 integer = sqlite3_value_int64(key);
    return operation(filter, &integer, sizeof integer);
  }
  const void *text = sqlite3_value_text(key);
  return operation(filter, text, sqlite3_value_bytes(key));
}

static void libbloom_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
  struct bloom *filter = sqlite3_aggregate_context(context, sizeof *filter);
  if (!filter->ready && bloom_init(filter, sqlite3_value_int(arguments[1]), 0.01)) {
    die("bloom_init");
  }
  apply(bloom_add, filter, arguments[0]);
}

/* The blob is the struct, and then the bits. */
static void libbloom_final(sqlite3_context *context) {
  struct bloom *filter = sqlite3_aggregate_context(context, sizeof *filter);
  size_t size = sizeof *filter + (size_t)filter->bytes;
  char *blob = sqlite3_malloc64(size);
  memcpy(blob, filter, sizeof *filter);
  memcpy(blob + sizeof *filter, filter->bf, (size_t)filter->bytes);
  bloom_free(filter);
  sqlite3_result_blob64(context, blob, size, sqlite3_free);
}

static void libbloom_test(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const unsigned char *blob = sqlite3_value_blob(arguments[0]);
  struct bloom filter;
  memcpy(&filter, blob, sizeof filter);
  filter.bf = (unsigned char *)blob + sizeof filter;
  sqlite3_result_int(context, apply(bloom_check, &filter, arguments[1]));
}

void register_peers(sqlite3 *db) {
  int flags = SQLITE_UTF8 | SQLITE_DETERMINISTIC;
  sqlite3_create_function(db, "nothing_at_all", 2, flags, NULL, nothing, NULL, NULL);
  sqlite3_create_function(db, "nothing_over", -1, flags, NULL, NULL, nothing, nothing_final);
  sqlite3_create_function(db, "libbloom_build", 2, flags, NULL, NULL, libbloom_step,
                          libbloom_final);
  sqlite3_create_function(db, "libbloom_test", 2, flags, NULL, libbloom_test, NULL, NULL);
}
