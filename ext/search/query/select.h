/* The statements by which a cursor reads the source. They test the keys themselves, which is far
 * faster than to hand SQLite every row of a group. */
#ifndef BLOOM_QUERY_H
#define BLOOM_QUERY_H

#include "plan.h"

typedef enum {
  /* Equality. A table is not told if a comparison reads the column's text as numbers. So for a
   * value that is a number, or looks like one, a statement passes the rows of either reading. */
  BLOOM_AS_IT_IS,
  BLOOM_AS_NUMBERS, /* for an integer, this also passes the rows of the first */
  BLOOM_EITHER_WAY,
  BLOOM_IS_LIKE,
  BLOOM_IS_GLOB,
  BLOOM_HAS_NEEDLE /* which is several times as fast as those two */
} BloomTestKind;

/* The SQL function of that last test. It takes the needle as a blob, and then the text. */
#define BLOOM_NEEDLE_FUNCTION "bloom_internal_needle"

enum { BLOOM_MOST_TESTS = 2 * BLOOM_MOST_TERMS, BLOOM_MOST_NEEDLE_BYTES = 64 };

typedef struct {
  int32_t column;
  uint16_t collate, kind;
} BloomTest;

/* What a test compares the column with. */
typedef struct {
  sqlite3_value *value; /* NULL for SQL's NULL, and for a needle */
  size_t needle_size;
  uint8_t needle[BLOOM_MOST_NEEDLE_BYTES];
} BloomOperand;

/* All that a statement's SQL depends on. It has no padding, so memcmp() can compare two. */
typedef struct {
  uint64_t used;
  int32_t descending, count;
  BloomTest tests[BLOOM_MOST_TESTS];
} BloomQueryShape;

typedef struct BloomQuery BloomQuery;

/* Makes `*query` one of this shape. The one that it was, if any, is kept for other cursors. */
bool bloom_query_take(BloomSearch *search, const BloomQueryShape *shape, BloomQuery **query);
void bloom_query_give_back(BloomSearch *search, BloomQuery *query);

/* Frees a list of them. */
void bloom_queries_free(BloomQuery *first);

/* Returns the statement for all the rows of a span, or for its noted ones; or NULL. There is an
 * operand for each test. Reset the statement before the query is given back. */
sqlite3_stmt *bloom_query_start(BloomSearch *search, BloomQuery *query, bool only_noted,
                                BloomRowids span, const BloomOperand *operands);

/* Where a column of the source is in the statements' rows, which begin with the rowid; or -1. */
BLOOM_INLINE int bloom_query_column(const BloomQueryShape *shape, int column) {
  int bit = BLOOM_MIN(column, 63); /* the last bit stands for all later columns too */
  if (!(shape->used >> bit & 1)) return -1;
  return 1 + __builtin_popcountll(shape->used & ((UINT64_C(1) << bit) - 1)) + column - bit;
}

#endif
