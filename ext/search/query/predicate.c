/* Asks the filters about a predicate, and builds one from a plan's terms. */
#include "predicate.h"

#include "../../segments/transposed.h"
#include "../../source/source.h"
#include "../../text/grams.h"
#include "../groups/hashes.h"

#include <math.h>

/* Appends a node, and returns its number. For an AND or an OR, append its children next, and then
 * close it. */
static inline size_t add_node(BloomPredicate *predicate, BloomNodeKind kind, uint64_t value) {
  size_t node = predicate->count;
  predicate->out_of_memory |=
      !BLOOM_PUSH(predicate->nodes, predicate->count, predicate->room, (BloomNode){kind, 1, value});
  return node;
}

static inline void close_node(BloomPredicate *predicate, size_t node) {
  if (!predicate->out_of_memory) predicate->nodes[node].size = (uint32_t)(predicate->count - node);
}

/* Evaluates a predicate for all the filters of a range at once, with a bit for each slot. */

typedef struct {
  BloomSearch *search;
  const BloomSegment *segment;
  size_t size; /* of a row of bits, in whole words */
  bool has_wide;
  BloomSlotBits later, wide; /* the later parts of the wide groups, and their first slots */
} RangeProbe;

/* Each of these functions clears in `left` the slots for which its part of the tree is false. If
 * none is left it answers BLOOM_NO, and need not have cleared them. */
static BloomAnswer probe_node(const RangeProbe *probe, const BloomNode *node, BloomSlotBits *left);

static BloomAnswer probe_and(const RangeProbe *probe, const BloomNode *nodes, size_t count,
                             BloomSlotBits *left) {
  BloomAnswer answer = BLOOM_MAYBE;
  for (size_t i = 0; answer == BLOOM_MAYBE && i < count; i += nodes[i].size) {
    answer = probe_node(probe, &nodes[i], left);
  }
  return answer;
}

static BloomAnswer probe_or(const RangeProbe *probe, const BloomNode *nodes, size_t count,
                            BloomSlotBits *left) {
  BloomAnswer any = BLOOM_NO;
  BloomSlotBits asked, one;
  memcpy(&asked, left, probe->size);
  memset(left, 0, probe->size);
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

/* One past the last slot of the group that has this one. */
static unsigned end_of_group(const RangeProbe *probe, unsigned slot) {
  return bloom_next_slot(probe->later.bytes, slot + 1, probe->segment->live, false);
}

/* The first slots of the wide groups that are left, among the 64 whose bits begin at this byte. */
static uint64_t wide_groups_left(const RangeProbe *probe, const BloomSlotBits *left, size_t at) {
  return bloom_get64(left->bytes + at) & bloom_get64(probe->wide.bytes + at);
}

/* It reads only the stretch of the row where groups are left. A gram is in just one part of a wide
 * group's filter. The group's first slot answers for it, so it gets the bit of that part. */
static BloomAnswer probe_gram(const RangeProbe *probe, uint64_t value, BloomSlotBits *left) {
  const BloomSegment *segment = probe->segment;
  unsigned last = bloom_previous_slot(left->bytes, segment->live, true);
  if (last == 0) return BLOOM_NO;
  size_t start = bloom_next_slot(left->bytes, 0, last, true) / 64 * sizeof(uint64_t),
         end = bloom_slots_for(end_of_group(probe, last - 1)) / 8;
  BloomSlotBits row;
  if (!bloom_segment_read(&probe->search->segments, segment, true,
                          (value >> 32) * (segment->slots / 8) + start, row.bytes + start,
                          end - start)) {
    return BLOOM_FAILED;
  }
  for (size_t at = start; probe->has_wide && at < end; at += sizeof(uint64_t)) {
    for (uint64_t wide = wide_groups_left(probe, left, at); wide; wide &= wide - 1) {
      unsigned slot = 8 * (unsigned)at + (unsigned)__builtin_ctzll(wide);
      unsigned part = bloom_gram_part((uint32_t)value, end_of_group(probe, slot) - slot);
      bloom_set_bit(row.bytes, slot, bloom_bit(row.bytes, slot + part));
    }
  }
  return bloom_and_row(left->bytes + start, row.bytes + start, end - start) ? BLOOM_MAYBE
                                                                            : BLOOM_NO;
}

/* Most fields have no noncanonical value, which spares a probe. We must check that here, and not as
 * the tree is built, because the same connection may add such a value between two rows. */
static BloomAnswer probe_node(const RangeProbe *probe, const BloomNode *node, BloomSlotBits *left) {
  uint64_t hash = node->value;
  if (node->kind == BLOOM_AND) return probe_and(probe, node + 1, node->size - 1, left);
  if (node->kind == BLOOM_OR) return probe_or(probe, node + 1, node->size - 1, left);
  if (node->kind == BLOOM_HAS_GRAM) return probe_gram(probe, node->value, left);
  if (node->kind == BLOOM_HAS_NONCANONICAL) {
    if (!(probe->search->noncanonical_fields >> node->value & 1)) return BLOOM_NO;
    hash = bloom_noncanonical_hash((int)node->value);
  }
  return bloom_segment_probe(&probe->search->segments, probe->segment, hash, left->bytes);
}

/* Sets the bit of the first slot of each group that passes, unless it answers BLOOM_NO. */
static BloomAnswer probe_range(BloomSearch *search, size_t range, const BloomPredicate *predicate,
                               RangeProbe *probe, BloomSlotBits *left) {
  probe->search = search;
  probe->segment = bloom_range_segment(search, range);
  probe->size = bloom_slot_bytes(probe->segment);
  if (!bloom_read_later_parts(search, range, &probe->later)) return BLOOM_FAILED;
  uint64_t next = 0, any = 0, live = UINT64_MAX >> (-probe->segment->live % 64);
  for (size_t at = probe->size; at > 0; live = UINT64_MAX) {
    at -= sizeof(uint64_t);
    uint64_t later = bloom_get64(probe->later.bytes + at);
    bloom_put64(left->bytes + at, ~later & live);
    bloom_put64(probe->wide.bytes + at, ~later & (later >> 1 | next << 63));
    any |= next = later;
  }
  probe->has_wide = any != 0;
  return probe_and(probe, predicate->nodes, predicate->count, left);
}

bool bloom_count_candidates(BloomSearch *search, const BloomPredicate *predicate, uint64_t enough,
                            uint64_t *count) {
  RangeProbe probe;
  BloomSlotBits left;
  *count = 0;
  for (size_t range = 0; *count < enough && range < search->range_count; range++) {
    BloomAnswer answer = probe_range(search, range, predicate, &probe, &left);
    if (answer == BLOOM_FAILED) return false;
    if (answer == BLOOM_MAYBE) *count += bloom_simd()->count_bits(left.bytes, probe.size);
  }
  return true;
}

/* Sets the bits of all the slots of each group that passes, so that neighbours form one run. */
static bool find_runs(BloomSearch *search, const BloomPredicate *predicate,
                      BloomCandidates *candidates) {
  RangeProbe probe;
  BloomSlotBits *slots = &candidates->slots;
  BloomAnswer answer = probe_range(search, candidates->range, predicate, &probe, slots);
  if (answer != BLOOM_MAYBE) return answer == BLOOM_NO;
  for (size_t at = 0; probe.has_wide && at < probe.size; at += sizeof(uint64_t)) {
    for (uint64_t wide = wide_groups_left(&probe, slots, at); wide; wide &= wide - 1) {
      unsigned slot = 8 * (unsigned)at + (unsigned)__builtin_ctzll(wide);
      for (unsigned end = end_of_group(&probe, slot); ++slot < end;) {
        bloom_set_bit(slots->bytes, slot, true);
      }
    }
  }
  candidates->end = bloom_previous_slot(slots->bytes, probe.segment->live, true);
  candidates->first = bloom_next_slot(slots->bytes, 0, candidates->end, true);
  return true;
}

static bool next_run(BloomSearch *search, BloomCandidates *candidates, bool descending,
                     BloomRowids *rowids) {
  const uint8_t *slots = candidates->slots.bytes;
  unsigned first = candidates->first, end = candidates->end;
  BloomLabel label;
  if (descending) {
    first = bloom_previous_slot(slots, end, false);
    candidates->end = bloom_previous_slot(slots, first, true);
  } else {
    end = bloom_next_slot(slots, first, end, false);
    candidates->first = bloom_next_slot(slots, end, candidates->end, true);
  }
  if (!bloom_slots_read(search, candidates->range, first, end - 1, rowids, &label)) return false;
  candidates->rows = (uint64_t)label.rows * (end - first);
  candidates->text = (uint64_t)label.text * (end - first);
  return true;
}

bool bloom_has_runs_left(const BloomCandidates *candidates, unsigned runs) {
  const uint8_t *slots = candidates->slots.bytes;
  unsigned slot = candidates->first, end = candidates->end;
  for (; slot < end && runs > 1; runs--) {
    slot = bloom_next_slot(slots, bloom_next_slot(slots, slot, end, false), end, true);
  }
  return slot < end;
}

/* A query may want only some rowids of the range. If the runs are many, a search of the labels
 * costs less than to read those of each run. */
static bool narrow_runs(BloomSearch *search, BloomCandidates *candidates, BloomRowids wanted) {
  enum { MANY_RUNS = 16 };
  BloomRowids all = bloom_range_rowids(search, candidates->range);
  unsigned first, last;
  if ((wanted.first == all.first && wanted.last == all.last) ||
      !bloom_has_runs_left(candidates, MANY_RUNS)) {
    return true;
  }
  if (!bloom_find_slot(search, candidates->range, wanted.first, &first) ||
      !bloom_find_slot(search, candidates->range, wanted.last, &last)) {
    return false;
  }
  candidates->end = bloom_previous_slot(candidates->slots.bytes, last + 1, true);
  candidates->first = bloom_next_slot(candidates->slots.bytes, first, candidates->end, true);
  return true;
}

static bool next_groups_or_tail(BloomSearch *search, const BloomPredicate *predicate,
                                BloomCandidates *candidates, bool descending, BloomRowids rest,
                                BloomRowids *rowids) {
  for (*rowids = BLOOM_NO_ROWIDS; bloom_is_empty(*rowids) && (candidates->first < candidates->end ||
                                                              candidates->ranges_left);) {
    if (candidates->first < candidates->end) {
      if (!next_run(search, candidates, descending, rowids)) return false;
      *rowids = bloom_common_rowids(*rowids, rest);
      continue;
    }
    candidates->ranges_left--;
    candidates->rows = candidates->text = 0;
    candidates->range =
        descending ? candidates->ranges_left : search->range_count - candidates->ranges_left;
    *rowids = bloom_common_rowids(bloom_range_rowids(search, candidates->range), rest);
    if (bloom_is_empty(*rowids) || candidates->range == search->range_count) continue;
    if (!find_runs(search, predicate, candidates) || !narrow_runs(search, candidates, *rowids)) {
      return false;
    }
    *rowids = BLOOM_NO_ROWIDS;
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
  bool unseen_is_next = candidates->has_unseen &&
                        !bloom_is_empty(bloom_common_rowids(unseen, rest)) &&
                        (bloom_is_empty(*rowids) ||
                         (descending ? rowids->last < unseen.last : rowids->first > unseen.first));
  candidates->held = unseen_is_next ? *rowids : BLOOM_NO_ROWIDS;
  if (unseen_is_next) *rowids = unseen;
  return true;
}

/* Building the predicate. Each term is an OR of the ways in which a group can have a match. */

/* More would hardly skip another group. */
enum { MOST_LONG_GRAMS = 256, MOST_SHORT_GRAMS = 32, MOST_WORDS = 16 };

/* A clause, while it is built. */
typedef struct {
  BloomSearch *search;
  BloomPredicate *predicate;
  int field;
  size_t node;             /* its OR */
  bool helps;              /* the filters can be trusted for it, and are worth asking */
  bool tries_noncanonical; /* such a value could match too; see hashes.h */
} Clause;

static void add_gram_bit(BloomPredicate *predicate, uint32_t hash, unsigned bit_shift) {
  add_node(predicate, BLOOM_HAS_GRAM, (uint64_t)bloom_gram_position(hash, bit_shift) << 32 | hash);
}

/* Takes gram text. The long grams rule out more groups, and so come first. Of a long text it takes
 * only some, evenly apart. */
static void add_grams_of(BloomPredicate *predicate, const uint8_t *text, size_t size) {
  for (size_t at = 0; at + 4 <= size; at += 1 + size / MOST_LONG_GRAMS) {
    if (!bloom_has_long_gram(text + at)) continue;
    add_gram_bit(predicate, bloom_hash_gram(bloom_get32(text + at)), BLOOM_FIRST_BIT_SHIFT);
  }
  for (size_t at = 0; at + 3 <= size; at += 1 + size / MOST_SHORT_GRAMS) {
    if (!bloom_has_short_gram(text + at)) continue;
    uint32_t hash = bloom_hash_gram(bloom_get32(text + at) & BLOOM_SHORT_GRAM);
    add_gram_bit(predicate, hash, BLOOM_FIRST_BIT_SHIFT);
    add_gram_bit(predicate, hash, BLOOM_SECOND_BIT_SHIFT);
  }
}

/* Adds the grams that a value has if these bytes are in it. */
static void add_needle(BloomPredicate *predicate, const uint8_t *bytes, size_t size) {
  uint8_t text[BLOOM_GRAM_TEXT_ROOM];
  add_grams_of(predicate, text, bloom_needle_gram_text(bytes, size, text));
}

/* A row that matches has every gram of every needle. A noncanonical value need not: invalid UTF-8
 * could match a needle that is not ASCII, and a real could match needles that fit in a number. */
static void add_pattern(Clause *clause, const BloomTerm *term) {
  BloomPattern pattern = bloom_pattern_start(term, false);
  size_t all = add_node(clause->predicate, BLOOM_AND, 0);
  bool may_be_in_real = true;
  for (BloomNeedle needle; bloom_pattern_next(&pattern, &needle);) {
    may_be_in_real &= bloom_may_be_in_number(needle.bytes, needle.size);
    for (size_t i = 0; i < needle.size; i++) clause->tries_noncanonical |= needle.bytes[i] >= 0x80;
    add_needle(clause->predicate, needle.bytes, needle.size);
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
  size_t size = has_grams ? bloom_equal_by_grams(sqlite3_value_text(value)) : 0;
  size_t node = add_node(predicate, size ? BLOOM_AND : BLOOM_HAS_HASH, hash);
  if (size) add_needle(clause->predicate, sqlite3_value_text(value), size);
  close_node(predicate, node);
  if (is_noncanonical) add_node(predicate, BLOOM_HAS_HASH, bloom_hash_number(field, number));
  return true;
}

/* SQLite compares even two texts as numbers if one comes from a UNION with a numeric column, and
 * does not tell us. A lookup of '1.5' must then also read the groups that have a spelling like
 * '1.50'. But in a column of prices that is every group. So it reads them if they are few, or if
 * the SQL has a compound SELECT. */
static bool add_equality(Clause *clause, const BloomTerm *term) {
  sqlite3_value *value = term->value;
  enum { FEW_GROUPS = 32 };
  BloomNode leaf = {BLOOM_HAS_NONCANONICAL, 1, (uint64_t)clause->field};
  BloomValue number;
  uint64_t groups;
  if (!add_value(clause, value, &number)) return false;
  bool is_numeric_text =
      sqlite3_value_type(value) == SQLITE_TEXT && number.type != BLOOM_VALUE_NULL;
  if (!is_numeric_text || !(clause->search->noncanonical_fields >> clause->field & 1)) return true;
  clause->tries_noncanonical = term->flags & BLOOM_MAY_BE_NUMBER;
  if (clause->tries_noncanonical) return true;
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

/* A word is a clause by itself: the group has all its grams, or a real that could spell it. The
 * word is already folded, so invalid UTF-8 needs no care. */
static void add_word_clause(const BloomSearch *search, BloomNeedle word,
                            BloomPredicate *predicate) {
  uint8_t text[BLOOM_GRAM_TEXT_ROOM];
  size_t any = add_node(predicate, BLOOM_OR, 0), all = add_node(predicate, BLOOM_AND, 0);
  add_grams_of(predicate, text, bloom_word_gram_text(word.bytes, word.size, text));
  close_node(predicate, all);
  bool has_grams = predicate->count > all + 1;
  bool may_be_in_real = bloom_may_be_in_number(word.bytes, word.size);
  for (int field = 0; may_be_in_real && field < search->options.field_count; field++) {
    if (!bloom_has_grams(&search->options, field)) continue;
    add_node(predicate, BLOOM_HAS_NONCANONICAL, (uint64_t)field);
  }
  close_node(predicate, any);
  if (!has_grams) predicate->count = any;
}

static bool add_word_clauses(BloomSearch *search, const BloomPlan *plan, const BloomWords *words,
                             BloomPredicate *predicate) {
  if (plan->rowids.first >= plan->rowids.last) return true;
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
  } else if (!add_equality(&clause, term)) {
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
  *predicate = (BloomPredicate){predicate->nodes, .room = predicate->room};
  for (const BloomTerm *term = plan->terms; term < end; term++) {
    if (term->op != BLOOM_IN && !add_clause(search, plan, term, predicate)) return false;
  }
  for (const BloomTerm *term = plan->terms; term < end && !bloom_is_empty(plan->rowids); term++) {
    if (term->op == BLOOM_IN && !add_clause(search, plan, term, predicate)) return false;
  }
  return true;
}
