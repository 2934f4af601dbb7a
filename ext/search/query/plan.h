/* The terms of a query that a `bloom_search` table uses. SQLite checks each of them again, so the
 * table may give more rows than match, but never fewer. */
#ifndef BLOOM_SEARCH_PLAN_H
#define BLOOM_SEARCH_PLAN_H

#include "../state/search.h"

enum { BLOOM_MOST_TERMS = 8 };

/* Each has an argument in xFilter, for only that tells SQLite that the plan depends on the term.
 * It would otherwise let a term from the ON clause of a LEFT JOIN drop rows of the left table. */
typedef enum {
  BLOOM_KEY_EQUALS = '=',
  BLOOM_KEY_IS = 'i', /* also for IS NULL, whose argument is NULL */
  BLOOM_KEY_IN = 'l', /* a whole list */
  BLOOM_KEY_LIKE = '%',
  BLOOM_KEY_GLOB = '*',
  BLOOM_KEY_MATCH = 'm',
  BLOOM_ROWID_EQUALS = 'r',
  BLOOM_ROWID_FROM = '>',
  BLOOM_ROWID_TO = '<'
} BloomOperator;

typedef struct {
  BloomOperator op;
  int column;
  BloomCollation collate;
} BloomTerm;

BLOOM_INLINE bool bloom_is_on_rowid(const BloomTerm *term) {
  return term->op == BLOOM_ROWID_EQUALS || term->op == BLOOM_ROWID_FROM ||
         term->op == BLOOM_ROWID_TO;
}

BLOOM_INLINE bool bloom_is_pattern(BloomOperator op) {
  return op == BLOOM_KEY_LIKE || op == BLOOM_KEY_GLOB || op == BLOOM_KEY_MATCH;
}

typedef struct {
  uint64_t used; /* the columns, as in sqlite3_index_info's colUsed */
  bool descending;
  int count;
  BloomTerm terms[BLOOM_MOST_TERMS];
} BloomPlan;

/* For xBestIndex. With no `schema`, the plan is to read every row. */
int bloom_plan_choose(const BloomSearch *search, const BloomSearchSchema *schema,
                      sqlite3_index_info *info);

/* For xFilter. */
BloomPlan bloom_plan_read(int number, const char *text);

/* The key that a column of the source is, or -1. */
int bloom_key_of_column(const BloomSearch *search, int column);

#endif
