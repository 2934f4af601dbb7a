/* Finds the source and the fields under their present names, and whether the table is in step.
 * Gives SQLite their columns. */
#include "schema.h"

#include "../../store/vtab.h"
#include "columns.h"
#include "triggers.h"

bool bloom_keep_names(BloomSearch *search) {
  if (!search->schema.has_new_names) return true;
  search->schema.has_new_names = false;
  BloomTracker tracker = bloom_search_tracker(search, &search->store.shadow);
  bool ok = bloom_tracker_read(&tracker) && bloom_tracker_keep_names(&tracker);
  bloom_tracker_free(&tracker);
  return ok;
}

void bloom_search_forget_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  for (int i = 0; i < BLOOM_KEPT_STATEMENTS; i++) sqlite3_finalize(schema->statements[i]);
  for (BloomSeek *seek = schema->seeks, *next; seek; seek = next) {
    next = seek->next;
    sqlite3_finalize(seek->statement);
    bloom_free(seek);
  }
  bloom_columns_free(&schema->source);
  *schema = (BloomSearchSchema){0};
  search->version++;
}

/* A column that was added may have taken the name by which the triggers know the rowid. */
static bool inspect_source(BloomSearch *search, BloomShadow *owner) {
  BloomSearchSchema *schema = &search->schema;
  const BloomColumns *source = &schema->source;
  BloomTracker tracker = bloom_search_tracker(search, owner);
  bool ok =
      bloom_tracker_read(&tracker) && bloom_columns_read(owner, tracker.source, &schema->source);
  schema->has_new_names = ok && tracker.has_new_names;
  schema->in_step = ok && tracker.step == BLOOM_IN_STEP &&
                    sqlite3_stricmp(tracker.rowid, source->rowid) == 0 &&
                    (source->rowid_column >= 0 || !tracker.is_renumbered);
  for (int field = 0; ok && field < search->options.field_count; field++) {
    schema->field_columns[field] = bloom_column_number(source, tracker.columns[field]);
    schema->in_step &= schema->field_columns[field] >= 0;
  }
  bloom_tracker_free(&tracker);
  return ok;
}

/* SQLite's own NOCASE knows only ASCII. If É equals é under it, the program has replaced it. */
bool bloom_search_inspect(BloomSearch *search, BloomShadow *owner) {
  sqlite3_stmt *row = NULL;
  bloom_search_forget_schema(search);
  bool ok =
      inspect_source(search, owner) &&
      bloom_shadow_run(owner, &row,
                       "SELECT char(201) = char(233) COLLATE NOCASE, CAST('a' AS BLOB) = x'61'");
  if (!ok) bloom_search_forget_schema(search);
  search->schema.nocase_is_replaced = sqlite3_column_int(row, 0);
  search->schema.is_utf8 = sqlite3_column_int(row, 1);
  sqlite3_finalize(row);
  return ok;
}

bool bloom_search_know_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  int version;
  if (!bloom_store_may_enter(&search->store) ||
      !bloom_shadow_schema_version(&search->store.shadow, &version)) {
    return false;
  }
  if (schema->is_known && schema->schema_version == version) return true;
  schema->is_known = bloom_search_inspect(search, &search->store.shadow);
  schema->schema_version = version;
  return schema->is_known;
}

bool bloom_search_is_in_step(BloomSearch *search, bool *in_step) {
  bool ok = bloom_search_know_schema(search);
  *in_step = ok && search->schema.in_step;
  return ok || search->store.error.cause == BLOOM_INVALID;
}

bool bloom_expect_fields(BloomSearch *search, uint32_t fields) {
  for (int field = 0; field < search->options.field_count; field++) {
    if (search->schema.field_columns[field] >= 0 || !(fields >> field & 1)) continue;
    return bloom_refuse(
        &search->store.error,
        "the source '%s' has no column '%s'; make table '%s' with the columns that it has",
        bloom_text_excerpt(search->schema.source.table).text,
        bloom_text_excerpt(search->options.fields[field]).text,
        bloom_text_excerpt(search->store.shadow.name).text);
  }
  return true;
}

/* Declares the source's columns, and has SQLite ask for them again when they have changed.
 *
 * SQLite connects the table while it prepares a statement, such as an INSERT into the source. After
 * BEGIN, a read that we made then would start the transaction as a reader. SQLite does not wait for
 * a lock to turn a reader into a writer, so the INSERT would fail at once if another connection was
 * writing. So in a transaction that has no lock yet, we avoid reading the file: we use the schema
 * in memory, or else a second connection. */

/* Takes the columns from the schema that SQLite has in memory. That is enough unless something was
 * renamed, or the source is unusual. It cannot tell if the table is in step. */
static bool recall_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  bloom_search_forget_schema(search);
  bool ok = bloom_columns_recall(&search->store.shadow, search->options.source, &schema->source);
  for (int field = 0; ok && field < search->options.field_count; field++) {
    schema->field_columns[field] =
        bloom_column_number(&schema->source, search->options.fields[field]);
    ok = schema->field_columns[field] >= 0;
  }
  schema->has_only_columns = ok;
  return ok;
}

/* Opens the same file again, to wait for a lock as long as our connection would; or returns NULL.
 * In exclusive locking mode ours never gives its lock up, so a second connection would wait in
 * vain. */
static sqlite3 *open_again(BloomShadow *owner) {
  const char *path = sqlite3_db_filename(owner->db, owner->schema);
  char *mode = sqlite3_mprintf("PRAGMA \"%w\".locking_mode", owner->schema);
  sqlite3_vfs *vfs = NULL;
  sqlite3_stmt *timeout = NULL;
  sqlite3 *second = NULL;
  sqlite3_file_control(owner->db, owner->schema, SQLITE_FCNTL_VFS_POINTER, &vfs);
  if (path && *path && vfs && mode && !bloom_gives_text(owner->db, mode, "exclusive") &&
      sqlite3_open_v2(path, &second, SQLITE_OPEN_READONLY | SQLITE_OPEN_PRIVATECACHE, vfs->zName) ==
          SQLITE_OK) {
    bloom_shadow_run(owner, &timeout, "PRAGMA busy_timeout");
    sqlite3_busy_timeout(second, sqlite3_column_int(timeout, 0));
  } else {
    sqlite3_close(second);
    second = NULL;
  }
  sqlite3_finalize(timeout);
  sqlite3_free(mode);
  return second;
}

/* Our connection has no lock, and so no changes that a second one would not see. */
static bool inspect_through_second_connection(BloomSearch *search) {
  BloomShadow *ours = &search->store.shadow;
  struct BloomCatalog *catalogs = NULL;
  BloomShadow second = {open_again(ours), "main", ours->name, .catalogs = &catalogs,
                        .error = ours->error};
  bool ok = second.db && bloom_shadow_run(&second, NULL, "BEGIN") &&
            bloom_search_inspect(search, &second);
  bloom_catalogs_free(&catalogs);
  sqlite3_close(second.db);
  return ok;
}

/* ALTER TABLE connects the search to check the triggers that use it. That is our first sight of a
 * new name, and a statement is writing, so we can keep the name at once.
 *
 * If another connection has changed the schema, SQLite cannot read that again while we connect. To
 * fail would make it say "no such table" of the source. So we declare what it has in memory. The
 * statement notices the change when it runs, and is prepared again. */
static bool inspect_to_connect(BloomSearch *search) {
  BloomShadow *ours = &search->store.shadow;
  BloomLock lock = bloom_lock_held(ours->db, ours->schema);
  if (!sqlite3_get_autocommit(ours->db) && lock <= BLOOM_NO_LOCK) {
    if (recall_schema(search)) return true;
    if (lock == BLOOM_NO_LOCK && inspect_through_second_connection(search)) return true;
  }
  if (!bloom_search_inspect(search, ours)) {
    bool is_stale = ours->error->cause == BLOOM_HOST && ours->error->host_code == SQLITE_SCHEMA;
    return is_stale && (recall_schema(search) || inspect_through_second_connection(search));
  }
  bool keeps_names = search->schema.has_new_names &&
                     (lock == BLOOM_WRITE_LOCK || lock == BLOOM_UNKNOWN_LOCK) &&
                     bloom_count_running(ours->db, true, 1);
  return !keeps_names || bloom_keep_names(search);
}

/* The hidden column has the table's name; if that is taken, command, command2 and so on. */
static bool declare_columns(BloomSearchVtab *vtab, const BloomColumns *columns) {
  BloomSearch *search = bloom_vtab_search(&vtab->base.base);
  const char *hidden = search->store.shadow.name;
  char spare[24];
  for (int tries = 1; bloom_column_number(columns, hidden) >= 0; tries++) {
    hidden = sqlite3_snprintf(sizeof spare, spare, tries == 1 ? "command" : "command%d", tries);
  }
  vtab->hidden_column = columns->count;
  return bloom_vtab_declare(&search->store, columns->definitions, hidden);
}

/* Declares columns that have only names. A query can then be prepared, and fail later with the real
 * reason. */
static bool declare_stand_ins(BloomSearchVtab *vtab, char **names, int count) {
  char *list = sqlite3_mprintf("\"%w\"", names[0]);
  for (int i = 1; list && i < count; i++) list = sqlite3_mprintf("%z, \"%w\"", list, names[i]);
  BloomColumns stand_ins = {.names = names, .count = count, .definitions = list};
  bool ok = list ? declare_columns(vtab, &stand_ins) : bloom_no_memory(&vtab->base.store->error);
  sqlite3_free(list);
  return ok;
}

/* SQLite refuses the source's columns if the connection lacks the collation of one. */
bool bloom_search_declare(sqlite3_vtab *vtab) {
  BloomSearch *search = bloom_vtab_search(vtab);
  BloomSearchVtab *ours = (BloomSearchVtab *)vtab;
  const BloomColumns *source = &search->schema.source;
  const BloomError *error = &search->store.error;
  if (!inspect_to_connect(search)) {
    return error->cause == BLOOM_INVALID &&
           declare_stand_ins(ours, search->options.fields, search->options.field_count);
  }
  if (declare_columns(ours, source)) {
    ours->signature = source->signature;
    return true;
  }
  ours->fault = bloom_text_excerpt(error->message);
  return (bloom_error_code(error) & 0xFF) == SQLITE_ERROR &&
         declare_stand_ins(ours, source->names, source->count);
}

const BloomSearchSchema *bloom_declared_schema(sqlite3_vtab *vtab) {
  const BloomSearchSchema *schema = &bloom_vtab_search(vtab)->schema;
  uint64_t declared = ((BloomSearchVtab *)vtab)->signature;
  return declared && declared == schema->source.signature ? schema : NULL;
}

/* SQLite connects the table again by itself after ALTER TABLE, and after another connection has
 * changed the schema. It does not after this connection's DROP TABLE and CREATE TABLE, since it
 * does not know that our columns depend on the source.
 *
 * So this makes SQLite drop its cached schema. From 3.37 the pragma acts when it is prepared. A
 * running write must then fail. The pragma also turns writable_schema off, so we restore that. */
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

void bloom_record_progress(sqlite3_vtab *vtab) {
  BloomSearchVtab *ours = (BloomSearchVtab *)vtab;
  ours->was_planned = true;
  ours->progress = progress_of(bloom_vtab_store(vtab)->shadow.db);
}

/* On SQLITE_SCHEMA, SQLite prepares the statement again and starts it over, and the user sees no
 * error. That is only right if the statement writes nothing and has given no row. xFilter is not
 * told so, but it has given none if no statement has moved since xBestIndex. Otherwise we give an
 * error that says to run it again. */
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
                    "before SQLite 3.37 open the database again",
                    bloom_text_excerpt(search->schema.source.table).text);
}

int bloom_search_commit(sqlite3_vtab *vtab) {
  BloomSearchVtab *ours = (BloomSearchVtab *)vtab;
  if (ours->is_outdated) read_schema_again(bloom_vtab_store(vtab)->shadow.db);
  ours->is_outdated = false;
  return bloom_vtab_commit(vtab);
}
