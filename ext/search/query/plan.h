/* The terms of a query's WHERE clause that a search uses. SQLite checks each of them again, so the
 * search may give more rows than match, but never fewer. */
#ifndef BLOOM_SEARCH_PLAN_H
#define BLOOM_SEARCH_PLAN_H

#include "../state/search.h"

/* A limit lets each cursor and kept statement hold its terms in an array. Further terms are left to
 * SQLite, which costs only speed; and after this many, another would hardly skip another group. */
enum { BLOOM_MOST_TERMS = 8 };

/* The values are the letters that stand for them in the text of a plan. */
typedef enum {
  BLOOM_FIELD_EQUALS = '=',
  BLOOM_FIELD_IS = 'i', /* also for IS NULL, whose value is NULL */
  BLOOM_FIELD_IN = 'l', /* its value is a whole list; see host/in_list.h */
  BLOOM_FIELD_LIKE = '%',
  BLOOM_FIELD_GLOB = '*',
  BLOOM_FIELD_MATCH = 'm',
  BLOOM_ROWID_EQUALS = 'r',
  BLOOM_ROWID_FROM = '>',
  BLOOM_ROWID_TO = '<'
} BloomOperator;

BLOOM_INLINE bool bloom_is_pattern(BloomOperator op) {
  return op == BLOOM_FIELD_LIKE || op == BLOOM_FIELD_GLOB || op == BLOOM_FIELD_MATCH;
}

typedef struct {
  BloomOperator op;
  int column;
  BloomCollation collate;
  int field;            /* the column's, or -1 if the schema has changed so that it is none */
  sqlite3_value *value; /* an argument of xFilter, so it lasts only as long as that call */
} BloomTerm;

typedef struct {
  uint64_t used; /* the columns, as in sqlite3_index_info's colUsed */
  bool descending;
  BloomRowids rowids; /* none, if no row can match */
  int count;
  BloomTerm terms[BLOOM_MOST_TERMS];
} BloomPlan;

/* For xBestIndex. With no `schema`, the plan is to read every row. */
int bloom_plan_choose(const BloomSearch *search, const BloomSearchSchema *schema,
                      sqlite3_index_info *info);

/* For xFilter: reads the plan back, now with its values. The terms on the rowid become `rowids`, so
 * only terms on fields remain. A pattern that we cannot read is dropped; one that remains is UTF-8
 * text. */
bool bloom_plan_read(BloomSearch *search, int number, const char *text, sqlite3_value **arguments,
                     BloomPlan *plan);

#endif
