/* Reads patterns as SQLite's own LIKE and GLOB do, and notices if a program has replaced those. */
#include "pattern.h"

#include "../../filter/utf8.h"

/* SQLite reads U+FFFD, U+FFFE and U+FFFF as one character. They begin with these two bytes. */
BloomPattern bloom_pattern_start(BloomOperator op, const uint8_t *bytes, size_t size,
                                 bool for_any_text) {
  if (op == BLOOM_KEY_MATCH) return (BloomPattern){op, bytes, bytes + size, false};
  size = strlen((const char *)bytes);
  return (BloomPattern){op, bytes, bytes + size,
                        for_any_text || !bloom_is_utf8(bytes, size) ||
                            strstr((const char *)bytes, "\xEF\xBF")};
}

static bool stands_for_itself(const BloomPattern *pattern, uint8_t byte) {
  if (pattern->op == BLOOM_KEY_MATCH) return true;
  if (byte >= 0x80) return !pattern->only_ascii;
  return !strchr(pattern->op == BLOOM_KEY_LIKE ? "%_" : "*?[", byte);
}

/* A ] at the start of a class is one of its characters. */
static const uint8_t *skip_class(const uint8_t *at, const uint8_t *end) {
  at += *at == '^';
  at += *at == ']';
  const uint8_t *close = memchr(at, ']', (size_t)(end - at));
  return close ? close + 1 : end;
}

bool bloom_pattern_next(BloomPattern *pattern, BloomNeedle *needle) {
  const uint8_t *at = pattern->at, *end = pattern->end;
  while (at < end && !stands_for_itself(pattern, *at)) {
    at = *at == '[' ? skip_class(at + 1, end) : at + 1;
  }
  needle->bytes = at;
  while (at < end && stands_for_itself(pattern, *at)) at++;
  needle->size = (size_t)(at - needle->bytes);
  pattern->at = at;
  return needle->size > 0;
}

/* SQLite turns a pattern's fixed start into a range only for its own functions, with or without
 * PRAGMA case_sensitive_like. Nothing else tells that pragma from a program's function. */
bool bloom_is_builtin(BloomSearch *search, BloomOperator op, bool *is_builtin) {
  BloomOwner *owner = op == BLOOM_KEY_LIKE ? &search->like_owner : &search->glob_owner;
  if (*owner == BLOOM_NOT_ASKED) {
    sqlite3_stmt *plan;
    if (!bloom_shadow_run(&search->store.shadow, &plan,
                          "EXPLAIN QUERY PLAN SELECT 1 FROM sqlite_master WHERE rowid %s",
                          op == BLOOM_KEY_LIKE ? "LIKE 'a%'" : "GLOB 'a*'")) {
      return false;
    }
    const char *step = plan ? (const char *)sqlite3_column_text(plan, 3) : NULL;
    *owner = step && strncmp(step, "SEARCH", 6) == 0 ? BLOOM_SQLITES : BLOOM_PROGRAMS;
    sqlite3_finalize(plan);
  }
  *is_builtin = *owner == BLOOM_SQLITES;
  return true;
}
