/* Gives SQLite the columns of a search, which are those of its source. */
#ifndef BLOOM_CONNECT_H
#define BLOOM_CONNECT_H

#include "../state/search.h"

/* SQLite keeps the columns that xConnect declares until it reads the schema again. */
typedef struct {
  BloomVtab base;
  uint64_t signature; /* of the source's columns; 0 if stand-ins were declared */
  int hidden_column;  /* it comes after them */
  BloomPhrase fault;  /* why the source's could not be declared, or "" */
  bool is_outdated;   /* a command has found other columns */
  bool was_planned;
  uint64_t progress; /* of the connection's statements, when it was planned */
} BloomSearchVtab;

/* For xConnect. It succeeds without a source, so that the table can be dropped or its source
 * replaced. */
bool bloom_search_declare(sqlite3_vtab *vtab);

/* The schema as it was last inspected, if its source has the declared columns; or NULL. */
const BloomSearchSchema *bloom_declared_schema(sqlite3_vtab *vtab);

/* Call the first at the end of xBestIndex, and the second before a statement reads rows. That makes
 * the table ready, and fails unless the source has the declared columns. */
void bloom_record_progress(sqlite3_vtab *vtab);
bool bloom_search_begin_read(sqlite3_vtab *vtab);

/* A command may find that the source has other columns. SQLite must not drop its schema while a
 * statement writes, so the first function only remembers that, and xCommit acts on it. */
void bloom_search_notice_columns(sqlite3_vtab *vtab);
int bloom_search_commit(sqlite3_vtab *vtab);

#endif
