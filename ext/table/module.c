/* Creates, connects, renames and drops a `bloom` table. */
#include "module.h"

#include "fill.h"
#include "follow.h"

/* CREATE and 'rebuild' report bad options, which must not keep a table from being dropped. */
static void configure(BloomTable *table, char *arguments) {
  BloomTableOptions options;
  sqlite3_free(table->arguments);
  table->arguments = arguments;
  bloom_parse_table_options(arguments, &options, &table->store.error);
  table->settings = options.settings;
  table->payload.cache.limit = options.settings.cache_bytes;
}

static int table_connect(sqlite3 *db, void *registry, int count, const char *const *arguments,
                         sqlite3_vtab **vtab, char **message) {
  char *options = bloom_vtab_options(count, arguments);
  if (!options) return SQLITE_NOMEM;
  bool name_is_taken = sqlite3_stricmp(arguments[2], "key") == 0;
  int rc =
      bloom_vtab_connect(db, registry, &bloom_table_class, arguments, "key", name_is_taken, vtab);
  if (rc == SQLITE_OK) configure(bloom_vtab_table(*vtab), options);
  if (rc != SQLITE_OK) sqlite3_free(options);
  return rc;
}

static int table_create(sqlite3 *db, void *registry, int count, const char *const *arguments,
                        sqlite3_vtab **vtab, char **message) {
  int rc = table_connect(db, registry, count, arguments, vtab, message);
  return rc == SQLITE_OK ? bloom_vtab_create(vtab, bloom_table_fill, message) : rc;
}

static int table_destroy(sqlite3_vtab *vtab) {
  BloomTable *table = bloom_vtab_table(vtab);
  bool ok = !table->settings.follows || bloom_triggers_drop(&table->store.shadow);
  return ok ? bloom_vtab_destroy(vtab) : bloom_vtab_result(vtab, false);
}

static bool rename_triggers(BloomTable *table, const char *name) {
  BloomTableOptions options;
  if (!bloom_parse_table_options(table->arguments, &options, &table->store.error)) return false;
  BloomTriggers triggers = bloom_feed_triggers(table, &options);
  return bloom_triggers_rename(&triggers, name);
}

static int table_rename(sqlite3_vtab *vtab, const char *name) {
  BloomTable *table = bloom_vtab_table(vtab);
  bool ok = !table->settings.follows || rename_triggers(table, name);
  return ok ? bloom_vtab_rename(vtab, name) : bloom_vtab_result(vtab, false);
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
    .xCommit = bloom_vtab_commit,
    .xUpdate = bloom_table_update,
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
