/* Makes and keeps the matcher of a statement, and hands it a row's values. */
#include "typed.h"

BloomMatcher *bloom_read_typed(sqlite3_value *typed, BloomError *error) {
  const uint8_t *text = sqlite3_value_text(typed);
  if (text) return bloom_matcher_new(text, (size_t)sqlite3_value_bytes(typed), error);
  bloom_set_no_memory(error);
  return NULL;
}

/* SQLite keeps a matcher only for a constant. But text from a subquery or an outer loop repeats
 * too, and may take far longer to read than a row. So the connection keeps its last matcher. */
static BloomMatcher *recall_or_read(sqlite3_context *context, sqlite3_value *typed,
                                    BloomError *error) {
  const BloomBinding *binding = sqlite3_user_data(context);
  if (!binding) return bloom_read_typed(typed, error);
  BloomMatcher **last = &binding->connection->last_matcher;
  const uint8_t *text = sqlite3_value_text(typed);
  size_t size = (size_t)sqlite3_value_bytes(typed);
  if (!*last || !text || (*last)->typed_size != size || memcmp((*last)->typed, text, size) != 0) {
    bloom_matcher_release(*last);
    *last = bloom_read_typed(typed, error);
  }
  if (*last) (*last)->references++;
  return *last;
}

/* sqlite3_set_auxdata() may release the matcher at once, so it comes last. */
bool bloom_with_typed(sqlite3_context *context, sqlite3_value *typed, BloomTextWork *work,
                      int count, sqlite3_value **values, BloomError *error) {
  BloomMatcher *matcher = sqlite3_get_auxdata(context, 0);
  if (!matcher) matcher = sqlite3_value_pointer(typed, BLOOM_MATCHER_POINTER);
  if (matcher) return work(context, matcher, count, values, error);
  if (sqlite3_value_type(typed) == SQLITE_NULL) return true;
  matcher = recall_or_read(context, typed, error);
  if (!matcher) return false;
  bool ok = work(context, matcher, count, values, error);
  sqlite3_set_auxdata(context, 0, matcher, bloom_matcher_release);
  return ok;
}

bool bloom_result_text_match(sqlite3_context *context, BloomMatcher *matcher, int count,
                             sqlite3_value **values, BloomError *error) {
  bool ok = true, matches = false;
  bloom_matcher_clear(matcher);
  for (int i = 0; ok && i < count; i++) {
    const uint8_t *text = sqlite3_value_text(values[i]);
    ok = text ? bloom_matcher_add(matcher, text, (size_t)sqlite3_value_bytes(values[i]), count == 1)
              : sqlite3_value_type(values[i]) == SQLITE_NULL;
  }
  if (!ok || !bloom_matcher_test(matcher, &matches)) return bloom_no_memory(error);
  sqlite3_result_int(context, matches);
  return true;
}
