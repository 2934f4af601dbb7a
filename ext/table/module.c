/* Creates and connects a `bloom` table, and takes its INSERTs and DELETEs. */
#include "module.h"

#include "../filter/kinds/kinds.h"
#include "expiry.h"
#include "overflow.h"
#include "triggers.h"

static int table_connect(sqlite3 *db, void *registry, int count, const char *const *arguments,
                         sqlite3_vtab **vtab, char **message) {
  char *options = bloom_vtab_options(count, arguments);
  if (!options) return SQLITE_NOMEM;
  bool name_is_taken = sqlite3_stricmp(arguments[2], "key") == 0;
  int rc =
      bloom_vtab_connect(db, registry, &bloom_table_class, arguments, "key", name_is_taken, vtab);
  if (rc == SQLITE_OK) bloom_table_configure(bloom_vtab_table(*vtab), options);
  if (rc != SQLITE_OK) sqlite3_free(options);
  return rc;
}

static int table_create(sqlite3 *db, void *registry, int count, const char *const *arguments,
                        sqlite3_vtab **result, char **message) {
  sqlite3_vtab *vtab;
  int rc = table_connect(db, registry, count, arguments, &vtab, message);
  if (rc == SQLITE_OK) rc = bloom_vtab_create(vtab, bloom_table_fill, message);
  if (rc == SQLITE_OK) *result = vtab;
  return rc;
}

/* Under OR IGNORE, SQLITE_CONSTRAINT keeps a row that brought nothing new out of changes(). */
BLOOM_INLINE int insert_hash(sqlite3_vtab *vtab, uint64_t hash, bool ignores) {
  BloomTable *table = bloom_vtab_table(vtab);
  if (!bloom_check_room(table, hash)) return bloom_vtab_result(vtab, false);
  if (!ignores || bloom_counts_repeats(table->filter.shape.kind)) {
    return bloom_vtab_result(vtab, bloom_table_add(table, hash) || bloom_make_room(table, hash));
  }
  BloomAnswer before = bloom_table_test_and_add(table, hash);
  if (before == BLOOM_MAYBE) return SQLITE_CONSTRAINT;
  return bloom_vtab_result(vtab, before == BLOOM_NO || bloom_make_room(table, hash));
}

static int insert_key(sqlite3_vtab *vtab, sqlite3_value *key) {
  BloomTable *table = bloom_vtab_table(vtab);
  BloomError *error = &table->store.error;
  const BloomShape *shape = &table->filter.shape;
  bool ignores = sqlite3_vtab_on_conflict(table->store.shadow.db) == SQLITE_IGNORE;
  if (!bloom_store_ready(&table->store) ||
      (BLOOM_UNLIKELY(!shape->kind->add) && !bloom_require(shape->kind, BLOOM_ADD, error))) {
    return bloom_vtab_result(vtab, false);
  }
  uint64_t hash;
  BloomKeyStatus status = bloom_hash_to_add(shape, key, &hash, error);
  if (status == BLOOM_KEY_NULL) return ignores ? SQLITE_CONSTRAINT : SQLITE_OK;
  if (status != BLOOM_KEY_HASHED) return bloom_vtab_result(vtab, false);
  if (!shape->kind->age) return insert_hash(vtab, hash, ignores);
  int rc = bloom_expiry_before_add(table) ? insert_hash(vtab, hash, ignores)
                                          : bloom_vtab_result(vtab, false);
  if (rc == SQLITE_OK) bloom_expiry_row_counts(table);
  return rc;
}

/* A row's id is its key's hash. */
static bool delete_key(BloomTable *table, sqlite3_value *rowid) {
  return bloom_store_ready(&table->store) &&
         bloom_require(table->filter.shape.kind, BLOOM_REMOVE, &table->store.error) &&
         bloom_table_remove(table, (uint64_t)sqlite3_value_int64(rowid)) != BLOOM_FAILED;
}

static int table_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
                        sqlite3_int64 *rowid) {
  enum { OLD_ROWID, NEW_ROWID, KEY, COMMAND };
  BloomTable *table = bloom_vtab_table(vtab);
  int rc;
  if (!bloom_vtab_begin_update(vtab, rowid, &rc)) return rc;
  if (count == 1) return bloom_vtab_result(vtab, delete_key(table, values[OLD_ROWID]));
  if (sqlite3_value_type(values[OLD_ROWID]) != SQLITE_NULL) {
    return bloom_vtab_result(
        vtab, bloom_refuse(&table->store.error, "a key cannot be updated; insert the new one"));
  }
  *rowid = sqlite3_last_insert_rowid(table->store.shadow.db); /* so that it stays the user's */
  if (sqlite3_value_type(values[COMMAND]) != SQLITE_NULL) {
    return bloom_vtab_result(vtab, bloom_table_command(table, values[COMMAND], values[KEY]));
  }
  return insert_key(vtab, values[KEY]);
}

static int table_destroy(sqlite3_vtab *vtab) {
  BloomTable *table = bloom_vtab_table(vtab);
  if (table->settings.follows && !bloom_triggers_drop(&table->store)) {
    return bloom_vtab_result(vtab, false);
  }
  return bloom_vtab_destroy(vtab);
}

static int table_rename(sqlite3_vtab *vtab, const char *name) {
  BloomTable *table = bloom_vtab_table(vtab);
  BloomSpec spec;
  BloomTableOptions names;
  if (table->settings.follows && !(bloom_table_spec(table, &spec, &names) &&
                                   bloom_triggers_rename(&table->store, &spec, name))) {
    return bloom_vtab_result(vtab, false);
  }
  return bloom_vtab_rename(vtab, name);
}

static int table_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(bloom_table_class.tables, suffix);
}

/* clang-format off */
static const BloomModule table_module = BLOOM_MODULE(
    .xCreate = table_create,
    .xConnect = table_connect,
    .xDestroy = table_destroy,
    .xRename = table_rename,
    .xShadowName = table_shadow_name,
    .xUpdate = table_update,
    .xBestIndex = bloom_best_index,
    .xOpen = bloom_cursor_open,
    .xClose = bloom_cursor_close,
    .xFilter = bloom_cursor_filter,
    .xNext = bloom_cursor_next,
    .xEof = bloom_cursor_eof,
    .xColumn = bloom_cursor_column,
    .xRowid = bloom_cursor_rowid);
/* clang-format on */

int bloom_register_table(sqlite3 *db, BloomRegistry *registry) {
  int rc = bloom_register_named(db, registry);
  if (rc != SQLITE_OK) return rc;
  return bloom_register_module(db, &bloom_table_class, &table_module, registry);
}
