/* Makes and keeps the matcher of a statement, and hands it a row's values. */
#include "typed.h"

BloomMatcher *bloom_read_typed(sqlite3_value *typed, BloomError *error) {
  const uint8_t *text = sqlite3_value_text(typed);
  if (!text) return bloom_no_memory_null(error);
  return bloom_matcher_new(text, (size_t)sqlite3_value_bytes(typed), error);
}

/* SQLite keeps a matcher only for a constant. But text from a column repeats too, as in a join with
 * saved searches, and takes far longer to read than to look up. So a statement keeps its matchers
 * in a hash table. A matcher may need 60 times the size of its text, so the table is emptied when
 * it has had MOST_TYPED_KEPT. Even the shortest text counts for LEAST_TYPED. */
enum { MOST_TYPED_KEPT = 256 << 10, LEAST_TYPED = 64, MATCHER_BUCKETS = 256 };

/* Few texts of this length fit, so it is faster to compare them than to hash the rest. */
enum { MOST_TYPED_HASHED = 1024 };

typedef struct {
  size_t bytes;
  BloomMatcher *buckets[MATCHER_BUCKETS];
} KeptMatchers;

static void release_matchers(KeptMatchers *kept) {
  for (size_t i = 0; i < MATCHER_BUCKETS; i++) {
    for (BloomMatcher *matcher; (matcher = kept->buckets[i]); bloom_matcher_release(matcher)) {
      kept->buckets[i] = matcher->next;
    }
  }
  kept->bytes = 0;
}

static void free_matchers(void *kept) {
  release_matchers(kept);
  bloom_free(kept);
}

/* Returns a matcher with a reference for the caller, or NULL after an error. */
static BloomMatcher *recall_or_read(sqlite3_context *context, sqlite3_value *typed,
                                    BloomError *error) {
  KeptMatchers *kept =
      bloom_statement_data(context, BLOOM_STATEMENT_AUXDATA + 1, sizeof *kept, free_matchers);
  const uint8_t *text = sqlite3_value_text(typed);
  size_t size = (size_t)sqlite3_value_bytes(typed);
  if (!kept || !text) return bloom_read_typed(typed, error);
  uint64_t hash = bloom_checksum(text, BLOOM_MIN(size, MOST_TYPED_HASHED), size);
  BloomMatcher **bucket = &kept->buckets[hash % MATCHER_BUCKETS];
  BloomMatcher *matcher = *bucket;
  while (matcher && !bloom_matcher_is_of(matcher, text, size)) matcher = matcher->next;
  if (!matcher) {
    if (!(matcher = bloom_read_typed(typed, error))) return NULL;
    if (kept->bytes >= MOST_TYPED_KEPT) release_matchers(kept);
    kept->bytes += BLOOM_MAX(size, LEAST_TYPED);
    matcher->next = *bucket;
    *bucket = matcher;
  }
  matcher->references++;
  return matcher;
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
    ok = text ? bloom_matcher_add(matcher, text, (size_t)sqlite3_value_bytes(values[i]))
              : sqlite3_value_type(values[i]) == SQLITE_NULL;
  }
  if (!ok || !bloom_matcher_test(matcher, &matches)) return bloom_no_memory(error);
  sqlite3_result_int(context, matches);
  return true;
}
