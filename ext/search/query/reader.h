/* One way to produce a query's rows: in rowid order, skipping the groups that say no. */
#ifndef BLOOM_READER_H
#define BLOOM_READER_H

#include "runs.h"
#include "select.h"

/* Start with the first three members, and zeros. */
typedef struct {
  BloomSearch *search;
  BloomSelect *select;
  BloomRunFinder *finder;
  BloomRowids rowids; /* those to be read; set them before a start */

  sqlite3_stmt *row;        /* the select's statement, on the present row; NULL after the last */
  sqlite3_stmt *started[2]; /* for candidates and for gaps, once their operands are bound */
  BloomRowids runs[256];    /* those of a statement that reads many */
} BloomReader;

/* Moves to the first row, and to the next. The table must be ready, and of one version for both. */
bool bloom_reader_start(BloomReader *reader);
bool bloom_reader_next(BloomReader *reader);

/* Leaves the present row, if there is one. Call it before a start, after a failure, and in the end.
 * The second function does the same for a reader that is on a row, and makes the next start go on
 * after that row. */
void bloom_reader_stop(BloomReader *reader);
void bloom_reader_pause(BloomReader *reader);

#endif
