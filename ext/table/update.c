/* Takes the INSERTs, DELETEs and commands of a `bloom` table. */
#include "update.h"

#include "../filter/combine.h"
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../filter/spec/sizing.h"
#include "../host/arguments.h"
#include "../store/vtab.h"
#include "expiry.h"
#include "fill.h"
#include "overflow.h"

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

/* The commands. One that fails leaves the table as it was. */

static bool run_rebuild(BloomStore *store, void *blob) {
  return bloom_store_fill(store, bloom_table_fill, NULL);
}

/* A filter with no payload gives only its shape. */
static bool fill_from(BloomStore *store, void *filter) {
  BloomTable *table = (BloomTable *)store;
  const BloomFilter *from = filter;
  return bloom_table_reset(table, &from->shape) &&
         (!from->flat ||
          (bloom_table_merge(table, from->flat, bloom_or_bits) && bloom_check_rules(table)));
}

static bool run_clear(BloomStore *store, void *blob) {
  BloomTable *table = (BloomTable *)store;
  if (!bloom_table_ready(table)) return false;
  BloomShape shape = table->filter.shape, first;
  shape.keys = 0;
  if (shape.kind->first_capacity) { /* it goes back to the size that it grew from */
    BloomSpec spec = {.shape = shape};
    spec.shape.bits = 0;
    if (bloom_size(&spec, BLOOM_TO_BUILD, &first, &store->error)) shape.bits = first.bits;
  }
  return bloom_store_fill(store, fill_from, &(BloomFilter){.shape = shape});
}

static bool run_load(BloomStore *store, void *blob) {
  if (((const BloomFilter *)blob)->shape.kind == &bloom_shapeless) return run_clear(store, NULL);
  return bloom_store_fill(store, fill_from, blob);
}

static bool run_merge(BloomStore *store, void *blob) {
  BloomTable *table = (BloomTable *)store;
  const BloomFilter *from = blob;
  if (!bloom_table_ready(table)) return false;
  if (from->shape.kind == &bloom_shapeless) return true;
  BloomShape shape = table->filter.shape;
  if (!bloom_combine_shapes(&shape, &from->shape, &store->error) || !bloom_store_change(store) ||
      !bloom_table_merge(table, from->flat, shape.kind->unite)) {
    return false;
  }
  table->filter.shape = shape;
  return bloom_check_rules(table);
}

static bool run_optimize(BloomStore *store, void *blob) {
  BloomTable *table = (BloomTable *)store;
  if (!bloom_table_ready(table) || !bloom_store_change(store)) return false;
  bloom_payload_begin_bulk(&table->payload);
  return bloom_store_save(store, BLOOM_SAVE_TO_COMMIT);
}

static const struct {
  const char *name;
  BloomWork *run;
  bool takes_blob;
  bool needs_job; /* it can fail half-way through changing the filter's content */
} table_commands[] = {
    {.name = "merge", .run = run_merge, .takes_blob = true, .needs_job = true},
    {.name = "load", .run = run_load, .takes_blob = true, .needs_job = true},
    {.name = "clear", .run = run_clear, .needs_job = true},
    {.name = "rebuild", .run = run_rebuild, .needs_job = true},
    {.name = "integrity-check", .run = bloom_vtab_check},
    {.name = "optimize", .run = run_optimize},
};

static bool run_table_command(BloomTable *table, sqlite3_value *command, sqlite3_value *argument) {
  BloomStore *store = &table->store;
  const char *name = (const char *)sqlite3_value_text(command);
  if (!name) return bloom_no_memory(&store->error);
  for (size_t i = 0; i < BLOOM_COUNT(table_commands); i++) {
    if (sqlite3_stricmp(name, table_commands[i].name) != 0) continue;
    BloomFilter blob;
    BloomWork *run = table_commands[i].run;
    if (table_commands[i].takes_blob) {
      if (!bloom_read_blob(argument, &blob, &store->error)) return false;
    } else if (sqlite3_value_type(argument) != SQLITE_NULL) {
      return bloom_refuse(&store->error, "'%s' takes no key; leave it out", table_commands[i].name);
    }
    return table_commands[i].needs_job ? bloom_job_run(store, run, &blob) : run(store, NULL);
  }
  return bloom_refuse(&store->error,
                      "unknown command '%s'; the commands are merge, load, clear, rebuild, "
                      "integrity-check, optimize",
                      bloom_text_excerpt(name).text);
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
    return bloom_vtab_result(vtab, run_table_command(table, values[COMMAND], values[KEY]));
  }
  return insert_key(vtab, values[KEY]);
}
