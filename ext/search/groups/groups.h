/* The stored row groups: the ranges, and each one's segment. The store must be ready. */
#ifndef BLOOM_GROUPS_H
#define BLOOM_GROUPS_H

#include "../state/search.h"

/* A slot's label in its segment. A group begins after the one before it. A row whose text is too
 * long for one filter is a *wide* group by itself, with a filter of several parts, each in a slot.
 * Those slots have the same label, but for `part`, which is not stored. */
typedef struct {
  int64_t last;  /* rowid */
  unsigned rows; /* that it had when it was made */
  unsigned part; /* of its group's filter, from 0 */
  uint32_t text; /* the bytes that its SUBSTRINGS fields then had, for each part */
} BloomLabel;

/* A table with no SUBSTRINGS field stores only `last` and `rows`. The others store `text` too, and
 * before all labels a row of bits that marks each slot whose part is not 0. So a query finds the
 * wide groups without reading every label. */
enum { BLOOM_PLAIN_LABEL_BITS = 10 * 8, BLOOM_TEXT_LABEL_BITS = 12 * 8 + 1 };

/* The widest group must fit in one segment, after the groups of a full range. This is 4 MB, which
 * serves about 20 MB of random bytes, and far more of real text. */
enum { BLOOM_MOST_GROUP_SLOTS = BLOOM_MOST_LABELLED_SLOTS / 2 };

/* A bit for each slot of a segment. */
typedef struct {
  uint8_t bytes[BLOOM_MOST_LABELLED_SLOTS / 8];
} BloomSlotBits;

/* How many of those bytes a segment uses, in whole words. */
BLOOM_INLINE size_t bloom_slot_bytes(const BloomSegment *segment) {
  return (segment->slots + 63) / 64 * sizeof(uint64_t);
}

/* Neighbouring groups in memory. It starts as zeros. */
typedef struct {
  BloomLabel *items; /* one for each slot */
  uint8_t *filters;  /* one after another */
  unsigned count, room;
} BloomGroups;

BLOOM_INLINE uint8_t *bloom_group_filter(const BloomSearch *search, const BloomGroups *groups,
                                         unsigned slot) {
  return groups->filters + slot * bloom_payload_bytes(&search->shape);
}

/* The slots of the group that begins in this one. */
BLOOM_INLINE unsigned bloom_group_slots(const BloomGroups *groups, unsigned slot) {
  unsigned end = slot + 1;
  while (end < groups->count && groups->items[end].part) end++;
  return end - slot;
}

bool bloom_groups_reserve(BloomSearch *search, BloomGroups *groups, unsigned room);
void bloom_groups_free(BloomGroups *groups);

/* Reads the ranges, and checks that they and the segments pair off. Call it after
 * bloom_segments_open() or bloom_segments_check(), when no segment is claimed or dropped. */
bool bloom_ranges_load(BloomSearch *search);

BLOOM_INLINE BloomSegment *bloom_range_segment(const BloomSearch *search, size_t range) {
  return bloom_segments_find(&search->segments.list, search->ranges[range].segment);
}

/* The rowids of a range. The range after the last is the tail. */
BloomRowids bloom_range_rowids(const BloomSearch *search, size_t range);

/* Gives the slots of a range that have a later part of a wide group. */
bool bloom_read_later_parts(BloomSearch *search, size_t range, BloomSlotBits *later);

/* Counts the groups of all ranges. A wide group is one. */
bool bloom_count_groups(BloomSearch *search, uint64_t *count);

/* Gives the rowids of the groups in the slots from `first` to `last`, and the label of the last. A
 * group must begin in `first`. The second function does that for the group of any one slot. */
bool bloom_slots_read(BloomSearch *search, size_t range, unsigned first, unsigned last,
                      BloomRowids *rowids, BloomLabel *label);
bool bloom_group_read(BloomSearch *search, size_t range, unsigned slot, BloomRowids *rowids,
                      BloomLabel *label);

/* Gives the first slot of the group that has this rowid of the range. */
bool bloom_find_slot(BloomSearch *search, size_t range, int64_t rowid, unsigned *slot);

/* Reads all the groups of a range. */
bool bloom_range_read(BloomSearch *search, size_t range, BloomGroups *groups);

/* Stores groups as a new range, which gets this number; and deletes a range. */
bool bloom_range_insert(BloomSearch *search, size_t range, const BloomGroups *groups);
bool bloom_range_delete(BloomSearch *search, size_t range);

#endif
