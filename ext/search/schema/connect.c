/* Tells SQLite the source's columns, and has it ask again when they change.
 *
 * SQLite asks again after ALTER TABLE, and after another connection has changed the schema. It does
 * not after this connection's DROP TABLE and CREATE TABLE. */
#include "../module.h"
#include "triggers.h"

/* The column for commands has the table's name; if that is taken, command, command2 and so on. */
static int declare_columns(BloomSearch *search, const BloomColumns *columns) {
  const char *hidden = search->store.shadow.name;
  char spare[24];
  for (int tries = 1; bloom_column_number(columns, hidden) >= 0; tries++) {
    hidden = sqlite3_snprintf(sizeof spare, spare, tries == 1 ? "command" : "command%d", tries);
  }
  return bloom_vtab_declare(search->store.shadow.db, columns->definitions, hidden);
}

/* With these a query can be prepared, and then fail with the real reason. */
static int declare_stand_ins(BloomSearch *search, char **names, int count) {
  char *list = sqlite3_mprintf("\"%w\"", names[0]);
  for (int i = 1; list && i < count; i++) list = sqlite3_mprintf("%z, \"%w\"", list, names[i]);
  BloomColumns stand_ins = {.names = names, .count = count, .definitions = list};
  int rc = list ? declare_columns(search, &stand_ins) : SQLITE_NOMEM;
  sqlite3_free(list);
  return rc;
}

/* The source's columns cannot be declared if the connection lacks the collation of one. */
static int declare_source(BloomSearchVtab *vtab, BloomSearch *search) {
  const BloomColumns *source = &search->schema.source;
  int rc = declare_columns(search, source);
  if (rc == SQLITE_OK) vtab->signature = source->signature;
  if (rc != SQLITE_ERROR) return rc;
  vtab->fault = bloom_text_excerpt(sqlite3_errmsg(search->store.shadow.db));
  return declare_stand_ins(search, source->names, source->count);
}

bool bloom_search_declare(sqlite3_vtab *vtab) {
  BloomSearch *search = bloom_vtab_search(vtab);
  bool has_source = bloom_search_inspect_to_connect(search);
  if (!has_source && search->store.error.cause != BLOOM_INVALID) return false;
  int rc = has_source ? declare_source((BloomSearchVtab *)vtab, search)
                      : declare_stand_ins(search, search->options.keys, search->options.key_count);
  if (rc != SQLITE_OK) bloom_host_error(&search->store.error, search->store.shadow.db, rc);
  return rc == SQLITE_OK;
}

const BloomSearchSchema *bloom_declared_schema(sqlite3_vtab *vtab) {
  const BloomSearchSchema *schema = &bloom_vtab_search(vtab)->schema;
  uint64_t declared = ((BloomSearchVtab *)vtab)->signature;
  return declared && declared == schema->source.signature ? schema : NULL;
}

/* Preparing this is enough, from SQLite 3.35. A statement that writes must not go on after it. It
 * also turns writable_schema off, which the program may have turned on. */
static void read_schema_again(sqlite3 *db) {
  sqlite3_stmt *pragma = NULL;
  int is_writable = 0;
  sqlite3_db_config(db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, -1, &is_writable);
  sqlite3_prepare_v2(db, "PRAGMA writable_schema = RESET", -1, &pragma, NULL);
  sqlite3_finalize(pragma);
  if (is_writable) sqlite3_db_config(db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL);
}

/* A number that changes whenever a statement of the connection gives a row or ends. */
static uint64_t progress_of(sqlite3 *db) {
  uint64_t sum = 0;
  for (sqlite3_stmt *at = NULL; (at = sqlite3_next_stmt(db, at));) {
    sum += bloom_mix(bloom_mix((uint64_t)sqlite3_stmt_status(at, SQLITE_STMTSTATUS_VM_STEP, 0)));
  }
  return sum;
}

void bloom_search_note_plan(sqlite3_vtab *vtab) {
  BloomSearchVtab *ours = (BloomSearchVtab *)vtab;
  ours->was_planned = true;
  ours->progress = progress_of(bloom_vtab_store(vtab)->shadow.db);
}

/* On SQLITE_SCHEMA, SQLite prepares the statement again and starts it over. That goes unseen if the
 * statement writes nothing, and has given no row since it was prepared. */
bool bloom_search_begin_read(sqlite3_vtab *vtab) {
  BloomSearchVtab *ours = (BloomSearchVtab *)vtab;
  BloomSearch *search = bloom_vtab_search(vtab);
  BloomError *error = &search->store.error;
  sqlite3 *db = search->store.shadow.db;
  bool has_just_begun = ours->was_planned && ours->progress == progress_of(db);
  ours->was_planned = false;
  if (!bloom_search_know_schema(search)) return false;
  if (bloom_declared_schema(vtab)) return bloom_store_ready(&search->store);
  read_schema_again(db);
  if (*ours->fault.text) {
    return bloom_refuse(error, "cannot give the columns of the source: %s", ours->fault.text);
  }
  error->host_code =
      has_just_begun && !bloom_count_running(db, true, 1) ? SQLITE_SCHEMA : SQLITE_ERROR;
  return bloom_fail(error, BLOOM_HOST,
                    "the source '%s' was made anew with other columns; run the statement again, or "
                    "before SQLite 3.35 open the database again",
                    bloom_text_excerpt(search->schema.source.table).text);
}

void bloom_search_notice_columns(sqlite3_vtab *vtab) {
  ((BloomSearchVtab *)vtab)->is_outdated = !bloom_declared_schema(vtab);
}

int bloom_search_commit(sqlite3_vtab *vtab) {
  BloomSearchVtab *ours = (BloomSearchVtab *)vtab;
  if (ours->is_outdated) read_schema_again(bloom_vtab_store(vtab)->shadow.db);
  ours->is_outdated = false;
  return bloom_vtab_commit(vtab);
}
