/* SQL on the source and on T_changes. The schema must be known. */
#ifndef BLOOM_SEARCH_SQL_H
#define BLOOM_SEARCH_SQL_H

#include "search.h"

typedef enum {
  BLOOM_ALL_ROWS,     /* with rowids from ?1 to ?2 */
  BLOOM_CHANGED_ROWS, /* among those */
  BLOOM_ROWS_OF_RUNS  /* with rowids from `low` to `high` of any row of the caller's table `runs` */
} BloomRows;

/* Returns an empty string, for a statement that is to use the next function; or NULL. */
sqlite3_str *bloom_begin_rows_sql(BloomSearch *search);

/* Appends ` FROM ... WHERE ...` for such rows. The source is called `source`, and T_changes
 * `changed`.
 *
 * A term that the caller adds must not be a bare equality. SQLite would then expect a scan to give
 * as few rows as the search by rowid, and might choose the scan. */
void bloom_append_rows(const BloomSearch *search, BloomRows rows, sqlite3_str *sql);

BLOOM_INLINE void bloom_bind_rowids(sqlite3_stmt *statement, BloomRowids rowids) {
  sqlite3_bind_int64(statement, 1, rowids.first);
  sqlite3_bind_int64(statement, 2, rowids.last);
}

/* Frees `sql`. */
bool bloom_search_prepare(BloomSearch *search, sqlite3_str *sql, sqlite3_stmt **statement);

/* The statement is reset when it has no more rows, or fails. */
bool bloom_search_step(BloomSearch *search, sqlite3_stmt *statement, bool *has_row);

/* The statements that stay prepared. Each is about the rowids that it is given. */
typedef enum {
  BLOOM_COUNT_ROWS,
  BLOOM_FIRST_ROWID,
  BLOOM_LAST_ROWID,
  BLOOM_THOUSANDTH_ROWID,
  BLOOM_COUNT_CHANGES,
  BLOOM_WEIGH_CHANGES,      /* with one more for each page of their text; only with SUBSTRINGS */
  BLOOM_COUNT_CHANGED_ROWS, /* those that have not been deleted since */
  BLOOM_FIRST_CHANGE,
  BLOOM_LAST_CHANGE,
  BLOOM_DELETE_CHANGE, /* that of the last rowid */
  BLOOM_VISIT_ROWS
} BloomKeptSql;

/* Runs one that gives a number, or no row. `found` may be NULL. */
bool bloom_run_kept(BloomSearch *search, BloomKeptSql which, BloomRowids rowids, int64_t *value,
                    bool *found);

/* It leaves the row that is `being_written`. */
bool bloom_delete_changes(BloomSearch *search, BloomRowids rowids);

/* Gets a row's rowid and then its fields. It may run SQL. A failure sets the store's error. */
typedef bool BloomRowVisitor(void *data, sqlite3_value **values);

/* Visits the source's rows in the order of their rowids. That needs an SQL function of ours. */
bool bloom_visit_rows(BloomSearch *search, BloomRowids rowids, BloomRowVisitor *visitor,
                      void *data);
extern const BloomFunction bloom_visit_function[];

#endif
