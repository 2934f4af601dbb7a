/* The terms of a query's WHERE clause that a search uses, and the order that it gives. SQLite
 * checks each term again, so the search may give more rows than match, but never fewer. Only the
 * words of a search box are left wholly to us. */
#ifndef BLOOM_SEARCH_PLAN_H
#define BLOOM_SEARCH_PLAN_H

#include "../../text/matcher.h"
#include "../state/search.h"

/* Limits let each cursor and kept statement hold these in arrays. Further terms and longer orders
 * are left to SQLite, which costs only speed. */
enum { BLOOM_MOST_TERMS = 12, BLOOM_MOST_SORT_KEYS = 5 };

/* The values are the letters that stand for them in the text of a plan. */
typedef enum {
  BLOOM_EQUALS = '=',
  BLOOM_IS = 'i',
  BLOOM_IS_NULL = 'n', /* its value is NULL */
  BLOOM_IN = 'l',      /* its value is a whole list */
  BLOOM_LESS = '<',
  BLOOM_AT_MOST = '[',
  BLOOM_GREATER = '>',
  BLOOM_AT_LEAST = ']',
  BLOOM_LIKE = '%',
  BLOOM_GLOB = '*',
  BLOOM_MATCH = 'm',
  BLOOM_WORDS = 'w' /* its column is the hidden one, and its value is typed text */
} BloomOperator;

BLOOM_INLINE bool bloom_is_pattern(BloomOperator op) {
  return op == BLOOM_LIKE || op == BLOOM_GLOB || op == BLOOM_MATCH || op == BLOOM_WORDS;
}

BLOOM_INLINE bool bloom_is_upper_bound(BloomOperator op) {
  return op == BLOOM_LESS || op == BLOOM_AT_MOST;
}

BLOOM_INLINE bool bloom_is_bound(BloomOperator op) {
  return bloom_is_upper_bound(op) || op == BLOOM_GREATER || op == BLOOM_AT_LEAST;
}

/* What is known of a term before its value is. */
enum {
  BLOOM_INDEXED = 1,       /* one of the source's indexes serves it */
  BLOOM_OWN_COLLATION = 2, /* it compares by its column's collation */
  BLOOM_ON_NUMBERS = 4,    /* its column's affinity is INTEGER, REAL or NUMERIC */
  BLOOM_ON_TEXT = 8,       /* its column's affinity is TEXT */
  BLOOM_LITERAL = 16,      /* its value stands in the SQL */
  BLOOM_OF_PATTERN = 32,   /* it may be a bound that SQLite has made from a LIKE or GLOB */
  BLOOM_MAY_BE_OF_ON = 64, /* SQLite offers it even from the ON clause of a later LEFT JOIN */
  /* These are known only in xFilter. */
  BLOOM_MAY_BE_OF_LIST = 128, /* it may be an IN, with one value of the list */
  BLOOM_CHECKS_ROWS = 256,    /* and then a row's text must be spelled just like the value */
  BLOOM_MAY_BE_NUMBER = 512   /* a compound SELECT may compare its text as a number */
};

enum { BLOOM_ROWID = -1 }; /* in place of a column's number */

typedef struct {
  BloomOperator op;
  int column;
  BloomCollation collate;
  unsigned flags;
  int field; /* the column's, if the filters can be asked about the term; or -1 */
  /* In xBestIndex, a literal or NULL. In xFilter, an argument. It lasts only as long as that call.
   */
  sqlite3_value *value;
  const BloomWords *words; /* of typed text, once the select has read them */
} BloomTerm;

/* Unused keys are zeros. Only the last key may be the rowid. */
typedef struct {
  int32_t count;
  struct BloomSortKey {
    int16_t column, descending;
  } keys[BLOOM_MOST_SORT_KEYS];
} BloomOrder;

/* Whether rows that come by their rowids, one way or the other, have the order. */
BLOOM_INLINE bool bloom_is_rowid_order(const BloomOrder *order) {
  return order->count == 0 || order->keys[0].column == BLOOM_ROWID;
}

/* The SUBSTRINGS columns, in which a search box looks. Unused ones are zeros. */
typedef struct {
  int64_t count;
  int16_t columns[BLOOM_MOST_FIELDS];
} BloomTextColumns;

/* A column's bit in sqlite3_index_info's colUsed. The last bit stands for all later columns too. */
BLOOM_INLINE uint64_t bloom_column_bit(int column) {
  return UINT64_C(1) << BLOOM_MIN(column, 63);
}

typedef struct {
  uint64_t used; /* the columns, as in colUsed */
  BloomOrder order;
  BloomTextColumns texts; /* none unless the hidden column is used, and the source has them all */
  BloomRowids rowids;     /* only in xFilter; none, if no row can match */
  int count;
  BloomTerm terms[BLOOM_MOST_TERMS];
} BloomPlan;

/* The words of a search box come before all other terms. */
BLOOM_INLINE bool bloom_has_words(const BloomPlan *plan) {
  return plan->count > 0 && plan->terms[0].op == BLOOM_WORDS;
}

/* The field whose filters can be asked about a term, or -1. */
int bloom_term_field(const BloomSearch *search, const BloomTerm *term);

/* If the plan uses the hidden column, makes it use the SUBSTRINGS columns too. The second function
 * fails with the reason if it has none. */
void bloom_use_text_columns(const BloomSearch *search, BloomPlan *plan);
bool bloom_expect_text_columns(BloomSearch *search, const BloomTextColumns *texts);

/* How SQL spells an operator, but for its value. */
const char *bloom_operator_sql(BloomOperator op);

/* For xBestIndex: the plan as text, for sqlite3_free(); or NULL if out of memory. `index` says how
 * the source serves it, and may be NULL. */
char *bloom_plan_write(const BloomPlan *plan, const BloomColumns *source, const char *index);

/* Sets the error for a list of another "type" or "collation" than the column, and returns false. */
bool bloom_refuse_list(BloomSearch *search, int column, const char *what);

/* For xFilter: reads the plan back, now with its values. A pattern that we cannot read is dropped;
 * one that remains is UTF-8 text. A term that may not mean what it says is dropped too. */
bool bloom_plan_read(BloomSearch *search, const char *text, sqlite3_value **arguments,
                     BloomPlan *plan);

/* The *needles* of a pattern: the bytes that any text which matches it must have, side by side. */

typedef struct {
  BloomOperator op;
  const uint8_t *at, *end;
  bool only_ascii; /* any other character ends a needle */
} BloomPattern;

/* LIKE and GLOB compare characters, and read some from bytes that are not their UTF-8. So a needle
 * that is not ASCII holds only for valid text. With `for_any_text` there are no such needles. */
BloomPattern bloom_pattern_start(const BloomTerm *term, bool for_any_text);

/* Returns false after the last. */
bool bloom_pattern_next(BloomPattern *pattern, BloomNeedle *needle);

#endif
