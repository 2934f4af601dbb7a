/* Asks SQLite how it would run a query on the source. That reads nothing from the file.
 *
 * SQLite may change the wording of its plans. We then use the source's indexes less well, but give
 * the same rows. */
#ifndef BLOOM_EXPLAIN_H
#define BLOOM_EXPLAIN_H

#include "../state/search.h"

typedef struct {
  char index[200]; /* such as "USING INDEX by_folder (folder=?)", perhaps cut; or "" for none */
  bool sorts;      /* it must read all the rows before it gives one */
  bool has_sorter; /* for that, or only for rows that are equal in the first keys */
} BloomSourcePlan;

/* Returns an empty text, to which the caller appends a SELECT. */
sqlite3_str *bloom_explain_start(void);

/* Frees `sql`. Returns NULL if SQLite refuses it. */
sqlite3_stmt *bloom_explain_prepare(BloomSearch *search, sqlite3_str *sql);

/* Runs that statement, and resets it. If it is NULL or fails, the plan is to scan and sort. */
BloomSourcePlan bloom_explain(sqlite3_stmt *query);

#endif
