/* Asks the filters about a predicate, and builds one from a plan's terms. */
#include "predicate.h"

#include "../../segments/transposed.h"
#include "../../source/source.h"
#include "../groups/groups.h"
#include "../groups/hashes.h"

#include <math.h>

/* Appends a node, and returns its number. For an AND or an OR, append its children next, and then
 * close it. */
static inline size_t add_node(BloomPredicate *predicate, BloomNodeKind kind, uint64_t value) {
  size_t node = predicate->count;
  predicate->out_of_memory |=
      !BLOOM_PUSH(predicate->nodes, predicate->count, predicate->room, (BloomNode){kind, 1, value});
  predicate->has_grams |= kind == BLOOM_HAS_GRAM;
  return node;
}

static inline void close_node(BloomPredicate *predicate, size_t node) {
  if (!predicate->out_of_memory) predicate->nodes[node].size = (uint32_t)(predicate->count - node);
}

/* Evaluates a predicate for all the filters of a range at once, with a bit for each slot. */

typedef struct {
  uint8_t bytes[(BLOOM_MOST_LABELLED_SLOTS + 63) / 64 * 8];
} SlotBits;

typedef struct {
  BloomSearch *search;
  const BloomSegment *segment;
  size_t size; /* of a row of bits */
  BloomWideGroups wide;
} RangeProbe;

/* Each of these functions clears in `left` the slots for which its part of the tree is false. If
 * none is left it answers BLOOM_NO, and need not have cleared them. */
static BloomAnswer probe_node(const RangeProbe *probe, const BloomNode *node, SlotBits *left);

static BloomAnswer probe_and(const RangeProbe *probe, const BloomNode *nodes, size_t count,
                             SlotBits *left) {
  BloomAnswer answer = BLOOM_MAYBE;
  for (size_t i = 0; answer == BLOOM_MAYBE && i < count; i += nodes[i].size) {
    answer = probe_node(probe, &nodes[i], left);
  }
  return answer;
}

static BloomAnswer probe_or(const RangeProbe *probe, const BloomNode *nodes, size_t count,
                            SlotBits *left) {
  BloomAnswer any = BLOOM_NO;
  SlotBits asked = *left, one;
  memset(left, 0, sizeof *left);
  for (size_t i = 0; i < count; i += nodes[i].size) {
    memcpy(&one, &asked, probe->size);
    BloomAnswer answer = probe_node(probe, &nodes[i], &one);
    if (answer == BLOOM_FAILED) return answer;
    if (answer == BLOOM_NO) continue;
    bloom_or_bits(left->bytes, one.bytes, probe->size);
    any = BLOOM_MAYBE;
  }
  return any;
}

/* A gram is in just one part of a wide group's filter. The group's first slot answers for it, so it
 * gets the bit of that part. */
static BloomAnswer probe_gram(const RangeProbe *probe, uint32_t gram, SlotBits *left) {
  SlotBits row;
  if (!bloom_segment_read(&probe->search->segments, probe->segment, true,
                          bloom_gram_position(gram) * probe->size, row.bytes, probe->size)) {
    return BLOOM_FAILED;
  }
  for (unsigned i = 0; i < probe->wide.count; i++) {
    BloomSlots group = probe->wide.items[i];
    bloom_set_bit(row.bytes, group.first,
                  bloom_bit(row.bytes, group.first + bloom_gram_part(gram, group.count)));
  }
  return bloom_and_row(left->bytes, row.bytes, probe->size) ? BLOOM_MAYBE : BLOOM_NO;
}

/* Most fields have no noncanonical value, which spares a probe. We must check that here, and not as
 * the tree is built, because the same connection may add such a value between two rows. */
static BloomAnswer probe_node(const RangeProbe *probe, const BloomNode *node, SlotBits *left) {
  uint64_t hash = node->value;
  if (node->kind == BLOOM_AND) return probe_and(probe, node + 1, node->size - 1, left);
  if (node->kind == BLOOM_OR) return probe_or(probe, node + 1, node->size - 1, left);
  if (node->kind == BLOOM_HAS_GRAM) return probe_gram(probe, (uint32_t)hash, left);
  if (node->kind == BLOOM_HAS_NONCANONICAL) {
    if (!(probe->search->noncanonical_fields >> node->value & 1)) return BLOOM_NO;
    hash = bloom_noncanonical_hash((int)node->value);
  }
  return bloom_segment_probe(&probe->search->segments, probe->segment, hash, left->bytes);
}

/* Sets the bit of the first slot of each group that passes, and perhaps more bits. */
static bool probe_range(BloomSearch *search, size_t range, const BloomPredicate *predicate,
                        SlotBits *left) {
  RangeProbe probe; /* not zeroed, for it is large */
  probe.search = search;
  probe.segment = bloom_range_segment(search, range);
  probe.size = probe.segment->slots / 8;
  probe.wide.count = 0;
  if (predicate->has_grams && !bloom_wide_groups(search, range, &probe.wide)) return false;
  memset(left, 0xFF, sizeof *left);
  for (unsigned i = 0; i < probe.wide.count; i++) {
    BloomSlots group = probe.wide.items[i];
    for (unsigned part = 1; part < group.count; part++) {
      bloom_set_bit(left->bytes, group.first + part, false);
    }
  }
  BloomAnswer answer = probe_and(&probe, predicate->nodes, predicate->count, left);
  if (answer == BLOOM_NO) memset(left, 0, sizeof *left);
  return answer != BLOOM_FAILED;
}

bool bloom_count_candidates(BloomSearch *search, const BloomPredicate *predicate, uint64_t enough,
                            uint64_t *count) {
  SlotBits left;
  *count = 0;
  for (size_t range = 0; *count < enough && range < search->range_count; range++) {
    if (!probe_range(search, range, predicate, &left)) return false;
    *count += bloom_simd()->count_bits(left.bytes, bloom_range_segment(search, range)->slots / 8);
  }
  return true;
}

static bool find_runs(BloomSearch *search, const BloomPredicate *predicate,
                      BloomCandidates *candidates) {
  unsigned live = bloom_range_segment(search, candidates->range)->live, edges = 0;
  SlotBits left;
  if (!probe_range(search, candidates->range, predicate, &left)) return false;
  for (unsigned slot = bloom_next_slot(left.bytes, 0, live, true); slot < live;) {
    unsigned end = bloom_next_slot(left.bytes, slot, live, false);
    candidates->edges[edges++] = (uint16_t)slot;
    candidates->edges[edges++] = (uint16_t)end;
    slot = bloom_next_slot(left.bytes, end, live, true);
  }
  candidates->runs = candidates->runs_left = edges / 2;
  return true;
}

static bool next_run(BloomSearch *search, BloomCandidates *candidates, bool descending,
                     BloomRowids *rowids) {
  size_t run = descending ? candidates->runs_left - 1 : candidates->runs - candidates->runs_left;
  unsigned first = candidates->edges[2 * run], last = candidates->edges[2 * run + 1] - 1U;
  BloomLabel label;
  BloomRowids end;
  candidates->runs_left--;
  if (!bloom_group_read(search, candidates->range, first, rowids, &label)) return false;
  candidates->rows = (uint64_t)label.rows * (last - first + 1);
  candidates->text = label.text;
  if (first == last) return true;
  if (!bloom_group_read(search, candidates->range, last, &end, &label)) return false;
  candidates->text = candidates->text * (last - first) + label.text; /* the last may be wide */
  rowids->last = end.last;
  return true;
}

static BloomRowids common_rowids(BloomRowids a, BloomRowids b) {
  return (BloomRowids){BLOOM_MAX(a.first, b.first), BLOOM_MIN(a.last, b.last)};
}

static bool next_groups_or_tail(BloomSearch *search, const BloomPredicate *predicate,
                                BloomCandidates *candidates, bool descending, BloomRowids rest,
                                BloomRowids *rowids) {
  for (*rowids = BLOOM_NO_ROWIDS;
       bloom_is_empty(*rowids) && (candidates->runs_left || candidates->ranges_left);) {
    if (candidates->runs_left) {
      if (!next_run(search, candidates, descending, rowids)) return false;
      *rowids = common_rowids(*rowids, rest);
      continue;
    }
    candidates->ranges_left--;
    candidates->rows = candidates->text = 0;
    candidates->range =
        descending ? candidates->ranges_left : search->range_count - candidates->ranges_left;
    *rowids = common_rowids(bloom_range_rowids(search, candidates->range), rest);
    if (bloom_is_empty(*rowids) || candidates->range == search->range_count) continue;
    *rowids = BLOOM_NO_ROWIDS;
    if (!find_runs(search, predicate, candidates)) return false;
  }
  return true;
}

/* Puts the unseen row in its place among those runs, unless one of them has it. */
bool bloom_candidates_next(BloomSearch *search, const BloomPredicate *predicate,
                           BloomCandidates *candidates, bool descending, BloomRowids rest,
                           BloomRowids *rowids) {
  const BloomRowids unseen = {BLOOM_UNSEEN_ROWID, BLOOM_UNSEEN_ROWID};
  *rowids = candidates->held;
  if (bloom_is_empty(*rowids) &&
      !next_groups_or_tail(search, predicate, candidates, descending, rest, rowids)) {
    return false;
  }
  bool unseen_is_next = candidates->has_unseen && !bloom_is_empty(common_rowids(unseen, rest)) &&
                        (bloom_is_empty(*rowids) ||
                         (descending ? rowids->last < unseen.last : rowids->first > unseen.first));
  candidates->held = unseen_is_next ? *rowids : BLOOM_NO_ROWIDS;
  if (unseen_is_next) *rowids = unseen;
  return true;
}

/* Building the predicate. Each term is an OR of the ways in which a group can have a match. */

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
    add_node(predicate, BLOOM_HAS_GRAM, bloom_hash_gram(bytes + at, (uint32_t)field));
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
  size_t all = add_node(clause->predicate, BLOOM_AND, 0);
  bool may_be_in_real = true;
  for (BloomNeedle needle; bloom_pattern_next(&pattern, &needle);) {
    may_be_in_real &=
        needle.size < BLOOM_GRAM_BYTES || bloom_may_be_in_number(needle.bytes, needle.size);
    for (size_t i = 0; i < needle.size; i++) clause->tries_noncanonical |= needle.bytes[i] >= 0x80;
    add_gram_nodes(clause, needle.bytes, needle.size);
  }
  close_node(clause->predicate, all);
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
  size_t node = add_node(predicate, size ? BLOOM_AND : BLOOM_HAS_HASH, hash);
  if (size) add_gram_nodes(clause, sqlite3_value_text(value), size);
  close_node(predicate, node);
  if (is_noncanonical) add_node(predicate, BLOOM_HAS_HASH, bloom_hash_number(field, number));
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
  size_t any = add_node(predicate, BLOOM_OR, 0);
  for (int field = 0; field < search->options.field_count; field++) {
    if (!bloom_has_grams(&search->options, field)) continue;
    size_t all = add_node(predicate, BLOOM_AND, 0);
    add_grams_of(predicate, field, text, size);
    close_node(predicate, all);
    if (bloom_may_be_in_number(text, size)) {
      add_node(predicate, BLOOM_HAS_NONCANONICAL, (uint64_t)field);
    }
  }
  close_node(predicate, any);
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
  Clause clause = {search, predicate, field, add_node(predicate, BLOOM_OR, 0), .helps = true};
  if (bloom_is_pattern(term->op)) {
    add_pattern(&clause, term);
  } else if (term->op == BLOOM_IN) {
    if (!add_list(&clause, term->value, plan->rowids)) return false;
  } else if (!add_equality(&clause, term->value)) {
    return false;
  }
  if (clause.tries_noncanonical) add_node(predicate, BLOOM_HAS_NONCANONICAL, (uint64_t)field);
  close_node(predicate, clause.node);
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
