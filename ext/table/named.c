/* The functions that take the name of a table. */
#include "named.h"

#include "../host/arguments.h"
#include "../store/lookup.h"
#include "follow.h"
#include "module.h"
#include "table.h"

typedef bool NamedBody(sqlite3_context *context, BloomTable *table, sqlite3_value **arguments);

static void *pin_table(void *registry, sqlite3_context *context, sqlite3_value *name,
                       BloomAffinity *affinity, BloomError *error) {
  BloomStore *store = bloom_pin(registry, bloom_table_module.class,
                                sqlite3_context_db_handle(context), name, error);
  BloomTable *table = (BloomTable *)store;
  if (!store) return NULL;
  if (bloom_table_begin_read(table) && bloom_follow_trust(table)) {
    if (affinity) *affinity = table->following.affinity;
    return store;
  }
  *error = store->error;
  bloom_unpin(store);
  return NULL;
}

static BloomFilter *ready_filter(void *pinned, BloomError *error) {
  BloomTable *table = pinned;
  if (bloom_table_ready(table)) return &table->filter;
  *error = table->store.error;
  return NULL;
}

BloomTables bloom_tables_of(BloomRegistry *registry) {
  registry->references++;
  return (BloomTables){registry, bloom_registry_release, pin_table, bloom_unpin, ready_filter};
}

/* Runs `body` on the table that the first argument names. The pinned table becomes auxiliary data,
 * so if the name is a constant, later rows find it there. */
BLOOM_NOINLINE static void run_named(sqlite3_context *context, sqlite3_value **arguments,
                                     const char *function, NamedBody *body) {
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL) return;
  BloomError error;
  BloomTable *table = pin_table(sqlite3_user_data(context), context, arguments[0], NULL, &error);
  if (!table) {
    bloom_result_error(context, function, &error);
    return;
  }
  if (!bloom_table_ready(table) || !body(context, table, arguments)) {
    bloom_result_error(context, function, &table->store.error);
  }
  sqlite3_set_auxdata(context, 0, table, bloom_unpin);
}

static bool has_body(sqlite3_context *context, BloomTable *table, sqlite3_value **arguments) {
  BloomKey key;
  BloomKeyStatus status;
  BloomAnswer answer = bloom_table_test(table, arguments[1], &key, &status);
  if (answer == BLOOM_FAILED) return false;
  if (status != BLOOM_KEY_NULL) sqlite3_result_int(context, answer);
  return true;
}

/* bloom_has(table, key) */
BLOOM_HOT static void has_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomTable *table = sqlite3_get_auxdata(context, 0);
  if (BLOOM_UNLIKELY(!table)) {
    run_named(context, arguments, "bloom_has", has_body);
  } else if (!has_body(context, table, arguments)) {
    bloom_result_error(context, "bloom_has", &table->store.error);
  }
}

static bool export_body(sqlite3_context *context, BloomTable *table, sqlite3_value **arguments) {
  BloomBlob blob;
  bool ok = bloom_table_copy(table, bloom_length_limit(context), &blob);
  return bloom_result_blob_if(context, ok, &blob);
}

/* bloom_export(table) */
static void export_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  run_named(context, arguments, "bloom_export", export_body);
}

/* bloom_stats(table) */
static void stats_function(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomError error;
  BloomReport report;
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL) return;
  BloomStore *store = bloom_pin(sqlite3_user_data(context), NULL,
                                sqlite3_context_db_handle(context), arguments[0], &error);
  if (store && store->class->report(store, &report)) {
    bloom_result_json(context, &report);
  } else {
    bloom_result_error(context, "bloom_stats", store ? &store->error : &error);
  }
  if (store) bloom_unpin(store);
}

int bloom_register_named(sqlite3 *db, BloomRegistry *registry) {
  static const struct {
    const char *name;
    int count;
    BloomNative *entry;
  } functions[] = {{"bloom_has", 2, has_function},
                   {"bloom_export", 1, export_function},
                   {"bloom_stats", 1, stats_function}};
  int rc = SQLITE_OK;
  for (size_t i = 0; rc == SQLITE_OK && i < BLOOM_COUNT(functions); i++) {
    registry->references++;
    rc = sqlite3_create_function_v2(db, functions[i].name, functions[i].count,
                                    SQLITE_UTF8 | SQLITE_INNOCUOUS, registry, functions[i].entry,
                                    NULL, NULL, bloom_registry_release);
  }
  return rc;
}
