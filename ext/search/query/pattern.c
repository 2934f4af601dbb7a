/* Reads patterns as SQLite's own LIKE and GLOB do. */
#include "pattern.h"

#include "../../filter/utf8.h"

/* LIKE and GLOB stop at a NUL. They read U+FFFD, U+FFFE and U+FFFF as one and the same character,
 * so a pattern that has the first two bytes of those is treated like one that is not valid. */
BloomPattern bloom_pattern_start(const BloomTerm *term, bool for_any_text) {
  const uint8_t *bytes = sqlite3_value_text(term->value);
  size_t size = (size_t)sqlite3_value_bytes(term->value);
  if (term->op == BLOOM_MATCH) return (BloomPattern){term->op, bytes, bytes + size, false};
  size = strlen((const char *)bytes);
  return (BloomPattern){term->op, bytes, bytes + size,
                        for_any_text || !bloom_is_utf8(bytes, size) ||
                            strstr((const char *)bytes, "\xEF\xBF")};
}

static bool stands_for_itself(const BloomPattern *pattern, uint8_t byte) {
  if (pattern->op == BLOOM_MATCH) return true;
  if (byte >= 0x80) return !pattern->only_ascii;
  return !strchr(pattern->op == BLOOM_LIKE ? "%_" : "*?[", byte);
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
