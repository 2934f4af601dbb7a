/* What LIKE, GLOB and MATCH ask of the filters and of the rows. */
#include "../../filter/simd/gram.h"
#include "../groups/hashes.h"
#include "pattern.h"
#include "terms.h"

/* The grams of all needles are one choice. Returns false if out of memory. */
static bool add_needles(BloomDemands *demands, BloomKeyTerm *term, BloomPattern pattern) {
  size_t first = demands->gram_count;
  bool ok = bloom_add_choice(demands, 0), may_be_in_real = true;
  for (BloomNeedle needle; ok && bloom_pattern_next(&pattern, &needle);) {
    may_be_in_real &=
        needle.size < BLOOM_GRAM_BYTES || bloom_may_be_in_number(needle.bytes, needle.size);
    for (size_t i = 0; i < needle.size; i++) term->demand.tries_odd |= needle.bytes[i] >= 0x80;
    ok = bloom_choose_grams(demands, term->demand.key, needle.bytes, needle.size);
  }
  term->demand.tries_odd |= may_be_in_real;
  term->helps &= term->has_grams && demands->gram_count > first;
  return ok;
}

/* Returns the size of the needle that it tests. A pattern with a fixed start gets no such test, for
 * it fails fast enough by itself. */
static size_t add_needle_test(BloomWanted *wanted, const BloomKeyTerm *term, BloomPattern pattern) {
  BloomNeedle longest = {0};
  if (pattern.op != BLOOM_KEY_MATCH && *pattern.at != (pattern.op == BLOOM_KEY_LIKE ? '%' : '*')) {
    return 0;
  }
  for (BloomNeedle needle; bloom_pattern_next(&pattern, &needle);) {
    if (needle.size > longest.size) longest = needle;
  }
  if (longest.size == 0) return 0;
  BloomOperand *operand = bloom_add_test(wanted, term, BLOOM_HAS_NEEDLE);
  operand->needle_size = BLOOM_MIN(longest.size, sizeof operand->needle);
  memcpy(operand->needle, longest.bytes, operand->needle_size);
  return operand->needle_size;
}

/* After the test of its needle, a plain LIKE '%needle%' has nothing left to rule out. */
static bool add_known_pattern(BloomWanted *wanted, BloomKeyTerm *term, sqlite3_value *value) {
  BloomOperator op = term->planned->op;
  const uint8_t *text = sqlite3_value_text(value);
  size_t size = (size_t)sqlite3_value_bytes(value);
  if (!text) return false;
  size_t tested = add_needle_test(wanted, term, bloom_pattern_start(op, text, size, true));
  bool is_plain = tested > 0 && tested + 2 == size && text[size - 1] == '%';
  if (op == BLOOM_KEY_GLOB || (op == BLOOM_KEY_LIKE && !is_plain)) {
    BloomOperand *operand =
        bloom_add_test(wanted, term, op == BLOOM_KEY_LIKE ? BLOOM_IS_LIKE : BLOOM_IS_GLOB);
    if (!(operand->value = sqlite3_value_dup(value))) return false;
  }
  return add_needles(&wanted->demands, term, bloom_pattern_start(op, text, size, false));
}

/* SQLite gets every row if a program has its own LIKE; if the pattern is a blob, which builds of
 * SQLite read differently; and if it is too long, so that the query fails as on the source. */
bool bloom_add_pattern(BloomSearch *search, BloomWanted *wanted, BloomKeyTerm *term,
                       sqlite3_value *value) {
  int type = sqlite3_value_type(value),
      longest = sqlite3_limit(search->store.shadow.db, SQLITE_LIMIT_LIKE_PATTERN_LENGTH, -1);
  bool is_known = term->planned->op == BLOOM_KEY_MATCH;
  if (!is_known && type != SQLITE_BLOB && sqlite3_value_bytes(value) <= longest &&
      !bloom_is_builtin(search, term->planned->op, &is_known)) {
    return false;
  }
  if (is_known && type == SQLITE_NULL) wanted->rowids = BLOOM_NO_ROWIDS;
  is_known &= type != SQLITE_NULL;
  term->helps &= is_known;
  return !is_known || add_known_pattern(wanted, term, value) ||
         bloom_no_memory(&search->store.error);
}
