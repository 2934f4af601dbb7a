/* Turns each term into rowids, or into hashes for the filters and a test for the rows. */
#include "wanted.h"

#include "../host/in_list.h"
#include "groups.h"
#include "keys.h"

#include <math.h>

static void forget_values(BloomWanted *wanted) {
  for (int test = 0; test < wanted->shape.count; test++) sqlite3_value_free(wanted->values[test]);
}

void bloom_wanted_free(BloomWanted *wanted) {
  forget_values(wanted);
  bloom_free(wanted->hashes);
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

static bool add_wanted_hash(BloomWanted *wanted, uint64_t hash) {
  uint64_t *hashes =
      bloom_room_for_one(wanted->hashes, wanted->hash_count, &wanted->hash_room, sizeof *hashes);
  if (!hashes) return false;
  wanted->hashes = hashes;
  wanted->hashes[wanted->hash_count++] = hash;
  return true;
}

/* A term on a key, while its values are read. */
typedef struct {
  BloomDemand demand;
  BloomReading reading;
  bool helps; /* the filters can be trusted, and are worth asking */
} KeyTerm;

/* Returns false if out of memory. In a TEXT column, infinity equals a word that is no number. */
static bool add_value(BloomWanted *wanted, KeyTerm *term, sqlite3_value *value) {
  int key = term->demand.key, type = sqlite3_value_type(value);
  BloomValue number;
  uint64_t hash;
  bool is_odd;
  if (!bloom_hash_stored(key, value, &hash, &is_odd) || !bloom_read_number(value, &number)) {
    return false;
  }
  term->demand.asks_for_number |= type <= SQLITE_FLOAT;
  term->helps &= type != SQLITE_FLOAT || isfinite(number.real);
  term->reading = type == SQLITE_INTEGER            ? BLOOM_AS_NUMBERS
                  : number.type == BLOOM_VALUE_NULL ? BLOOM_AS_IT_IS
                                                    : BLOOM_EITHER_WAY;
  return add_wanted_hash(wanted, hash) &&
         (!is_odd || add_wanted_hash(wanted, bloom_hash_number(key, &number)));
}

/* A list with more values than there are groups would pass most of them. */
static bool add_list(BloomSearch *search, BloomWanted *wanted, KeyTerm *term, sqlite3_value *list) {
  uint64_t groups = bloom_group_count(search);
  sqlite3_value *value = NULL;
  int rc = SQLITE_DONE;
  while (term->helps && (rc = bloom_in_list_next(list, &value)) == SQLITE_OK) {
    if (!add_value(wanted, term, value)) return bloom_no_memory(&search->store.error);
    term->helps &= wanted->hash_count - term->demand.first <= groups;
  }
  return rc == SQLITE_OK || rc == SQLITE_DONE || bloom_source_failed(&search->store.shadow, rc);
}

/* The test gets its copy first, for hashing may change the encoding of text. */
static bool add_single(BloomWanted *wanted, const BloomTerm *planned, KeyTerm *term,
                       sqlite3_value *value) {
  BloomQueryShape *shape = &wanted->shape;
  bool is_null = !value || sqlite3_value_type(value) == SQLITE_NULL;
  int test = shape->count++;
  if (is_null && planned->op == BLOOM_KEY_EQUALS) wanted->rowids = BLOOM_NO_ROWIDS;
  wanted->values[test] = is_null ? NULL : sqlite3_value_dup(value);
  bool ok = is_null ? add_wanted_hash(wanted, bloom_hash_of_null(term->demand.key))
                    : wanted->values[test] && add_value(wanted, term, value);
  shape->tests[test].column = planned->column;
  shape->tests[test].collate = (uint16_t)planned->collate;
  shape->tests[test].reading = (uint16_t)term->reading;
  return ok;
}

/* A list gets no test, for SQLite may compare it by a collation that it does not show. */
static bool add_key_term(BloomSearch *search, BloomWanted *wanted, const BloomTerm *planned,
                         sqlite3_value *argument) {
  int key = bloom_key_of_column(search, planned->column);
  KeyTerm term = {.demand = {key, wanted->hash_count, 0, false},
                  .helps = key >= 0 && !(planned->collate == BLOOM_NOCASE &&
                                         search->schema.nocase_is_replaced)};
  bool ok = planned->op == BLOOM_KEY_IN ? add_list(search, wanted, &term, argument)
                                        : add_single(wanted, planned, &term, argument) ||
                                              bloom_no_memory(&search->store.error);
  term.demand.end = wanted->hash_count;
  if (term.helps) wanted->demands[wanted->demand_count++] = term.demand;
  return ok;
}

bool bloom_wanted_read(BloomSearch *search, const BloomPlan *plan, sqlite3_value **arguments,
                       BloomWanted *wanted) {
  bool ok = true;
  forget_values(wanted);
  wanted->rowids = BLOOM_ALL_ROWIDS;
  wanted->shape = (BloomQueryShape){.used = plan->used, .descending = plan->descending};
  wanted->hash_count = 0;
  wanted->demand_count = 0;
  for (const BloomTerm *term = plan->terms; ok && term < plan->terms + plan->count; term++) {
    sqlite3_value *argument = term->op == BLOOM_KEY_IS_NULL ? NULL : *arguments++;
    ok = bloom_is_on_rowid(term) ? narrow_rowids(term->op, argument, &wanted->rowids) ||
                                       bloom_no_memory(&search->store.error)
                                 : add_key_term(search, wanted, term, argument);
  }
  return ok;
}
