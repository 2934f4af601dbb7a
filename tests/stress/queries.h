/* Random queries for search.c. They read a table with the keys `a`, `b` and `g`, and may join it to
 * odd(x, i INTEGER, t TEXT, r REAL), which has each of the odd values in each column. */
#ifndef QUERIES_H
#define QUERIES_H

#include "../support/support.h"

/* Values that some comparison calls equal to another of them, as SQL. The list ends with NULL. */
extern const char *const odd_values[];

const char *any_odd_value(uint64_t *random);
const char *any_odd_rowid(uint64_t *random);

typedef struct {
  uint64_t random;
  const char *key; /* the present name of the column `a` */
  bool has_text;   /* some key is SUBSTRINGS */
  int64_t row_groups;
} QuerySettings;

/* The same settings give the same query, but for the table. For sqlite3_free(). */
char *write_query(QuerySettings settings, const char *table, bool *is_ordered);

#endif
