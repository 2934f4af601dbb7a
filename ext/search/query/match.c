/* `column MATCH text`, which is instr(lower(column), lower(text)) > 0; and `find MATCH typed`. */
#include "match.h"

#include "../../filter/utf8.h"
#include "../../host/typed.h"

#define BLOOM_HIDDEN_POINTER "bloom_hidden"

/* As in instr(), a match does not begin inside a character. */
static bool has_part(const uint8_t *text, size_t size, const uint8_t *part, size_t part_size) {
  for (const uint8_t *at = text;
       (at = bloom_find_needle(at, size - (size_t)(at - text), part, part_size)); at++) {
    if (at == text || !bloom_is_continuation(*at)) return true;
  }
  return false;
}

void bloom_result_hidden(sqlite3_context *context, BloomHiddenValue *hidden) {
  hidden->is_unread = true;
  sqlite3_result_pointer(context, hidden, BLOOM_HIDDEN_POINTER, NULL);
}

static bool has_tested(const BloomSelect *select, sqlite3_value *typed) {
  const uint8_t *text = sqlite3_value_text(typed);
  size_t size = (size_t)sqlite3_value_bytes(typed);
  for (int i = 0; text && i < select->form.count; i++) {
    const BloomMatcher *matcher = select->operands[i].matcher;
    if (matcher && bloom_matcher_is_of(matcher, text, size)) return true;
  }
  return false;
}

/* It copies the values, because to read one as text may change it, and the row is still in use. */
static void match_row(sqlite3_context *context, sqlite3_value *typed, BloomHiddenValue *hidden) {
  const BloomTextColumns *texts = &hidden->select->form.texts;
  sqlite3_value *values[BLOOM_MOST_FIELDS];
  BloomError error;
  int count = 0;
  hidden->is_unread = false;
  if (has_tested(hidden->select, typed)) {
    sqlite3_result_int(context, 1);
    return;
  }
  for (; count < texts->count; count++) {
    int number = bloom_result_column(hidden->select, texts->columns[count]);
    values[count] = sqlite3_value_dup(sqlite3_column_value(hidden->row, number));
    if (!values[count]) break;
  }
  if (count < texts->count) {
    sqlite3_result_error_nomem(context);
  } else if (!bloom_with_typed(context, typed, bloom_result_text_match, count, values, &error)) {
    bloom_result_error(context, "bloom_search", &error);
  }
  while (count > 0) sqlite3_value_free(values[--count]);
}

/* match(text, column) */
static void match_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomHiddenValue *hidden = sqlite3_value_pointer(arguments[1], BLOOM_HIDDEN_POINTER);
  if (hidden) {
    match_row(context, arguments[0], hidden);
    return;
  }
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
  *data = NULL;
  return 1;
}
