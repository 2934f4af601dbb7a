/* Turns each term into rowids, or into a demand on the filters and tests for the rows. */
#include "wanted.h"

#include "../filter/simd/gram.h"
#include "../host/in_list.h"
#include "groups.h"
#include "keys.h"
#include "pattern.h"

#include <math.h>

static void forget_values(BloomWanted *wanted) {
  for (int test = 0; test < wanted->shape.count; test++) {
    sqlite3_value_free(wanted->operands[test].value);
  }
}

void bloom_wanted_free(BloomWanted *wanted) {
  forget_values(wanted);
  bloom_demands_free(&wanted->demands);
}

static int64_t nearest_rowid(double real) {
  return real >= 0x1p63 ? INT64_MAX : real <= -0x1p63 ? INT64_MIN : (int64_t)real;
}

/* Other text is greater than any rowid, and releases differ on which text is a number. So text
 * only narrows `=`. */
static bool narrow_rowids(BloomOperator op, sqlite3_value *value, BloomRowids *rowids) {
  BloomValue number;
  if (op != BLOOM_ROWID_EQUALS && sqlite3_value_type(value) > SQLITE_FLOAT) return true;
  if (!bloom_read_number(value, &number)) return false;
  int64_t rowid = number.type == BLOOM_VALUE_REAL ? nearest_rowid(number.real) : number.integer;
  if (op != BLOOM_ROWID_TO) rowids->first = BLOOM_MAX(rowids->first, rowid);
  if (op != BLOOM_ROWID_FROM) rowids->last = BLOOM_MIN(rowids->last, rowid);
  if (number.type == BLOOM_VALUE_NULL) *rowids = BLOOM_NO_ROWIDS;
  return true;
}

/* A term on a key, while its values are read. */
typedef struct {
  const BloomTerm *planned;
  BloomDemand demand;
  bool has_grams;
  BloomTestKind equality;
  bool helps; /* the filters can be trusted, and are worth asking */
} KeyTerm;

/* Returns its operand, which is empty. */
static BloomOperand *add_test(BloomWanted *wanted, const KeyTerm *term, BloomTestKind kind) {
  int test = wanted->shape.count++;
  wanted->shape.tests[test] =
      (BloomTest){term->planned->column, (uint16_t)term->planned->collate, (uint16_t)kind};
  wanted->operands[test] = (BloomOperand){0};
  return &wanted->operands[test];
}

/* Returns false if out of memory. In a TEXT column, infinity equals a word that is no number. */
static bool add_value(BloomDemands *demands, KeyTerm *term, sqlite3_value *value) {
  int key = term->demand.key, type = sqlite3_value_type(value);
  BloomValue number;
  uint64_t hash;
  bool is_odd;
  if (!bloom_hash_stored(key, value, &hash, &is_odd) || !bloom_read_number(value, &number) ||
      !bloom_add_choice(demands, hash)) {
    return false;
  }
  term->demand.tries_odd |= type <= SQLITE_FLOAT;
  term->helps &= type != SQLITE_FLOAT || isfinite(number.real);
  term->equality = type == SQLITE_INTEGER            ? BLOOM_AS_NUMBERS
                   : number.type == BLOOM_VALUE_NULL ? BLOOM_AS_IT_IS
                                                     : BLOOM_EITHER_WAY;
  if (is_odd) return bloom_add_choice(demands, bloom_hash_number(key, &number));
  if (!term->has_grams || type != SQLITE_TEXT) return true;
  const uint8_t *text = sqlite3_value_text(value);
  return bloom_choose_grams(demands, key, text,
                            bloom_equal_by_grams(text, (size_t)sqlite3_value_bytes(value)));
}

/* A list gets no test, for SQLite may compare it by a collation that it does not show. One with
 * more values than there are filters would pass most of them. */
static bool add_list(BloomSearch *search, BloomDemands *demands, KeyTerm *term,
                     sqlite3_value *list) {
  uint64_t filters = bloom_slot_count(search);
  sqlite3_value *value = NULL;
  int rc = SQLITE_DONE;
  while (term->helps && (rc = bloom_in_list_next(list, &value)) == SQLITE_OK) {
    if (!add_value(demands, term, value)) return bloom_no_memory(&search->store.error);
    term->helps &= demands->choice_count - term->demand.first <= filters;
  }
  return rc == SQLITE_OK || rc == SQLITE_DONE || bloom_source_failed(&search->store.shadow, rc);
}

/* The test gets its copy first, for hashing may change the encoding of text. */
static bool add_single(BloomWanted *wanted, KeyTerm *term, sqlite3_value *value) {
  bool is_null = !value || sqlite3_value_type(value) == SQLITE_NULL;
  sqlite3_value *copy = is_null ? NULL : sqlite3_value_dup(value);
  if (is_null && term->planned->op == BLOOM_KEY_EQUALS) wanted->rowids = BLOOM_NO_ROWIDS;
  bool ok = is_null ? bloom_add_choice(&wanted->demands, bloom_hash_of_null(term->demand.key))
                    : copy && add_value(&wanted->demands, term, value);
  add_test(wanted, term, term->equality)->value = copy;
  return ok;
}

/* The grams of all needles are one choice. Returns false if out of memory. */
static bool add_needles(BloomDemands *demands, KeyTerm *term, BloomPattern pattern) {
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
static size_t add_needle_test(BloomWanted *wanted, const KeyTerm *term, BloomPattern pattern) {
  BloomNeedle longest = {0};
  if (pattern.op != BLOOM_KEY_MATCH && *pattern.at != (pattern.op == BLOOM_KEY_LIKE ? '%' : '*')) {
    return 0;
  }
  for (BloomNeedle needle; bloom_pattern_next(&pattern, &needle);) {
    if (needle.size > longest.size) longest = needle;
  }
  if (longest.size == 0) return 0;
  BloomOperand *operand = add_test(wanted, term, BLOOM_HAS_NEEDLE);
  operand->needle_size = BLOOM_MIN(longest.size, sizeof operand->needle);
  memcpy(operand->needle, longest.bytes, operand->needle_size);
  return operand->needle_size;
}

/* After the test of its needle, a plain LIKE '%needle%' has nothing left to rule out. */
static bool add_known_pattern(BloomWanted *wanted, KeyTerm *term, sqlite3_value *value) {
  BloomOperator op = term->planned->op;
  const uint8_t *text = sqlite3_value_text(value);
  size_t size = (size_t)sqlite3_value_bytes(value);
  if (!text) return false;
  size_t tested = add_needle_test(wanted, term, bloom_pattern_start(op, text, size, true));
  bool is_plain = tested > 0 && tested + 2 == size && text[size - 1] == '%';
  if (op == BLOOM_KEY_GLOB || (op == BLOOM_KEY_LIKE && !is_plain)) {
    BloomOperand *operand =
        add_test(wanted, term, op == BLOOM_KEY_LIKE ? BLOOM_IS_LIKE : BLOOM_IS_GLOB);
    if (!(operand->value = sqlite3_value_dup(value))) return false;
  }
  return add_needles(&wanted->demands, term, bloom_pattern_start(op, text, size, false));
}

/* SQLite gets every row if a program has its own LIKE; if the pattern is a blob, which builds of
 * SQLite read differently; and if it is too long, so that the query fails as on the source. */
static bool add_pattern(BloomSearch *search, BloomWanted *wanted, KeyTerm *term,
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

static bool add_key_term(BloomSearch *search, BloomWanted *wanted, const BloomTerm *planned,
                         sqlite3_value *argument) {
  BloomDemands *demands = &wanted->demands;
  int key = bloom_key_of_column(search, planned->column);
  KeyTerm term = {planned, .demand = {key, demands->choice_count, 0, false},
                  .has_grams = bloom_has_grams(&search->options, key),
                  .helps = key >= 0 && !(planned->collate == BLOOM_NOCASE &&
                                         search->schema.nocase_is_replaced)};
  bool ok = bloom_is_pattern(planned->op) ? add_pattern(search, wanted, &term, argument)
            : planned->op == BLOOM_KEY_IN
                ? add_list(search, demands, &term, argument)
                : add_single(wanted, &term, argument) || bloom_no_memory(&search->store.error);
  term.demand.end = demands->choice_count;
  if (term.helps) demands->items[demands->count++] = term.demand;
  return ok;
}

bool bloom_wanted_read(BloomSearch *search, const BloomPlan *plan, sqlite3_value **arguments,
                       BloomWanted *wanted) {
  bool ok = true;
  forget_values(wanted);
  wanted->rowids = BLOOM_ALL_ROWIDS;
  wanted->shape = (BloomQueryShape){.used = plan->used, .descending = plan->descending};
  wanted->demands.count = 0;
  wanted->demands.choice_count = wanted->demands.gram_count = 0;
  for (const BloomTerm *term = plan->terms; ok && term < plan->terms + plan->count; term++) {
    sqlite3_value *argument = term->op == BLOOM_KEY_IS_NULL ? NULL : *arguments++;
    ok = bloom_is_on_rowid(term) ? narrow_rowids(term->op, argument, &wanted->rowids) ||
                                       bloom_no_memory(&search->store.error)
                                 : add_key_term(search, wanted, term, argument);
  }
  return ok;
}
