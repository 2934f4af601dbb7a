/* The functions of a search box, which need no filter. */
#include "../host/typed.h"
#include "functions.h"

/* With too few arguments, bloom_run() only gives its error. */
static void text_match(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomError error;
  if (count < 2) {
    bloom_run(context, count, arguments, NULL);
  } else if (!bloom_with_typed(context, arguments[0], bloom_result_text_match, count - 1,
                               arguments + 1, &error)) {
    bloom_raise(context, &error);
  }
}

/* The arguments of bloom_highlight, after the typed text. */
enum { HIGHLIGHT_VALUE, HIGHLIGHT_BEFORE, HIGHLIGHT_AFTER, HIGHLIGHT_WIDTH };

/* NULL is no width, for which we give 0. */
static bool read_width(sqlite3_value *value, uint64_t *width, BloomError *error) {
  int type = sqlite3_value_numeric_type(value);
  sqlite3_int64 number = sqlite3_value_int64(value);
  *width = (uint64_t)number;
  return type == SQLITE_NULL ||
         (type <= SQLITE_FLOAT && number > 0 && (double)number == sqlite3_value_double(value)) ||
         bloom_refuse(error, "the width must be a whole number above 0, not %s",
                      bloom_value_phrase(value).text);
}

static void append_needle(sqlite3_str *result, BloomNeedle text) {
  sqlite3_str_append(result, (const char *)text.bytes, (int)text.size);
}

static void append_highlight(BloomHighlight *highlight, const BloomNeedle *texts,
                             sqlite3_str *result) {
  const char *ellipsis = "\xE2\x80\xA6";
  BloomNeedle piece;
  bool is_match = false;
  if (highlight->next.bytes > 0) sqlite3_str_appendall(result, ellipsis);
  while (bloom_highlight_next(highlight, &piece, &is_match)) {
    if (is_match) append_needle(result, texts[HIGHLIGHT_BEFORE]);
    append_needle(result, piece);
    if (is_match) append_needle(result, texts[HIGHLIGHT_AFTER]);
  }
  if (highlight->next.bytes < highlight->size) sqlite3_str_appendall(result, ellipsis);
}

/* Frees the string. SQLite has no buffer for one that is empty. */
static bool result_string(sqlite3_context *context, sqlite3_str *string, BloomError *error) {
  int rc = sqlite3_str_errcode(string), size = sqlite3_str_length(string);
  char *text = sqlite3_str_finish(string);
  if (rc == SQLITE_TOOBIG) {
    return bloom_fail(error, BLOOM_TOO_BIG, "the result is too long for SQLite; give a width");
  }
  if (rc != SQLITE_OK) return bloom_no_memory(error);
  sqlite3_result_text(context, text ? text : "", size, text ? sqlite3_free : SQLITE_STATIC);
  return true;
}

static bool result_highlight(sqlite3_context *context, BloomMatcher *matcher, int count,
                             sqlite3_value **values, BloomError *error) {
  BloomNeedle texts[HIGHLIGHT_WIDTH], *value = &texts[HIGHLIGHT_VALUE];
  BloomHighlight highlight;
  uint64_t width = 0;
  if (count > HIGHLIGHT_WIDTH && !read_width(values[HIGHLIGHT_WIDTH], &width, error)) return false;
  for (int i = 0; i < HIGHLIGHT_WIDTH; i++) {
    texts[i].bytes = sqlite3_value_text(values[i]);
    texts[i].size = (size_t)sqlite3_value_bytes(values[i]);
    if (!texts[i].bytes) return bloom_no_memory(error);
  }
  bool ok = bloom_highlight_start(&highlight, matcher, value->bytes, value->size, width) ||
            bloom_no_memory(error);
  if (ok) {
    sqlite3_str *result = sqlite3_str_new(sqlite3_context_db_handle(context));
    append_highlight(&highlight, texts, result);
    ok = result_string(context, result, error);
  }
  bloom_free(highlight.ranges);
  return ok;
}

static bool highlight_body(BloomCall *call) {
  return bloom_with_typed(call->context, call->arguments[0], result_highlight, call->count - 1,
                          call->arguments + 1, &call->error);
}

const BloomFunction bloom_text_functions[] = {
    {"bloom_text_match", "typed, value, ...", 2, BLOOM_ANY, .native = text_match},
    {"bloom_highlight", "typed, value, before, after [, width]", 4, 5, 4, .body = highlight_body},
    {0}};
