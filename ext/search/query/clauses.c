/* Each term is an OR of the ways in which a group can have a match. */
#include "clauses.h"

#include "../../filter/simd/gram.h"
#include "../../host/in_list.h"
#include "../../source/source.h"
#include "../../text/grams.h"
#include "../groups/hashes.h"
#include "pattern.h"
#include "probe.h"

#include <math.h>

/* More would hardly skip another group. */
enum { MOST_GRAMS = 256, MOST_WORDS = 16 };

/* A clause, while it is built. */
typedef struct {
  BloomSearch *search;
  BloomPredicate *predicate;
  int field;
  size_t node;             /* its OR */
  bool helps;              /* the filters can be trusted for it, and are worth asking */
  bool tries_noncanonical; /* such a value could match too; see hashes.h */
} Clause;

/* Of a long text it takes only some, evenly apart. */
static void add_grams_of(BloomPredicate *predicate, int field, const uint8_t *bytes, size_t size) {
  for (size_t at = 0; at + BLOOM_GRAM_BYTES <= size; at += 1 + size / MOST_GRAMS) {
    bloom_add_node(predicate, BLOOM_HAS_GRAM, bloom_hash_gram(bytes + at, (uint32_t)field));
  }
}

/* Adds the grams that a value has if these bytes are in it. */
static void add_gram_nodes(Clause *clause, const uint8_t *bytes, size_t size) {
  BloomPredicate *predicate = clause->predicate;
  if (!predicate->is_folded) {
    add_grams_of(predicate, clause->field, bytes, size);
    return;
  }
  uint8_t *text = bloom_realloc(NULL, BLOOM_FOLDING_ROOM((uint64_t)size));
  predicate->out_of_memory |= !text;
  if (text) add_grams_of(predicate, clause->field, text, bloom_needle_gram_text(bytes, size, text));
  bloom_free(text);
}

/* A row that matches has every gram of every needle. A noncanonical value need not: invalid UTF-8
 * could match a needle that is not ASCII, and a real could match needles that fit in a number. */
static void add_pattern(Clause *clause, const BloomTerm *term) {
  BloomPattern pattern = bloom_pattern_start(term, false);
  size_t all = bloom_add_node(clause->predicate, BLOOM_AND, 0);
  bool may_be_in_real = true;
  for (BloomNeedle needle; bloom_pattern_next(&pattern, &needle);) {
    may_be_in_real &=
        needle.size < BLOOM_GRAM_BYTES || bloom_may_be_in_number(needle.bytes, needle.size);
    for (size_t i = 0; i < needle.size; i++) clause->tries_noncanonical |= needle.bytes[i] >= 0x80;
    add_gram_nodes(clause, needle.bytes, needle.size);
  }
  bloom_close_node(clause->predicate, all);
  clause->tries_noncanonical |= may_be_in_real;
  clause->helps = bloom_has_grams(&clause->search->options, clause->field) &&
                  clause->predicate->count > all + 1;
}

/* Adds what a row has if it equals the value, and gives the value as a number if it can be one. A
 * TEXT column turns infinity into the word 'Inf', which has none of its hashes. */
static bool add_value(Clause *clause, sqlite3_value *value, BloomValue *number) {
  BloomPredicate *predicate = clause->predicate;
  int field = clause->field, type = sqlite3_value_type(value);
  uint64_t hash;
  bool is_noncanonical;
  if (!bloom_hash_field(field, value, &hash, &is_noncanonical) ||
      !bloom_read_number(value, number)) {
    return bloom_no_memory(&clause->search->store.error);
  }
  clause->tries_noncanonical |= type <= SQLITE_FLOAT;
  clause->helps &= type != SQLITE_FLOAT || isfinite(number->real);
  bool has_grams = type == SQLITE_TEXT && bloom_has_grams(&clause->search->options, field);
  size_t size = has_grams ? bloom_equal_by_grams(clause->search, sqlite3_value_text(value)) : 0;
  size_t node = bloom_add_node(predicate, size ? BLOOM_AND : BLOOM_HAS_HASH, hash);
  if (size) add_gram_nodes(clause, sqlite3_value_text(value), size);
  bloom_close_node(predicate, node);
  if (is_noncanonical) bloom_add_node(predicate, BLOOM_HAS_HASH, bloom_hash_number(field, number));
  return true;
}

/* SQLite compares even two texts as numbers if one comes from a UNION with a numeric column, and
 * does not tell us. So a lookup of '42' must also read the groups that have a spelling like '042'.
 * But in a column of phone numbers or postal codes that is every group, and each ordinary lookup
 * would be a scan. So it reads them only if they are few; sql/limits.md says so. */
static bool add_equality(Clause *clause, sqlite3_value *value) {
  enum { FEW_GROUPS = 32 };
  BloomNode leaf = {BLOOM_HAS_NONCANONICAL, 1, (uint64_t)clause->field};
  BloomValue number;
  uint64_t groups;
  if (!add_value(clause, value, &number)) return false;
  bool is_numeric_text =
      sqlite3_value_type(value) == SQLITE_TEXT && number.type != BLOOM_VALUE_NULL;
  if (!is_numeric_text || !(clause->search->noncanonical_fields >> clause->field & 1)) return true;
  bool ok = bloom_count_candidates(clause->search, &(BloomPredicate){&leaf, .count = 1},
                                   FEW_GROUPS + 1, &groups);
  clause->tries_noncanonical = groups <= FEW_GROUPS;
  return ok;
}

/* In a join, SQLite gives us the list again for each outer row, and a long one can cost more than
 * it saves. So we give it up once it has more values than the earlier clauses leave groups, or
 * costs more than to read all the rowids. To ask about a value costs at least as much as to read
 * ROWS_PER_VALUE rows. For a short list, it would not pay to count the groups. */
static bool add_list(Clause *clause, sqlite3_value *list, BloomRowids rowids) {
  enum { ROWS_PER_VALUE = 8, SHORT_LIST = 16 };
  uint64_t most = ((uint64_t)rowids.last - (uint64_t)rowids.first) / ROWS_PER_VALUE, groups;
  sqlite3_value *value = NULL;
  BloomValue unused;
  for (uint64_t count = 1; clause->helps; count++) {
    int rc = bloom_in_list_next(list, &value);
    if (rc == SQLITE_DONE) break;
    if (rc != SQLITE_OK) return bloom_source_failed(&clause->search->store.shadow, rc);
    if (!add_value(clause, value, &unused)) return false;
    if (count == SHORT_LIST) {
      BloomPredicate earlier = *clause->predicate;
      earlier.count = clause->node;
      if (!bloom_count_candidates(clause->search, &earlier, most, &groups)) return false;
      most = BLOOM_MIN(most, groups);
    }
    clause->helps &= count <= most;
  }
  return true;
}

/* A word is a clause by itself: some SUBSTRINGS field has all its grams, or a real that could spell
 * it. The word is already folded, so invalid UTF-8 needs no care. */
static void add_word_clause(const BloomSearch *search, BloomNeedle word,
                            BloomPredicate *predicate) {
  uint8_t text[MOST_GRAMS];
  size_t size = bloom_gram_text(word.bytes, BLOOM_MIN(word.size, sizeof text), text);
  if (size < BLOOM_GRAM_BYTES) return;
  size_t any = bloom_add_node(predicate, BLOOM_OR, 0);
  for (int field = 0; field < search->options.field_count; field++) {
    if (!bloom_has_grams(&search->options, field)) continue;
    size_t all = bloom_add_node(predicate, BLOOM_AND, 0);
    add_grams_of(predicate, field, text, size);
    bloom_close_node(predicate, all);
    if (bloom_may_be_in_number(text, size)) {
      bloom_add_node(predicate, BLOOM_HAS_NONCANONICAL, (uint64_t)field);
    }
  }
  bloom_close_node(predicate, any);
}

/* The grams of format 3 are of no use here, since the text may spell a word with any accents. */
static bool add_word_clauses(BloomSearch *search, const BloomPlan *plan, const BloomWords *words,
                             BloomPredicate *predicate) {
  if (!search->is_folded || plan->rowids.first >= plan->rowids.last) return true;
  for (size_t i = 0; i < BLOOM_MIN(words->count, MOST_WORDS); i++) {
    add_word_clause(search, words->items[i], predicate);
  }
  return !predicate->out_of_memory || bloom_no_memory(&search->store.error);
}

/* Our hashes serve SQLite's own NOCASE, but not one that the program has put in its place. */
static bool add_clause(BloomSearch *search, const BloomPlan *plan, const BloomTerm *term,
                       BloomPredicate *predicate) {
  int field = term->field;
  if (term->op == BLOOM_WORDS) return add_word_clauses(search, plan, term->words, predicate);
  if (field < 0 || (term->collate == BLOOM_NOCASE && search->schema.nocase_is_replaced)) {
    return true;
  }
  Clause clause = {search, predicate, field, bloom_add_node(predicate, BLOOM_OR, 0), .helps = true};
  if (bloom_is_pattern(term->op)) {
    add_pattern(&clause, term);
  } else if (term->op == BLOOM_IN) {
    if (!add_list(&clause, term->value, plan->rowids)) return false;
  } else if (!add_equality(&clause, term->value)) {
    return false;
  }
  if (clause.tries_noncanonical) bloom_add_node(predicate, BLOOM_HAS_NONCANONICAL, (uint64_t)field);
  bloom_close_node(predicate, clause.node);
  if (!clause.helps) predicate->count = clause.node;
  return !predicate->out_of_memory || bloom_no_memory(&search->store.error);
}

/* Lists come last, because what they are worth depends on the other clauses. */
bool bloom_build_predicate(BloomSearch *search, const BloomPlan *plan, BloomPredicate *predicate) {
  const BloomTerm *end = plan->terms + plan->count;
  *predicate =
      (BloomPredicate){predicate->nodes, .room = predicate->room, .is_folded = search->is_folded};
  for (const BloomTerm *term = plan->terms; term < end; term++) {
    if (term->op != BLOOM_IN && !add_clause(search, plan, term, predicate)) return false;
  }
  for (const BloomTerm *term = plan->terms; term < end && !bloom_is_empty(plan->rowids); term++) {
    if (term->op == BLOOM_IN && !add_clause(search, plan, term, predicate)) return false;
  }
  return true;
}
