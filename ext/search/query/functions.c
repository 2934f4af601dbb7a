/* Anyone's SQL can call these, so they trust no argument. Only C can make a pointer. */
#include "functions.h"

#include "../../filter/substrings.h"

static void needle_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const uint8_t *needle = sqlite3_value_blob(arguments[0]),
                *text = sqlite3_value_text(arguments[1]);
  if (!text && sqlite3_value_type(arguments[1]) != SQLITE_NULL) return; /* out of memory */
  sqlite3_result_int(context,
                     text && needle &&
                         bloom_find_needle(text, (size_t)sqlite3_value_bytes(arguments[1]), needle,
                                           (size_t)sqlite3_value_bytes(arguments[0])));
}

static void item_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const uint8_t *items = sqlite3_value_blob(arguments[0]);
  uint64_t number = (uint64_t)sqlite3_value_int64(arguments[1]);
  int64_t item;
  if (!items || number >= (size_t)sqlite3_value_bytes(arguments[0]) / sizeof item) return;
  memcpy(&item, items + number * sizeof item, sizeof item);
  sqlite3_result_int64(context, item);
}

static void gate_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomGate *gate = sqlite3_value_pointer(arguments[0], BLOOM_GATE_FUNCTION);
  BloomVerdict verdict =
      gate ? gate->judge(gate, sqlite3_value_int64(arguments[1])) : BLOOM_TEST_ROW;
  sqlite3_result_int(context, (int)verdict);
}

int bloom_register_cursor_functions(sqlite3 *db) {
  int flags = SQLITE_UTF8 | SQLITE_DIRECTONLY;
  int rc = sqlite3_create_function(db, BLOOM_NEEDLE_FUNCTION, 2, flags | SQLITE_DETERMINISTIC, NULL,
                                   needle_function, NULL, NULL);
  if (rc != SQLITE_OK) return rc;
  rc = sqlite3_create_function(db, BLOOM_ITEM_FUNCTION, 2, flags, NULL, item_function, NULL, NULL);
  if (rc != SQLITE_OK) return rc;
  return sqlite3_create_function(db, BLOOM_GATE_FUNCTION, 2, flags, NULL, gate_function, NULL,
                                 NULL);
}

bool bloom_allows_cursor_functions(sqlite3 *db) {
  return bloom_gives_text(
      db,
      "WITH RECURSIVE list(n) AS (SELECT 0 UNION ALL SELECT n FROM list WHERE 0) "
      "SELECT " BLOOM_ITEM_FUNCTION "(x'0000000000000000', n) + " BLOOM_GATE_FUNCTION
      "(NULL, n) FROM list",
      "1");
}
