/* What the source is asked: the SELECT by which a cursor reads rows. It has a *condition* or two
 * for each term, because to drop a row there is far faster than to hand it to SQLite. */
#ifndef BLOOM_SELECT_H
#define BLOOM_SELECT_H

#include "plan.h"

/* A pattern may have two conditions. Of a needle only the start is tested, which drops nearly as
 * many rows and needs no allocation. */
enum { BLOOM_MOST_CONDITIONS = 2 * BLOOM_MOST_TERMS, BLOOM_MOST_NEEDLE_BYTES = 64 };

typedef struct {
  int32_t column;
  uint16_t collate, kind;
} BloomCondition;

/* All that the text of the SELECT depends on. It has no padding, so memcmp() can compare two. */
typedef struct {
  uint64_t used; /* as in BloomPlan */
  int32_t descending, count;
  BloomCondition conditions[BLOOM_MOST_CONDITIONS];
} BloomSelectForm;

/* What a condition compares its column with: a copy of a value, or else a needle. */
typedef struct {
  sqlite3_value *value;
  size_t needle_size;
  uint8_t needle[BLOOM_MOST_NEEDLE_BYTES];
} BloomOperand;

/* It starts as zeros. */
typedef struct {
  BloomSelectForm form;
  BloomOperand operands[BLOOM_MOST_CONDITIONS];
  struct BloomStatements *statements;
} BloomSelect;

/* Replaces what the select holds. Call it before bloom_build_predicate(): it copies the values, and
 * to hash text may change its encoding. */
bool bloom_build_select(BloomSearch *search, const BloomPlan *plan, BloomSelect *select);

/* Returns the statement for all the rows with these rowids, or for the changed ones, ready to be
 * stepped; or NULL. Reset it before any other call. */
sqlite3_stmt *bloom_select_start(BloomSearch *search, BloomSelect *select, bool only_changed,
                                 BloomRowids rowids);

/* The table keeps the statements for the next select of that form, until the second function frees
 * them. */
void bloom_select_free(BloomSearch *search, BloomSelect *select);
void bloom_statements_free(struct BloomStatements *first);

/* Where a column of the source is in the statements' rows, which begin with the rowid; or -1. */
BLOOM_INLINE int bloom_result_column(const BloomSelect *select, int column) {
  int bit = BLOOM_MIN(column, 63); /* the last bit stands for all later columns too */
  if (!(select->form.used >> bit & 1)) return -1;
  return 1 + __builtin_popcountll(select->form.used & ((UINT64_C(1) << bit) - 1)) + column - bit;
}

#endif
