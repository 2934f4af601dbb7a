/* Takes the INSERTs and DELETEs of a `bloom` table. */
#include "../filter/kinds/kinds.h"
#include "expiry.h"
#include "fill.h"
#include "module.h"

/* If it `needs_answer`, returns what a test would have said before. A transaction that offers only
 * known keys must then write nothing, so its first key is tested. */
static BloomAnswer add_hash(BloomTable *table, uint64_t hash, bool needs_answer) {
  if (!needs_answer) return bloom_table_add(table, hash) ? BLOOM_NO : BLOOM_FAILED;
  bool is_first = table->store.state == BLOOM_CURRENT;
  BloomAnswer before = is_first ? bloom_test_present(table, hash) : BLOOM_NO;
  return before == BLOOM_NO ? bloom_table_test_and_add(table, hash) : before;
}

/* Under OR IGNORE, SQLITE_CONSTRAINT keeps a row that brought nothing new out of changes(). */
static int insert_key(sqlite3_vtab *vtab, sqlite3_value *key) {
  BloomTable *table = bloom_vtab_table(vtab);
  BloomError *error = &table->store.error;
  const BloomShape *shape = &table->filter.shape;
  bool ignores = sqlite3_vtab_on_conflict(table->store.shadow.db) == SQLITE_IGNORE;
  if (!bloom_store_ready(&table->store)) return bloom_vtab_result(vtab, false);
  if (BLOOM_UNLIKELY(!shape->kind->add) && !bloom_require(shape->kind, BLOOM_ADD, error)) {
    bloom_append(error->message, sizeof error->message,
                 ". Build it from all its keys, and load it: INSERT INTO your_table(your_table, "
                 "key) SELECT 'load', bloom_build(key, 'kind=%s') FROM your_keys",
                 shape->kind->name);
    return bloom_vtab_result(vtab, false);
  }
  uint64_t hash;
  BloomKeyStatus status = bloom_hash_to_add(shape, key, &hash, error);
  if (status == BLOOM_KEY_NULL) return ignores ? SQLITE_CONSTRAINT : SQLITE_OK;
  if (status != BLOOM_KEY_HASHED || !bloom_expiry_before_add(table) ||
      !bloom_check_room(table, hash)) {
    return bloom_vtab_result(vtab, false);
  }
  BloomAnswer before = add_hash(table, hash, ignores && !bloom_counts_repeats(shape->kind));
  if (before == BLOOM_MAYBE) return SQLITE_CONSTRAINT;
  bool ok = before == BLOOM_NO || bloom_make_room(table, hash);
  table->clock.statement_has_row = ok;
  return bloom_vtab_result(vtab, ok);
}

/* A row's id is its key's hash. */
static bool delete_key(BloomTable *table, sqlite3_value *rowid) {
  return bloom_store_ready(&table->store) &&
         bloom_require(table->filter.shape.kind, BLOOM_REMOVE, &table->store.error) &&
         bloom_table_remove(table, (uint64_t)sqlite3_value_int64(rowid)) != BLOOM_FAILED;
}

int bloom_table_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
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
