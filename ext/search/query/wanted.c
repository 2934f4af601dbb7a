/* Goes through the terms of a plan, and narrows the rowids by those on the rowid. */
#include "wanted.h"

#include "../groups/hashes.h"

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

static bool add_key_term(BloomSearch *search, BloomWanted *wanted, const BloomTerm *planned,
                         sqlite3_value *argument) {
  BloomDemands *demands = &wanted->demands;
  int key = bloom_key_of_column(search, planned->column);
  BloomKeyTerm term = {planned, .demand = {key, demands->choice_count, 0, false},
                       .has_grams = bloom_has_grams(&search->options, key), .helps = key >= 0};
  bool ok = bloom_is_pattern(planned->op) ? bloom_add_pattern(search, wanted, &term, argument)
                                          : bloom_add_equality(search, wanted, &term, argument);
  term.demand.end = demands->choice_count;
  if (term.helps) demands->items[demands->count++] = term.demand;
  return ok;
}

/* Lists come last, for what they are worth depends on the other terms. */
bool bloom_wanted_read(BloomSearch *search, const BloomPlan *plan, sqlite3_value **arguments,
                       BloomWanted *wanted) {
  bool ok = true;
  forget_values(wanted);
  wanted->rowids = BLOOM_ALL_ROWIDS;
  wanted->shape = (BloomQueryShape){.used = plan->used, .descending = plan->descending};
  wanted->demands.count = 0;
  wanted->demands.choice_count = wanted->demands.gram_count = 0;
  for (int i = 0; ok && i < plan->count; i++) {
    const BloomTerm *term = &plan->terms[i];
    if (term->op == BLOOM_KEY_IN) continue;
    ok = bloom_is_on_rowid(term) ? narrow_rowids(term->op, arguments[i], &wanted->rowids) ||
                                       bloom_no_memory(&search->store.error)
                                 : add_key_term(search, wanted, term, arguments[i]);
  }
  for (int i = 0; ok && !bloom_is_empty(wanted->rowids) && i < plan->count; i++) {
    const BloomTerm *term = &plan->terms[i];
    if (term->op == BLOOM_KEY_IN) ok = add_key_term(search, wanted, term, arguments[i]);
  }
  return ok;
}
