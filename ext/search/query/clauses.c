/* What =, IS and IN ask of the filters and of the rows. */
#include "../../host/in_list.h"
#include "../groups/groups.h"
#include "../groups/hashes.h"
#include "terms.h"

#include <math.h>

/* SQLite compares even two texts as numbers if one comes from a UNION with a numeric column, and
 * does not tell us. So a lookup of '42' must also read the groups that have a spelling like '042'.
 * But in a column of phone numbers or postal codes that is every group, and each ordinary lookup
 * would be a scan. So it reads them only if they are this few; sql/limits.md says so. */
enum { MOST_ODD_GROUPS_FOR_TEXT = 32 };

/* Returns false if out of memory. In a TEXT column, infinity equals a word that is no number. */
static bool add_value(BloomDemands *demands, BloomKeyTerm *term, sqlite3_value *value) {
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
  return bloom_choose_grams(demands, key, text, bloom_equal_by_grams(text));
}

/* To ask the filters about a value costs at least as much as to read ROWS_A_VALUE rows. */
enum { SHORT_LIST = 16, ROWS_A_VALUE = 8 };

/* A list gets no test, for SQLite may compare it by a collation that it does not show.
 *
 * It is given up once it has more values than the other terms leave groups, or is dearer than
 * their rowids. In a join, a long list would otherwise be read in full for each outer row. */
static bool add_list(BloomSearch *search, BloomWanted *wanted, BloomKeyTerm *term,
                     sqlite3_value *list) {
  BloomDemands *demands = &wanted->demands;
  uint64_t most = ((uint64_t)wanted->rowids.last - (uint64_t)wanted->rowids.first) / ROWS_A_VALUE;
  sqlite3_value *value = NULL;
  int rc = SQLITE_DONE;
  for (uint64_t count = 1, groups;
       term->helps && (rc = bloom_in_list_next(list, &value)) == SQLITE_OK; count++) {
    if (!add_value(demands, term, value)) return bloom_no_memory(&search->store.error);
    if (count == SHORT_LIST) {
      if (!bloom_count_groups(search, demands, most, &groups)) return false;
      most = BLOOM_MIN(most, groups);
    }
    term->helps &= count <= most;
  }
  return rc == SQLITE_OK || rc == SQLITE_DONE || bloom_source_failed(&search->store.shadow, rc);
}

/* The test gets its copy first, for hashing may change the encoding of text. */
static bool add_single(BloomWanted *wanted, BloomKeyTerm *term, sqlite3_value *value) {
  bool is_null = sqlite3_value_type(value) == SQLITE_NULL;
  sqlite3_value *copy = is_null ? NULL : sqlite3_value_dup(value);
  if (is_null && term->planned->op == BLOOM_KEY_EQUALS) wanted->rowids = BLOOM_NO_ROWIDS;
  bool ok = is_null ? bloom_add_choice(&wanted->demands, bloom_hash_of_null(term->demand.key))
                    : copy && add_value(&wanted->demands, term, value);
  bloom_add_test(wanted, term, term->equality)->value = copy;
  return ok;
}

static bool try_few_odd_groups(BloomSearch *search, BloomDemand *demand) {
  if (!(search->odd_keys >> demand->key & 1)) return true;
  BloomDemands odd = {.items = {{.key = demand->key, .tries_odd = true}}, .count = 1};
  uint64_t groups;
  bool ok = bloom_count_groups(search, &odd, MOST_ODD_GROUPS_FOR_TEXT + 1, &groups);
  demand->tries_odd = groups <= MOST_ODD_GROUPS_FOR_TEXT;
  return ok;
}

bool bloom_add_equality(BloomSearch *search, BloomWanted *wanted, BloomKeyTerm *term,
                        sqlite3_value *value) {
  term->helps &= !(term->planned->collate == BLOOM_NOCASE && search->schema.nocase_is_replaced);
  if (term->planned->op == BLOOM_KEY_IN) return add_list(search, wanted, term, value);
  if (!add_single(wanted, term, value)) return bloom_no_memory(&search->store.error);
  return term->demand.tries_odd || term->equality != BLOOM_EITHER_WAY || !term->helps ||
         try_few_odd_groups(search, &term->demand);
}
