/* `column MATCH text`, which is instr(lower(column), lower(text)) > 0. */
#include "module.h"

/* As in instr(), a match does not begin inside a character. */
static bool has_part(const uint8_t *text, size_t size, const uint8_t *part, size_t part_size) {
  for (size_t at = 0; at + part_size <= size; at++) {
    size_t same = 0;
    while (same < part_size && bloom_lower_byte(text[at + same]) == bloom_lower_byte(part[same])) {
      same++;
    }
    if (same == part_size && (at == 0 || (text[at] & 0xC0) != 0x80)) return true;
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
