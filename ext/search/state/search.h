/* A `bloom_search` table T, as one connection sees it. Failures go to `store.error`.
 *
 * The source's rowids are cut into *row groups*, from the lowest up to the last that is *covered*.
 * Each group has one filter, with the hashes of its rows' searched columns. Neighbouring groups
 * share a segment, whose *range* is all their rowids. A query is exact because each row of the
 * source is one of these:
 *
 * 1. In a group whose filter has the row's hashes.
 * 2. Past the covered rowids, in the *tail*.
 * 3. A *changed row*: a trigger saw it inserted or updated, and put its rowid in T_changes.
 * 4. The row BLOOM_UNSEEN_ROWID.
 *
 * A query reads all rows of the last three sorts, which are *pending*. A deleted row only leaves
 * bits that are not needed. If the schema shows that the triggers may have missed a write, the
 * table is not *in step*, and every row is pending. */
#ifndef BLOOM_SEARCH_H
#define BLOOM_SEARCH_H

#include "../../segments/segments.h"

/* A *field* is a searched column. Fields count from 0 in the order of the arguments, while a
 * `column` is always a number among all the source's columns. The stored config has 32 bits for the
 * fields. */
enum { BLOOM_MOST_FIELDS = 32 };

/* What CREATE VIRTUAL TABLE ... USING bloom_search says. */
typedef struct {
  char *source;
  int source_count; /* how often it was given */
  char *fields[BLOOM_MOST_FIELDS];
  int field_count;
  uint32_t substring_fields; /* a bit for each that is SUBSTRINGS */
  bool follows;
  uint64_t cache_bytes;
} BloomSearchOptions;

BLOOM_INLINE bool bloom_has_grams(const BloomSearchOptions *options, int field) {
  return options->substring_fields >> field & 1;
}

/* Takes the arguments of xConnect. Free the options in any case. */
bool bloom_search_options_read(BloomSearchOptions *options, int count, const char *const *arguments,
                               BloomError *error);
void bloom_search_options_free(BloomSearchOptions *options);

enum { BLOOM_RANGES_TABLE = 2, BLOOM_SEARCH_FORMAT = 5 };

/* A BEFORE trigger sees this for a rowid that SQLite is to choose, so it cannot record a row that
 * really has it. And a user's trigger may stop the statement before our AFTER trigger runs. */
enum { BLOOM_UNSEEN_ROWID = -1 };

/* The rowids from `first` to `last`, with both included. */
typedef struct {
  int64_t first, last;
} BloomRowids;

#define BLOOM_ALL_ROWIDS ((BloomRowids){INT64_MIN, INT64_MAX})
#define BLOOM_NO_ROWIDS ((BloomRowids){INT64_MAX, INT64_MIN})

BLOOM_INLINE bool bloom_is_empty(BloomRowids rowids) {
  return rowids.first > rowids.last;
}

BLOOM_INLINE bool bloom_has_rowid(BloomRowids rowids, int64_t rowid) {
  return rowid >= rowids.first && rowid <= rowids.last;
}

/* Those that are above a rowid, and those that are below it. */
BLOOM_INLINE BloomRowids bloom_rowids_above(BloomRowids rowids, int64_t rowid) {
  return rowid < rowids.last ? (BloomRowids){rowid + 1, rowids.last} : BLOOM_NO_ROWIDS;
}

BLOOM_INLINE BloomRowids bloom_rowids_below(BloomRowids rowids, int64_t rowid) {
  return rowid > rowids.first ? (BloomRowids){rowids.first, rowid - 1} : BLOOM_NO_ROWIDS;
}

BLOOM_INLINE BloomRowids bloom_common_rowids(BloomRowids a, BloomRowids b) {
  return (BloomRowids){BLOOM_MAX(a.first, b.first), BLOOM_MIN(a.last, b.last)};
}

/* A row of T_ranges. A range begins after the last rowid of the range before it. */
typedef struct {
  int64_t last, segment;
  uint64_t checksum; /* of its row */
} BloomRange;

/* All the columns of the source. */
typedef struct {
  char *table;
  char **names;
  int count;
  int rowid_column;   /* the INTEGER PRIMARY KEY, or -1 */
  const char *rowid;  /* a name that means the rowid */
  char *definitions;  /* the names, types, collations and NOT NULLs, for CREATE TABLE */
  uint64_t signature; /* of those; never 0 */
} BloomColumns;

enum { BLOOM_KEPT_STATEMENTS = 11 }; /* one for each BloomKeptSql */

/* A statement that looks into an index of the source, for select.c. */
typedef struct BloomSeek {
  struct BloomSeek *next;
  int column;
  BloomCollation collate;
  sqlite3_stmt *statement; /* NULL if there is no such index */
} BloomSeek;

/* What follows from the schema, and holds until that changes. It starts as zeros. */
typedef struct {
  bool is_known;
  int schema_version;
  BloomColumns source;
  int field_columns[BLOOM_MOST_FIELDS]; /* each field's column in the source, or -1 if it is gone */
  bool in_step, has_warned;
  bool has_only_columns;        /* whether the table is in step is not known yet; see schema.c */
  bool has_new_names;           /* which T_mark lacks; see ../../source/tracker.c */
  bool nocase_is_replaced;      /* by a collation of the program's */
  bool gives_hints;             /* in the statement that we last began; see sql.c */
  bool knows_runs, allows_runs; /* whether one statement may read many; see reader.c */
  bool is_utf8;                 /* the database's text */
  sqlite3_stmt *statements[BLOOM_KEPT_STATEMENTS];
  BloomSeek *seeks;
} BloomSearchSchema;

/* A program can replace SQLite's LIKE or GLOB at any time, so each plan asks again. */
typedef enum { BLOOM_NOT_ASKED, BLOOM_BUILT_IN, BLOOM_REPLACED } BloomOrigin;

typedef struct {
  BloomStore store;
  BloomSearchOptions options;
  BloomSearchSchema schema;
  BloomShape shape; /* of the filter in each slot */
  BloomSegments segments;

  BloomRange *ranges; /* in the order of their rowids */
  size_t range_count;
  uint64_t ranges_sum;          /* of their checksums */
  uint32_t noncanonical_fields; /* a bit for each that has had such a value; see hashes.h */
  uint8_t format;               /* 0 until the config row is first read */

  /* It goes up whenever the schema or the groups may have changed, or rows may have left T_changes.
   * A cursor that finds another number knows that what it has worked out no longer holds. */
  uint64_t version;

  /* For maintenance.c. The first two count since the changed rows were last taken in. */
  unsigned maintenance_runs;
  unsigned lookups; /* that had to read changed rows */
  uint64_t random_count;
  int64_t last_written;         /* the rowid of the row that started the last run */
  const int64_t *being_written; /* the rowid of the changed row that started this run; or NULL */

  struct BloomStatements *idle_statements; /* for select.c */
  BloomOrigin like_origin, glob_origin;    /* for plan.c */

  /* For planner.c: whether `FROM find(typed)` was planned since a query last began, and its
   * colUsed.
   */
  bool has_planned_argument;
  uint64_t used_with_argument;
} BloomSearch;

BLOOM_INLINE BloomSearch *bloom_vtab_search(sqlite3_vtab *vtab) {
  return (BloomSearch *)bloom_vtab_store(vtab);
}

/* Whether what was worked out in that version of the table still holds. */
BLOOM_INLINE bool bloom_is_at_version(const BloomSearch *search, uint64_t version) {
  return version == search->version && search->store.state >= BLOOM_CURRENT;
}

/* We cannot read the grams of an older format. Such a table has no ranges in memory, so all its
 * rows are in the tail, and what is stored stays as it is until maintenance replaces it. */
BLOOM_INLINE bool bloom_has_old_grams(const BloomSearch *search) {
  return search->options.substring_fields && search->format < BLOOM_SEARCH_FORMAT;
}

BLOOM_INLINE BloomRowids bloom_covered_rowids(const BloomSearch *search) {
  size_t count = search->range_count;
  return count ? (BloomRowids){INT64_MIN, search->ranges[count - 1].last} : BLOOM_NO_ROWIDS;
}

/* The present name of a field's column, which the source must have. */
BLOOM_INLINE const char *bloom_field_name(const BloomSearch *search, int field) {
  BLOOM_ASSERT(search->schema.field_columns[field] >= 0);
  return search->schema.source.names[search->schema.field_columns[field]];
}

#endif
