/* The SELECTs by which a cursor reads the source. Their *form* is all that their text depends on.
 * It has a *condition* or two for each term, because to drop a row in the source is far faster than
 * to hand it to SQLite. */
#ifndef BLOOM_FORM_H
#define BLOOM_FORM_H

#include "plan.h"

/* The SQL functions that a cursor's statements on the source call. */

/* Takes a pointer to a gate, which is bound with this name for its type, and a rowid. */
#define BLOOM_GATE_FUNCTION "bloom_internal_gate"

typedef enum { BLOOM_SKIP_ROW, BLOOM_TEST_ROW, BLOOM_RETURN_ROW } BloomVerdict;

typedef struct BloomGate {
  BloomVerdict (*judge)(struct BloomGate *gate, int64_t rowid);
} BloomGate;

extern const BloomFunction bloom_cursor_functions[];

/* A program's authorizer may forbid the last two functions or turn their results into NULL, and may
 * forbid the recursive queries in which they stand. */
bool bloom_allows_cursor_functions(sqlite3 *db);

enum { BLOOM_MOST_CONDITIONS = 2 * BLOOM_MOST_TERMS };

/* A virtual table is not told whether a comparison reads its column's text as numbers. Where that
 * matters, a condition must pass the rows of either reading; see select.c. */
typedef enum {
  BLOOM_AS_IT_IS,
  BLOOM_AS_NUMBER,     /* the comparison, with the column's text read as numbers */
  BLOOM_EITHER_WAY,    /* one of those two */
  BLOOM_OR_ANY_NUMBER, /* as it is, or else the column can be read as a number */
  BLOOM_HAS_NEEDLE,    /* in place of a pattern, and several times as fast */
  BLOOM_NO_TEST        /* for an empty search box, which need not read each row's text */
} BloomConditionKind;

typedef struct {
  int32_t column;
  uint8_t op, kind;
  uint8_t collate;    /* or BLOOM_NO_COLLATE for the column's own, which a partial index needs */
  uint8_t is_indexed; /* in a walk, the source's index serves it */
} BloomCondition;

/* It has no padding, so memcmp() can compare two. A condition on the rowid has no operand. It
 * compares with the first or the last of the rowids. */
typedef struct {
  uint64_t used; /* as in BloomPlan */
  BloomOrder order;
  BloomTextColumns texts;
  int64_t count;
  BloomCondition conditions[BLOOM_MOST_CONDITIONS];
} BloomForm;

/* The statements of one form. Each gives the rowid and the columns that are used, in the order. But
 * see bloom_gives_only_rowids(). */
typedef enum {
  BLOOM_READ_ROWIDS,  /* reads the rows that have the rowids, and uses no index */
  BLOOM_READ_CHANGED, /* only the changed rows among them */
  BLOOM_READ_RUNS,    /* those in a list of runs; it asks a gate about each match that it sorts */
  BLOOM_WALK,         /* reads by the source's own plan */
  BLOOM_GATED_WALK,   /* the same, but asks a gate about each row before it fetches that */
  BLOOM_FETCH_ROW,    /* reads one row, and tests it only if the gate's parameter is true */
  BLOOM_READINGS
} BloomReading;

/* The parameters. 1 and 2 are the first and the last of the rowids. Then come the gate, and the
 * runs as a blob of BloomRowids. Then each condition has one; a list is a blob of int64_t, and
 * typed words are a pointer to their matcher. */
enum { BLOOM_GATE_PARAMETER = 3, BLOOM_RUNS_PARAMETER, BLOOM_FIRST_OPERAND };

/* A condition that tests just what the term says. */
BloomCondition bloom_condition_of(const BloomTerm *term);

/* Writes a statement. Lists and gates need our functions, which an authorizer may forbid. Unless
 * `calls_functions`, it has neither, and so passes more rows. */
void bloom_append_select(const BloomSearch *search, const BloomForm *form, BloomReading reading,
                         bool calls_functions, sqlite3_str *sql);

/* Asks SQLite how it would run a query on the source. That reads nothing from the file.
 *
 * SQLite may change the wording of its plans. We then use the source's indexes less well, but give
 * the same rows. */

typedef struct {
  char index[200]; /* such as "USING INDEX by_folder (folder=?)", perhaps cut; or "" for none */
  bool sorts;      /* it must read all the rows before it gives one */
  bool has_sorter; /* for that, or only for rows that are equal in the first keys */
} BloomSourcePlan;

/* Frees `select`. Returns NULL if SQLite refuses it. */
sqlite3_stmt *bloom_explain_prepare(BloomSearch *search, sqlite3_str *select);

/* Runs that statement, and resets it. If it is NULL or fails, the plan is to scan and sort. */
BloomSourcePlan bloom_explain(sqlite3_stmt *query);

#endif
