/* Evaluates a predicate for all the filters of a range at once, with a bit for each slot. */
#include "probe.h"

#include "../../filter/simd/simd.h"
#include "../../segments/probe.h"
#include "../groups/groups.h"
#include "../groups/hashes.h"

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
  if (!bloom_segment_look(&probe->search->segments, probe->segment,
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
