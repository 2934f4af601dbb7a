/* Takes the INSERTs, DELETEs and commands of a `bloom` table, and the rows of its triggers. */
#include "update.h"

#include "../filter/combine.h"
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../host/arguments.h"
#include "../store/vtab.h"
#include "fill.h"
#include "follow.h"

/* If it `needs_answer`, returns what a test would have said before. A transaction that offers only
 * known keys must then write nothing, so its first key is tested. */
static BloomAnswer add_hash(BloomTable *table, uint64_t hash, bool needs_answer) {
  if (!needs_answer) return bloom_table_add(table, hash) ? BLOOM_NO : BLOOM_FAILED;
  bool is_first = table->store.state == BLOOM_CURRENT;
  BloomAnswer before = is_first ? bloom_test_present(table, hash) : BLOOM_NO;
  return before == BLOOM_NO ? bloom_table_change(table, table->filter.shape.kind->add, hash)
                            : before;
}

BLOOM_COLD static bool cannot_add(BloomTable *table) {
  const BloomKind *kind = table->filter.shape.kind;
  BloomError *error = &table->store.error;
  bloom_require(kind, BLOOM_ADD, error);
  bloom_append(error->message, sizeof error->message,
               ". Build it from all its keys, and load it: INSERT INTO your_table(your_table, "
               "key) SELECT 'load', bloom_build(key, 'kind=%s') FROM your_keys",
               kind->name);
  return false;
}

BLOOM_INLINE bool ready_to_add(BloomTable *table) {
  return bloom_store_ready(&table->store) &&
         (BLOOM_LIKELY(table->filter.shape.kind->add) || cannot_add(table));
}

/* As a key, a filter would be one more blob, and none of its own keys would be in the table. */
BLOOM_NOINLINE static bool check_is_no_filter(sqlite3_value *key, BloomError *error) {
  size_t size;
  const uint8_t *bytes = bloom_value_bytes(key, &size);
  if (!bytes) return bloom_no_memory(error);
  return !bloom_has_header(bytes, size) ||
         bloom_refuse(
             error,
             "that is a whole filter, not a key. To take its keys, give it to the command "
             "'load' or 'merge': INSERT INTO your_table(your_table, key) VALUES ('load', ?)");
}

/* To call a key new is to say no, so for a table with a source that takes all the care of a lookup.
 * The triggers of a follower without a mark come here too, and must not be held up. */
BLOOM_NOINLINE static BloomAnswer look_up_first(BloomTable *table, sqlite3_value *value) {
  BloomKey key;
  BloomKeyStatus status;
  if (table->settings.follows) {
    if (!bloom_look_for_mark(table)) return BLOOM_FAILED;
    if (!table->has_mark) return BLOOM_NO;
  }
  if (!bloom_table_begin_read(table) || !bloom_follow_trust(table)) return BLOOM_FAILED;
  return bloom_table_test(table, value, &key, &status);
}

/* Under OR IGNORE, SQLITE_CONSTRAINT keeps a row that brought nothing new out of changes(). */
static int insert_key(sqlite3_vtab *vtab, sqlite3_value *key) {
  BloomTable *table = bloom_vtab_table(vtab);
  BloomError *error = &table->store.error;
  const BloomShape *shape = &table->filter.shape;
  bool ignores = sqlite3_vtab_on_conflict(table->store.shadow.db) == SQLITE_IGNORE;
  if (!ready_to_add(table) ||
      (sqlite3_value_type(key) == SQLITE_BLOB && !check_is_no_filter(key, error))) {
    return bloom_vtab_result(vtab, false);
  }
  uint64_t hash;
  BloomKeyStatus status = bloom_hash_to_add(shape, key, &hash, error);
  if (status == BLOOM_KEY_NULL) return ignores ? SQLITE_CONSTRAINT : SQLITE_OK;
  if (status != BLOOM_KEY_HASHED) return bloom_vtab_result(vtab, false);
  bool needs_answer = ignores && !bloom_counts_repeats(shape->kind);
  BloomAnswer found =
      needs_answer && table->settings.has_source ? look_up_first(table, key) : BLOOM_NO;
  if (found == BLOOM_FAILED || !bloom_expiry_before_add(table) ||
      !bloom_check_room(table, hash, BLOOM_FROM_USER) ||
      (table->settings.follows && !bloom_note_own_key(table))) {
    return bloom_vtab_result(vtab, false);
  }
  BloomAnswer before = add_hash(table, hash, needs_answer);
  if (before == BLOOM_MAYBE || (before == BLOOM_NO && found == BLOOM_MAYBE)) {
    return SQLITE_CONSTRAINT;
  }
  return bloom_vtab_result(vtab,
                           before == BLOOM_NO || bloom_make_room(table, hash, BLOOM_FROM_USER));
}

static bool refuse_for_follower(BloomTable *table, const char *what) {
  return bloom_refuse(
      &table->store.error,
      "table '%s' follows its source, and %s could take out keys that the source has. "
      "Change the source, and use the command 'rebuild' to drop the keys that it lacks; or "
      "create the table with follow=false",
      bloom_text_excerpt(table->store.shadow.name).text, what);
}

/* A row's id is its key's hash. */
static bool delete_key(BloomTable *table, sqlite3_value *rowid) {
  bool is_refused = false;
  if (table->settings.follows && !bloom_is_users_delete(table, &is_refused)) return false;
  if (is_refused) return refuse_for_follower(table, "DELETE");
  return bloom_store_ready(&table->store) &&
         bloom_require(table->filter.shape.kind, BLOOM_REMOVE, &table->store.error) &&
         bloom_table_change(table, table->filter.shape.kind->remove,
                            (uint64_t)sqlite3_value_int64(rowid)) != BLOOM_FAILED;
}

/* The rows of a follower's triggers; see follow.h. */

static bool add_source_hash(BloomTable *table, uint64_t hash) {
  return bloom_check_room(table, hash, BLOOM_FROM_SOURCE) &&
         (bloom_table_add(table, hash) || bloom_make_room(table, hash, BLOOM_FROM_SOURCE));
}

static bool take_row_after(BloomTable *table, sqlite3_value *new_key, sqlite3_value *old_key) {
  const BloomShape *shape = &table->filter.shape;
  BloomError *error = &table->store.error;
  uint64_t hash;
  if (!ready_to_add(table)) return false;
  BloomKeyStatus status =
      shape->kind->remove ? bloom_hash_to_add(shape, old_key, &hash, error) : BLOOM_KEY_NULL;
  if (status > BLOOM_KEY_NULL ||
      (status == BLOOM_KEY_HASHED &&
       bloom_table_change(table, shape->kind->remove, hash) == BLOOM_FAILED)) {
    return false;
  }
  status = bloom_hash_to_add(shape, new_key, &hash, error);
  if (status != BLOOM_KEY_HASHED) return status == BLOOM_KEY_NULL;
  bool is_there = table->risk.has_early_key && table->risk.early_key == hash;
  table->risk.has_early_key = false;
  return is_there || add_source_hash(table, hash);
}

/* A BEFORE trigger of the user's that asked the filter would find the row's own key, and take the
 * row for an old one. */
BLOOM_NOINLINE static bool add_early(BloomTable *table, sqlite3_value *key,
                                     BloomForecast forecast) {
  const BloomShape *shape = &table->filter.shape;
  BloomError *error = &table->store.error;
  int64_t rowid = 0;
  if (forecast == BLOOM_KEY_IS_NEXT_ROWID && !bloom_next_rowid(table, &rowid)) return false;
  if (forecast == BLOOM_KEY_IS_UNKNOWN || table->risk.is_asked_later ||
      rowid == BLOOM_RANDOM_ROWID || (forecast == BLOOM_KEY_IS_NEXT_ROWID && shape->type)) {
    return bloom_refuse(
        error,
        "an AFTER trigger on the source could keep this row's key from table '%s'. Run "
        "that table's command 'optimize', which puts its own triggers before all but "
        "temporary ones",
        bloom_text_excerpt(table->store.shadow.name).text);
  }
  uint64_t hash;
  if (!ready_to_add(table)) return false;
  BloomKeyStatus status = bloom_hash_to_add(shape, key, &hash, error);
  if (status == BLOOM_KEY_NO_MEMORY) return false;
  if (status != BLOOM_KEY_HASHED) return true; /* the AFTER trigger reports a key that is unfit */
  if (!add_source_hash(table, hash)) return false;
  if (forecast == BLOOM_KEY_IS_NEXT_ROWID) { /* or it may really be -1, which we have added */
    hash = bloom_hash_integer(shape, rowid);
    if (!add_source_hash(table, hash)) return false;
  }
  table->risk.has_early_key = true;
  table->risk.early_key = hash;
  return true;
}

static bool take_row_before(BloomTable *table, sqlite3_value *key, sqlite3_value *forecast) {
  BloomStore *store = &table->store;
  const BloomRisk *risk = &table->risk;
  table->risk.has_early_key = false;
  if (!bloom_know_risk(table)) return false;
  if (risk->always ||
      (risk->under_or_fail && sqlite3_vtab_on_conflict(store->shadow.db) == SQLITE_FAIL)) {
    return add_early(table, key, (BloomForecast)sqlite3_value_int(forecast));
  }
  bloom_store_expect_row(store);
  return true;
}

/* The commands. One that fails leaves the table as it was. */

/* A filter with no payload gives only its shape. */
static bool fill_from(BloomStore *store, void *filter) {
  BloomTable *table = (BloomTable *)store;
  const BloomFilter *from = filter;
  if (table->settings.ttl && !bloom_can(from->shape.kind, BLOOM_FORGET)) {
    return bloom_refuse(&store->error,
                        "a table with a ttl can only load a rolling filter, not a %s one",
                        from->shape.kind->name);
  }
  return bloom_table_reset(table, &from->shape) &&
         (!from->flat || (bloom_table_merge(table, from->flat, bloom_or_bits) &&
                          bloom_check_overflow(table, BLOOM_FROM_USER)));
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
  return bloom_check_overflow(table, BLOOM_FROM_USER);
}

static bool run_optimize(BloomStore *store, void *blob) {
  BloomTable *table = (BloomTable *)store;
  if (table->settings.follows && !bloom_job_run(store, bloom_follow_renew, NULL)) return false;
  if (!bloom_table_ready(table) || !bloom_store_change(store)) return false;
  bloom_payload_begin_bulk(&table->payload);
  return bloom_store_save(store, BLOOM_SAVE_TO_COMMIT);
}

static const struct {
  const char *name;
  BloomWork *run;
  bool takes_blob, removes_keys;
  bool needs_job; /* it can fail half-way through changing the filter's content */
} table_commands[] = {
    {.name = "merge", .run = run_merge, .takes_blob = true, .needs_job = true},
    {.name = "load", .run = run_load, .takes_blob = true, .removes_keys = true, .needs_job = true},
    {.name = "clear", .run = run_clear, .removes_keys = true, .needs_job = true},
    {.name = "rebuild", .run = bloom_vtab_rebuild, .needs_job = true},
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
    if (table_commands[i].removes_keys && table->settings.follows) {
      return refuse_for_follower(table, table_commands[i].takes_blob ? "'load'" : "'clear'");
    }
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
  int64_t given = sqlite3_value_int64(values[NEW_ROWID]);
  bool is_from_trigger = given == BLOOM_BEFORE_ROW || given == BLOOM_AFTER_ROW;
  if (!is_from_trigger && sqlite3_value_type(values[COMMAND]) != SQLITE_NULL) {
    return bloom_vtab_result(vtab, run_table_command(table, values[COMMAND], values[KEY]));
  }
  bloom_store_begin_row(&table->store);
  if (is_from_trigger) {
    rc = bloom_vtab_result(vtab, (given == BLOOM_AFTER_ROW ? take_row_after : take_row_before)(
                                     table, values[KEY], values[COMMAND]));
  } else {
    rc = insert_key(vtab, values[KEY]);
  }
  bool ok = rc == SQLITE_OK || rc == SQLITE_CONSTRAINT;
  if (bloom_store_end_row(&table->store, ok) != ok) rc = bloom_vtab_result(vtab, false);
  if (rc != SQLITE_CONSTRAINT) bloom_expiry_after_add(table, values[KEY], rc == SQLITE_OK);
  return rc;
}
