/* The `bloom_search` virtual table. */
#ifndef BLOOM_SEARCH_MODULE_H
#define BLOOM_SEARCH_MODULE_H

#include "../host/function.h"
#include "../store/vtab.h"
#include "state/search.h"

int bloom_register_search(sqlite3 *db, BloomRegistry *registry);

/* The columns that SQLite was told of. It keeps them until it reads the schema again. */
typedef struct {
  BloomVtab base;
  uint64_t signature; /* of the source's; 0 if stand-ins were declared */
  BloomPhrase fault;  /* why the source's could not be declared, or "" */
  bool is_outdated;   /* a command has found other columns */
  bool was_planned;
  uint64_t progress; /* of the connection's statements, at that time */
} BloomSearchVtab;

BLOOM_INLINE BloomSearch *bloom_vtab_search(sqlite3_vtab *vtab) {
  return (BloomSearch *)bloom_vtab_store(vtab);
}

/* declare.c. For xConnect. It succeeds without a source, so that the table can be dropped and its
 * source replaced. */
bool bloom_search_declare(sqlite3_vtab *vtab);

/* The schema as it was last inspected, if the declared columns are its source's; or NULL. */
const BloomSearchSchema *bloom_declared_schema(sqlite3_vtab *vtab);

/* For xBestIndex; and before a statement reads rows. The second makes the table ready, and fails
 * unless the declared columns are the source's. */
void bloom_search_note_plan(sqlite3_vtab *vtab);
bool bloom_search_begin_read(sqlite3_vtab *vtab);

/* For a command, and for the commit that follows it. */
void bloom_search_notice_columns(sqlite3_vtab *vtab);
int bloom_search_commit(sqlite3_vtab *vtab);

/* rows.c: reading. */
int bloom_found_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **cursor);
int bloom_found_close(sqlite3_vtab_cursor *base);
int bloom_found_filter(sqlite3_vtab_cursor *base, int number, const char *text, int count,
                       sqlite3_value **arguments);
int bloom_found_next(sqlite3_vtab_cursor *base);
int bloom_found_eof(sqlite3_vtab_cursor *base);
int bloom_found_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int bloom_found_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

/* match.c */
int bloom_register_needle_function(sqlite3 *db);
int bloom_search_find_function(sqlite3_vtab *vtab, int count, const char *name,
                               BloomNative **function, void **data);

/* commands.c */
int bloom_search_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
                        sqlite3_int64 *rowid);

#endif
