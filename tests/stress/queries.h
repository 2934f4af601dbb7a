/* Random queries for search.c. They read a table with the keys `a`, `b` and `g`, and the columns
 * `u` and `v`, which are not searched. They may join it to odd(x, i INTEGER, t TEXT, r REAL), which
 * has each of the odd values in each column. */
#ifndef QUERIES_H
#define QUERIES_H

#include "../support/support.h"

/* The two tables. With an index, SQLite itself misses rows in a few odd comparisons. */
#define SEARCH "find AS s"
#define SOURCE "logs AS s NOT INDEXED"

/* Values that some comparison calls equal to another of them, as SQL. The list ends with NULL. */
extern const char *const odd_values[];

const char *any_odd_value(uint64_t *random);
const char *any_odd_rowid(uint64_t *random);

typedef struct {
  uint64_t random;
  const char *key;    /* the present name of the column `a` */
  unsigned text_keys; /* a bit for each of `a`, `b` and `g` that is SUBSTRINGS; if any is, `a` is */
  int64_t row_groups;
} QuerySettings;

/* The same settings give the same query, but for the table. For sqlite3_free(). */
char *write_query(QuerySettings settings, const char *table, bool *is_ordered);

/* Terms on the table `s`, joined by AND. Most often a few rows match, in several groups. */
char *write_terms_for_order(QuerySettings settings, const char *table);

/* Whether the last error is the search's refusal of an IN with another type or collation. */
static inline bool has_refused_list(sqlite3 *db) {
  return strstr(sqlite3_errmsg(db), "write EXISTS or a join in place of IN") != NULL;
}

#endif
