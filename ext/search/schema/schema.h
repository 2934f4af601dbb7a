/* A search and its source, as the schema shows them. */
#ifndef BLOOM_SEARCH_SCHEMA_H
#define BLOOM_SEARCH_SCHEMA_H

#include "../state/search.h"

/* Fills `search->schema` anew, reading through `owner`'s connection. If the source cannot be
 * searched, the error is BLOOM_INVALID. The second function frees it. */
bool bloom_search_inspect(BloomSearch *search, BloomShadow *owner);
void bloom_search_forget_schema(BloomSearch *search);

/* Call as a statement begins to use the table. It inspects the schema if that may have changed. */
bool bloom_search_know_schema(BloomSearch *search);

/* The same, but a missing source is no error: the table is then not in step. */
bool bloom_search_is_in_step(BloomSearch *search, bool *in_step);

/* Fails if the source has lost the column of one of these fields, which are given as bits. */
bool bloom_expect_fields(BloomSearch *search, uint32_t fields);

/* Adds the present names to T_mark, if they are new. Call it only while a statement writes to the
 * table's database. */
bool bloom_keep_names(BloomSearch *search);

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
 * statement writes, so the command only sets `is_outdated`, and xCommit acts on it. */
int bloom_search_commit(sqlite3_vtab *vtab);

#endif
