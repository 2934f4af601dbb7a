/* The stored row groups: the ranges, and each one's segment. The store must be ready. */
#ifndef BLOOM_GROUPS_H
#define BLOOM_GROUPS_H

#include "search.h"

/* A group's label in its segment. The group begins after the one before it. */
typedef struct {
  int64_t last;  /* rowid */
  unsigned rows; /* that it had when it was made */
} BloomGroup;

enum { BLOOM_GROUP_LABEL_BYTES = 10 };

/* Neighbouring groups in memory. It starts as zeros. */
typedef struct {
  BloomGroup *items;
  uint8_t *filters; /* one after another */
  unsigned count, room;
} BloomGroups;

BLOOM_INLINE uint8_t *bloom_group_filter(const BloomSearch *search, const BloomGroups *groups,
                                         unsigned slot) {
  return groups->filters + slot * bloom_payload_bytes(&search->shape);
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
BloomRowids bloom_range_span(const BloomSearch *search, size_t range);

uint64_t bloom_group_count(const BloomSearch *search);

/* Reads one group's label, and gives its rowids. */
bool bloom_group_read(BloomSearch *search, size_t range, unsigned slot, BloomRowids *span,
                      unsigned *rows);

/* Reads all the groups of a range. */
bool bloom_range_read(BloomSearch *search, size_t range, BloomGroups *groups);

/* Stores groups as a new range, at this place in the list; and deletes a range. */
bool bloom_range_insert(BloomSearch *search, size_t range, const BloomGroups *groups);
bool bloom_range_delete(BloomSearch *search, size_t range);

#endif
