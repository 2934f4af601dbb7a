/* The other way to produce a query's rows, for when an index of the source helps.
 *
 * For a common word the index wins, because the query stops after a few rows. For a rare word the
 * filters win. We do not know the LIMIT, nor where the matches lie. So the walker first *walks* the
 * index, as the source would, and meanwhile gathers the runs that the filters would read. Once the
 * walk has cost a fair part of what those runs would, it reads the runs instead, sorted, and leaves
 * out the rows that it has given. So it never costs much more than the better of the two. */
#ifndef BLOOM_WALKER_H
#define BLOOM_WALKER_H

#include "runs.h"
#include "select.h"

typedef enum {
  BLOOM_ONLY_WALKING, /* and so to the end */
  BLOOM_WALKING,
  BLOOM_SORTING, /* the runs' matches, while the walk waits */
  BLOOM_ENDING_WALK,
  BLOOM_WALK_FAILED,
  BLOOM_READING_RUNS
} BloomWalkerState;

/* Start with `search`, `select` and `runs.finder`, and zeros. Free `given` and
 * `runs.items` in the end. */
typedef struct {
  BloomGate gate;
  BloomSearch *search;
  BloomSelect *select;

  sqlite3_stmt *rows;  /* the select's statement, on the present row; NULL after the last */
  sqlite3_stmt *fetch; /* for that row's columns, once a statement has given only rowids */
  sqlite3_stmt *row;   /* the one of those two that has the columns */
  bool has_written;    /* the connection has, since the start */
  BloomWalkerState state;
  uint64_t visits, spent; /* the rows that the gate has seen, and their cost */
  int total_changes;      /* of the connection, at the start */
  int64_t *given;         /* the rowids that the walk has given */
  size_t given_count, given_room;
  BloomRuns runs;
  uint64_t matches, most_matches; /* of the runs: those found, and those that may be sorted */
  sqlite3_stmt *first_of_runs;    /* while the walk ends: the runs' statement, if it has a row */
} BloomWalker;

/* Moves to the first row, for which the table must be ready; and to the next. */
bool bloom_walker_start(BloomWalker *walker, BloomRowids rowids);
bool bloom_walker_next(BloomWalker *walker, bool is_same_version);

/* Leaves the present row, if there is one. Call it before a start, after a failure, and in the end.
 */
void bloom_walker_stop(BloomWalker *walker);

#endif
