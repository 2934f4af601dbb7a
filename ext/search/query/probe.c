/* Asks the filters of one range after another. */
#include "probe.h"

#include "../../segments/probe.h"
#include "../groups/groups.h"

static bool find_runs(BloomSearch *search, const BloomWanted *wanted, BloomCandidates *candidates) {
  const BloomSegment *segment = bloom_range_segment(search, candidates->range);
  BloomSlotBits left;
  uint16_t *edge = candidates->edges;
  if (!bloom_ask_range(search, candidates->range, &wanted->demands, &left)) return false;
  for (unsigned slot = 0;
       (slot = bloom_next_slot(left.bytes, slot, segment->live, true)) < segment->live;) {
    *edge++ = (uint16_t)slot;
    *edge++ = (uint16_t)(slot = bloom_next_slot(left.bytes, slot, segment->live, false));
  }
  candidates->runs = candidates->runs_left = (unsigned)(edge - candidates->edges) / 2;
  return true;
}

static bool next_run(BloomSearch *search, BloomCandidates *candidates, bool descending,
                     BloomRowids *span) {
  size_t run = descending ? candidates->runs_left - 1 : candidates->runs - candidates->runs_left;
  unsigned first = candidates->edges[2 * run], last = candidates->edges[2 * run + 1] - 1U;
  BloomRowids end;
  candidates->runs_left--;
  if (!bloom_group_read(search, candidates->range, first, span, NULL)) return false;
  if (first == last) return true;
  if (!bloom_group_read(search, candidates->range, last, &end, NULL)) return false;
  span->last = end.last;
  return true;
}

static BloomRowids common_rowids(BloomRowids a, BloomRowids b) {
  return (BloomRowids){BLOOM_MAX(a.first, b.first), BLOOM_MIN(a.last, b.last)};
}

bool bloom_candidates_next(BloomSearch *search, const BloomWanted *wanted,
                           BloomCandidates *candidates, BloomRowids rest, BloomRowids *span) {
  bool descending = wanted->shape.descending;
  for (*span = BLOOM_NO_ROWIDS;
       bloom_is_empty(*span) && (candidates->runs_left || candidates->ranges_left);) {
    if (candidates->runs_left) {
      if (!next_run(search, candidates, descending, span)) return false;
      *span = common_rowids(*span, rest);
      continue;
    }
    candidates->ranges_left--;
    candidates->range =
        descending ? candidates->ranges_left : search->range_count - candidates->ranges_left;
    *span = common_rowids(bloom_range_span(search, candidates->range), rest);
    if (bloom_is_empty(*span) || candidates->range == search->range_count) continue;
    *span = BLOOM_NO_ROWIDS;
    if (!find_runs(search, wanted, candidates)) return false;
  }
  return true;
}
