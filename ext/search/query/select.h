/* What the source is asked: a form, with the operands of its conditions and its statements. */
#ifndef BLOOM_SELECT_H
#define BLOOM_SELECT_H

#include "form.h"

/* For a term that may be one value of a list. SQLite compares each row with that value by the
 * column's affinity, and not by the list's. That goes wrong in two ways, for which these fail:
 *
 * 1. A list of no type may have both 42 and '42'. The row of a TEXT column would come for each.
 * 2. In a list of numbers, 42 matches '042' and '42'. SQLite would keep only the second, and only
 *    in a TEXT column. Before 3.38, it would keep that even for a list of no type. */
typedef struct {
  uint64_t numbers, digits; /* a bit for each column that has had a number, or such text */
} BloomListTypes;

/* Of a needle only the start is tested, which drops nearly as many rows and needs no allocation. */
enum { BLOOM_MOST_NEEDLE_BYTES = 64 };

/* What a condition compares its column with: a copy of a value, or else words, a list or a needle.
 */
typedef struct {
  sqlite3_value *value;
  BloomMatcher *matcher;
  int64_t *list;
  size_t size; /* of the list or the needle, in bytes */
  uint8_t needle[BLOOM_MOST_NEEDLE_BYTES];
  unsigned flags; /* of its term */
} BloomOperand;

/* It starts as zeros. */
typedef struct {
  BloomForm form;
  BloomOperand operands[BLOOM_MOST_CONDITIONS];
  bool uses_index;  /* for a term on a column, or for the order */
  bool checks_rows; /* for one of its terms */
  BloomListTypes list_types;
  struct BloomStatements *statements;
} BloomSelect;

/* Replaces what the select holds. Call it before bloom_build_predicate(): it copies the values, and
 * to hash text may change its encoding. It also sets the terms' `words`, which it owns. */
bool bloom_build_select(BloomSearch *search, BloomPlan *plan, BloomSelect *select);

/* Returns a statement with the rowids and the operands bound, or NULL. Reset it before any other
 * call for that reading, or in another version of the table. */
sqlite3_stmt *bloom_select_start(BloomSearch *search, BloomSelect *select, BloomReading reading,
                                 BloomRowids rowids);

/* For BLOOM_READ_RUNS. The runs must last while the statement is in use. */
bool bloom_bind_runs(BloomSearch *search, sqlite3_stmt *statement, const BloomRowids *runs,
                     size_t count);

/* We do not know the query's LIMIT, so a sort must keep all its rows, whose values can be large.
 * So a statement that sorts gives only rowids, and BLOOM_FETCH_ROW gives the rest. */
BLOOM_INLINE bool bloom_gives_only_rowids(const BloomSelect *select, sqlite3_stmt *statement) {
  return select->form.used && sqlite3_column_count(statement) == 1;
}

/* Call on the first row. SQLite does not test a search box's words again, so this fails if an
 * authorizer has turned our test into NULL, which lets every row pass. */
bool bloom_expect_words_tested(BloomSearch *search, const BloomSelect *select);

/* Call on each row if `checks_rows`. It fails if SQLite could lose that row or repeat it. */
bool bloom_check_row(BloomSearch *search, const BloomSelect *select, sqlite3_stmt *row);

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
