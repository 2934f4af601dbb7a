/* The stored row groups: the ranges, and each one's segment. The store must be ready. */
#ifndef BLOOM_GROUPS_H
#define BLOOM_GROUPS_H

#include "../state/search.h"

/* A slot's label in its segment. A group begins after the one before it. A row whose text is too
 * long for one filter is a *wide* group by itself, with a filter of several parts, each in a slot.
 * Those slots have the same label, but for `part`. */
typedef struct {
  int64_t last;  /* rowid */
  unsigned rows; /* that it had when it was made */
  unsigned part; /* of its group's filter, from 0 */
  uint32_t text; /* the bytes that its SUBSTRINGS fields then had */
} BloomLabel;

/* A table with no SUBSTRINGS field stores only `last` and `rows`. */
enum { BLOOM_PLAIN_LABEL_BYTES = 10, BLOOM_TEXT_LABEL_BYTES = 16 };

/* The widest group must fit in one segment, after the groups of a full range. This is 4 MB, which
 * serves about 20 MB of random bytes, and far more of real text. */
enum { BLOOM_MOST_GROUP_SLOTS = 2048 };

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

typedef struct {
  uint16_t first, count;
} BloomSlots;

/* The wide groups of a range. */
typedef struct {
  unsigned count;
  BloomSlots items[BLOOM_MOST_LABELLED_SLOTS / 2];
} BloomWideGroups;

bool bloom_wide_groups(BloomSearch *search, size_t range, BloomWideGroups *wide);

/* Counts the groups of all ranges. A wide group is one. */
bool bloom_count_groups(BloomSearch *search, uint64_t *count);

/* Gives the rowids of the group that has this slot, and its label. */
bool bloom_group_read(BloomSearch *search, size_t range, unsigned slot, BloomRowids *rowids,
                      BloomLabel *label);

/* Reads all the groups of a range. */
bool bloom_range_read(BloomSearch *search, size_t range, BloomGroups *groups);

/* Stores groups as a new range, which gets this number; and deletes a range. */
bool bloom_range_insert(BloomSearch *search, size_t range, const BloomGroups *groups);
bool bloom_range_delete(BloomSearch *search, size_t range);

#endif
