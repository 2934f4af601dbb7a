/* A `bloom_search` table, as one connection sees it. Failures go to `store.error`.
 *
 * The source's rowids are cut into *row groups*, from the lowest up to the last that is *covered*.
 * Each group has one filter, with the keys of its rows. Neighbouring groups share a segment, whose
 * *range* is all their rowids. A query is exact because each row of the source is one of these:
 *
 * 1. In a group whose filter has the row's keys.
 * 2. Past the covered rowids, in the *tail*.
 * 3. *Noted* in the table T_changes, by a trigger that saw it inserted or changed.
 *
 * A query reads all rows of the last two sorts, which are *pending*. A deleted row only leaves bits
 * that are not needed. If the schema shows that the triggers may have missed a write, the table is
 * not *in step*, and every row is pending. */
#ifndef BLOOM_SEARCH_H
#define BLOOM_SEARCH_H

#include "../../segments/list.h"
#include "../../store/store.h"
#include "../schema/columns.h"
#include "options.h"

enum { BLOOM_RANGES_TABLE = 2 };

/* Rowids, with both ends included. */
typedef struct {
  int64_t first, last;
} BloomRowids;

#define BLOOM_ALL_ROWIDS ((BloomRowids){INT64_MIN, INT64_MAX})
#define BLOOM_NO_ROWIDS ((BloomRowids){INT64_MAX, INT64_MIN})

BLOOM_INLINE bool bloom_is_empty(BloomRowids span) {
  return span.first > span.last;
}

/* Those of `span` that are above a rowid, and those that are below it. */
BLOOM_INLINE BloomRowids bloom_rowids_above(BloomRowids span, int64_t rowid) {
  return rowid < span.last ? (BloomRowids){rowid + 1, span.last} : BLOOM_NO_ROWIDS;
}

BLOOM_INLINE BloomRowids bloom_rowids_below(BloomRowids span, int64_t rowid) {
  return rowid > span.first ? (BloomRowids){span.first, rowid - 1} : BLOOM_NO_ROWIDS;
}

/* It begins after the range before it. */
typedef struct {
  int64_t last, segment;
  uint64_t checksum; /* of its row */
} BloomRange;

enum { BLOOM_SPAN_STATEMENTS = 9 }; /* see sql.h */

/* What follows from the schema, and holds until that changes. It starts as zeros. */
typedef struct {
  bool is_known;
  int version;
  BloomColumns source;
  int key_columns[BLOOM_MOST_KEYS]; /* in the source; -1 for a key that it lacks */
  bool in_step, has_warned;
  bool is_recalled;        /* only the columns are known; see connect.c */
  bool has_new_names;      /* which T_mark lacks; see names.h */
  bool nocase_is_replaced; /* by a collation of the program's */
  sqlite3_stmt *statements[BLOOM_SPAN_STATEMENTS];
} BloomSearchSchema;

/* Whose function LIKE or GLOB is. A program can replace one at any time, so each plan asks again.
 */
typedef enum { BLOOM_NOT_ASKED, BLOOM_SQLITES, BLOOM_PROGRAMS } BloomOwner;

typedef struct {
  BloomStore store;
  BloomSearchOptions options;
  BloomSearchSchema schema;
  BloomShape shape; /* of the filter in each slot */
  BloomSegments segments;

  BloomRange *ranges; /* in the order of their rowids */
  size_t range_count;
  uint64_t ranges_sum; /* of their checksums */
  uint32_t odd_keys;   /* a bit for each key that has had an odd value; see keys.h and imprint.h */

  uint64_t edition; /* changes whenever the groups or the notes may have, other than by a trigger */
  unsigned calls;   /* from the triggers, since the notes were last taken in */
  unsigned lookups; /* that have read notes, since then */
  uint64_t picks;   /* for upkeep.c */
  struct BloomQuery *idle_queries;   /* for query.c */
  BloomOwner like_owner, glob_owner; /* for pattern.c */
} BloomSearch;

BLOOM_INLINE BloomRowids bloom_covered_rowids(const BloomSearch *search) {
  size_t count = search->range_count;
  return count ? (BloomRowids){INT64_MIN, search->ranges[count - 1].last} : BLOOM_NO_ROWIDS;
}

/* The present name of a key's column, which the source must have. */
BLOOM_INLINE const char *bloom_key_name(const BloomSearch *search, int key) {
  BLOOM_ASSERT(search->schema.key_columns[key] >= 0);
  return search->schema.source.names[search->schema.key_columns[key]];
}

extern const BloomStoreClass bloom_search_class;

#endif
