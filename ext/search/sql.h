/* SQL on the source and on the notes. The schema must be known. */
#ifndef BLOOM_SEARCH_SQL_H
#define BLOOM_SEARCH_SQL_H

#include "search.h"

/* Appends ` FROM ... WHERE ...` for the rows with rowids from ?1 to ?2, or for the noted ones among
 * them. The source is called `source`, and the table of notes `notes`. */
void bloom_append_rows(const BloomSearch *search, bool only_noted, sqlite3_str *sql);

/* Frees `sql`. Returns NULL if it fails. */
sqlite3_stmt *bloom_search_prepare(BloomSearch *search, sqlite3_str *sql);

/* Sets `*has_row`. The statement is reset when it has no more, or fails. */
bool bloom_search_step(BloomSearch *search, sqlite3_stmt *statement, bool *has_row);

BLOOM_INLINE void bloom_bind_span(sqlite3_stmt *statement, BloomSpan span) {
  sqlite3_bind_int64(statement, 1, span.first);
  sqlite3_bind_int64(statement, 2, span.last);
}

/* One of the kept statements, bound to these rowids; or NULL. Reset it in the end. */
sqlite3_stmt *bloom_span_statement(BloomSearch *search, BloomSpanSql which, BloomSpan span);

/* Runs one that gives a number, or no row. `found` may be NULL. */
bool bloom_span_integer(BloomSearch *search, BloomSpanSql which, BloomSpan span, int64_t *value,
                        bool *found);

bool bloom_delete_notes(BloomSearch *search, BloomSpan span);

#endif
