/* `column MATCH text`, which is instr(lower(column), lower(text)) > 0; and the quick test for a
 * needle, by which a query passes over most rows of a group. */
#include "match.h"

#include "../../filter/substrings.h"

/* As in instr(), a match does not begin inside a character. */
static bool has_part(const uint8_t *text, size_t size, const uint8_t *part, size_t part_size) {
  for (const uint8_t *at = text;
       (at = bloom_find_needle(at, size - (size_t)(at - text), part, part_size)); at++) {
    if (at == text || (*at & 0xC0) != 0x80) return true;
  }
  return false;
}

/* match(text, column) */
static void match_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL ||
      sqlite3_value_type(arguments[1]) == SQLITE_NULL) {
    return;
  }
  const uint8_t *part = sqlite3_value_text(arguments[0]), *text = sqlite3_value_text(arguments[1]);
  if (!part || !text) {
    sqlite3_result_error_nomem(context);
    return;
  }
  sqlite3_result_int(context, has_part(text, (size_t)sqlite3_value_bytes(arguments[1]), part,
                                       (size_t)sqlite3_value_bytes(arguments[0])));
}

int bloom_search_find_function(sqlite3_vtab *vtab, int count, const char *name,
                               BloomNative **function, void **data) {
  if (count != 2 || sqlite3_stricmp(name, "match") != 0) return 0;
  *function = match_function;
  return 1;
}

static void needle_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  const uint8_t *needle = sqlite3_value_blob(arguments[0]),
                *text = sqlite3_value_text(arguments[1]);
  if (!text && sqlite3_value_type(arguments[1]) != SQLITE_NULL) return; /* out of memory */
  sqlite3_result_int(context,
                     text && needle &&
                         bloom_find_needle(text, (size_t)sqlite3_value_bytes(arguments[1]), needle,
                                           (size_t)sqlite3_value_bytes(arguments[0])));
}

int bloom_register_needle_function(sqlite3 *db) {
  return sqlite3_create_function(db, BLOOM_NEEDLE_FUNCTION, 2,
                                 SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_DIRECTONLY, NULL,
                                 needle_function, NULL, NULL);
}
