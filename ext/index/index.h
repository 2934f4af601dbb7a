/* A `bloom_index` table, as one connection sees it. Failures go to `store.error`.
 *
 * An *entry* is a row as the user sees it: a name, and a slot in a *segment*. A segment holds one
 * filter as it is, or many of one shape transposed, so that the same bit of all of them lies in one
 * row of bits. A key then costs `hashes` such rows for the whole segment.
 *
 * A segment's chunks never change. A deleted filter leaves a dead slot, and merge.c makes new
 * segments of old ones. Changes are written at once, except for the config row. */
#ifndef BLOOM_INDEX_H
#define BLOOM_INDEX_H

#include "../filter/format.h"
#include "../host/values.h"
#include "../store/cache.h"
#include "../store/store.h"

enum { BLOOM_ENTRIES_TABLE = 2, BLOOM_MOST_SLOTS = 512 };

/* Ids count from 1, are never used twice, and stay below this. */
#define BLOOM_MOST_IDS (INT64_C(1) << 42)

/* The config row. */
typedef struct {
  uint64_t last_entry, last_segment; /* ids */
  uint64_t entries;
  uint64_t numeric_names; /* entries whose name is text that reads as a number */
  uint64_t segments_sum;  /* of the checksums of the segments' rows */
  uint64_t changes;
} BloomIndexConfig;

typedef struct {
  int64_t id;
  uint64_t family;  /* equal for filters that can share a segment; 0 for those that never do */
  unsigned slots;   /* 1, or a multiple of 8 */
  unsigned live;    /* 0 once the segment is dropped */
  int64_t *members; /* the entry in each slot, or 0; NULL if there is one slot */
  int64_t member;   /* then that */
  uint64_t base;    /* the place of its first chunk in the cache, or BLOOM_UNCACHED */
  uint64_t chunks_sum, checksum; /* of its chunks, and of its row */
  BloomShape shape;              /* `kind` is NULL for a NULL filter */
} BloomSegment;

#define BLOOM_UNCACHED UINT64_MAX

/* All segments, in the order of their ids. It is read when it is first needed. */
typedef struct {
  bool is_current;
  bool may_be_sparse; /* some segment may have many dead slots */
  BloomSegment *segments;
  size_t count, room, dropped;
  uint64_t next_base, live_chunks;
} BloomSegments;

typedef struct {
  BloomStore store;
  BloomIndexConfig config;
  bool entries_counted; /* `config.entries` has been checked against the table */
  BloomSegments directory;
  BloomCache cache;
  BloomRow scratch; /* the chunk that was last read past the cache */
} BloomIndex;

extern const BloomStoreClass bloom_index_class;

/* For xCreate. */
bool bloom_index_fill(BloomStore *store);

/* Call before each change. It needs the directory, and reads it. */
bool bloom_index_change(BloomIndex *index);

/* check.c: verifies all that is stored under `index->config`. */
bool bloom_index_check(BloomIndex *index);

#endif
