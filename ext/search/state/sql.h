/* SQL on the source and on the notes. The schema must be known. */
#ifndef BLOOM_SEARCH_SQL_H
#define BLOOM_SEARCH_SQL_H

#include "scan.h"
#include "search.h"

/* Appends ` FROM ... WHERE ...` for the rows with rowids from ?1 to ?2, or for the noted ones among
 * them. The source is called `source`, and the table of notes `notes`. A further term must not be
 * a bare equality, or SQLite would expect as few rows of a scan as of the range. */
void bloom_append_rows(const BloomSearch *search, bool only_noted, sqlite3_str *sql);

/* Frees `sql`. Returns NULL if it fails. */
sqlite3_stmt *bloom_search_prepare(BloomSearch *search, sqlite3_str *sql);

/* Sets `*has_row`. The statement is reset when it has no more, or fails. */
bool bloom_search_step(BloomSearch *search, sqlite3_stmt *statement, bool *has_row);

BLOOM_INLINE void bloom_bind_span(sqlite3_stmt *statement, BloomRowids span) {
  sqlite3_bind_int64(statement, 1, span.first);
  sqlite3_bind_int64(statement, 2, span.last);
}

/* The statements that are kept. Each takes a span of rowids. */
typedef enum {
  BLOOM_COUNT_ROWS,
  BLOOM_FIRST_ROWID,
  BLOOM_LAST_ROWID,
  BLOOM_COUNT_NOTES,
  BLOOM_WEIGH_NOTES,      /* with one more for each page of their text; only with SUBSTRINGS */
  BLOOM_COUNT_NOTED_ROWS, /* notes whose row is still there */
  BLOOM_FIRST_NOTE,
  BLOOM_DELETE_NOTE, /* the last of the span */
  BLOOM_SCAN_KEYS
} BloomSpanSql;

/* Runs one that gives a number, or no row. `found` may be NULL. */
bool bloom_span_integer(BloomSearch *search, BloomSpanSql which, BloomRowids span, int64_t *value,
                        bool *found);

bool bloom_delete_notes(BloomSearch *search, BloomRowids span);

/* Shows each row's rowid and then its keys, in the order of the rowids. */
bool bloom_scan_keys(BloomSearch *search, BloomRowids span, BloomRowVisitor *visit, void *data);

#endif
