/* Many filters in one table's shadow rows, so that all can be asked about a key at once.
 *
 * A *segment* holds one filter as it is, or many of one shape transposed, so that the same bit of
 * all of them lies in one row of bits. A key then costs `hashes` such rows for the whole segment.
 * Each filter is in a *slot*. A table has one of two ways to tell whose filter that is:
 *
 * - A number, the filter's *member*, in the segment's row. A filter can then be deleted alone. That
 *   leaves a dead slot, and index/merge.c makes new segments of old ones.
 * - A few bytes, the filter's *label*, in the chunks after the bits. A segment can then be far
 *   wider, and a new connection reads fewer pages. The table replaces such a segment as a whole.
 *
 * A segment's chunks never change. Other changes are written at once, so the caller must be in a
 * job (see ../store/job.h). Failures go to the shadow's error. */
#ifndef BLOOM_SEGMENTS_H
#define BLOOM_SEGMENTS_H

#include "../store/cache.h"
#include "../store/shadow.h"

/* With members, and with labels. Eight rows of the widest segment fill a chunk. */
enum { BLOOM_MOST_SLOTS = 512, BLOOM_MOST_LABELLED_SLOTS = 4000 };

/* Segments' ids and members count from 1, and stay below this. */
#define BLOOM_MOST_IDS (INT64_C(1) << 42)

typedef struct {
  int64_t id;
  uint64_t family; /* equal for filters that can share a segment; 0 for those that never do */
  unsigned slots;  /* 1, or a multiple of 8 */
  unsigned live;   /* slots with a filter; 0 once the segment is dropped */
  unsigned label_bytes;
  bool is_claimed;  /* for the table; false whenever the list is read anew */
  int64_t *members; /* of each slot, or 0 for a dead one; NULL for one slot, and with labels */
  int64_t only_member;
  uint64_t base;                 /* the number of its first chunk in the cache, or BLOOM_UNCACHED */
  uint64_t chunks_sum, checksum; /* of its chunks, and of its row */
  BloomShape shape;              /* `kind` is NULL for a NULL filter */
} BloomSegment;

#define BLOOM_UNCACHED UINT64_MAX

/* All segments, in the order of their ids. It is read when it is first needed. */
typedef struct {
  bool is_current;
  bool may_be_sparse; /* some segment may have many dead slots */
  BloomSegment *items;
  size_t count, room, dropped;
  uint64_t next_base;
  uint64_t chunks, members; /* of the segments that are not dropped, dead slots included */
} BloomSegmentList;

/* It starts as zeros. The table then sets `shadow`, and `label_bytes` if it has labels. */
typedef struct {
  BloomShadow *shadow;
  unsigned label_bytes;

  /* The table keeps these two in its config row. */
  uint64_t last_id;
  uint64_t rows_sum; /* of the checksums of the segments' rows */

  BloomSegmentList list;
  BloomCache cache;
  uint64_t chunks_asked; /* that were not in the cache */
  BloomRow scratch;      /* the chunk that was last read past the cache */
} BloomSegments;

#endif
