/* Creates and connects a `bloom_index` table. */
#include "module.h"

#include "../filter/spec/number.h"
#include "../filter/spec/options.h"
#include "entry.h"

static bool set_index_option(void *cache_limit, const char *name, const char *value,
                             BloomError *error) {
  if (strcmp(name, "cache") == 0) {
    return !value || bloom_check_option(name, value, bloom_read_bytes(value, cache_limit), error);
  }
  return bloom_refuse(
      error, "unknown option '%s'; the only one is cache, for each filter has its own shape", name);
}

static int index_connect(sqlite3 *db, void *registry, int count, const char *const *arguments,
                         sqlite3_vtab **vtab, char **message) {
  uint64_t cache_limit = 0;
  BloomError error;
  char *text = bloom_vtab_options(count, arguments);
  if (!text) return SQLITE_NOMEM;
  bool ok = bloom_parse_pairs(text, strlen(text), set_index_option, &cache_limit, &error);
  sqlite3_free(text);
  if (!ok) {
    *message = sqlite3_mprintf("%s: %s", bloom_index_class.module, error.message);
    return SQLITE_ERROR;
  }
  const char *name = arguments[2];
  bool name_is_taken = sqlite3_stricmp(name, "name") == 0 || sqlite3_stricmp(name, "filter") == 0 ||
                       sqlite3_stricmp(name, "key") == 0;
  /* A column that is only HIDDEN has numeric affinity, and `key IN ('007')` would ask for 7. */
  int rc = bloom_vtab_connect(db, registry, &bloom_index_class, arguments,
                              "name, filter, key BLOB HIDDEN", name_is_taken, vtab);
  if (rc != SQLITE_OK) return rc;
  BloomIndex *index = bloom_vtab_index(*vtab);
  index->segments.shadow = &index->store.shadow;
  index->segments.moved = bloom_entry_move;
  index->segments.cache.limit = cache_limit;
  return rc;
}

static int index_create(sqlite3 *db, void *registry, int count, const char *const *arguments,
                        sqlite3_vtab **vtab, char **message) {
  int rc = index_connect(db, registry, count, arguments, vtab, message);
  return rc == SQLITE_OK ? bloom_vtab_create(vtab, bloom_index_fill, message) : rc;
}

static int index_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(bloom_index_class.tables, suffix);
}

/* clang-format off */
static const BloomModule index_module = BLOOM_MODULE(
    .xCreate = index_create,
    .xConnect = index_connect,
    .xDestroy = bloom_vtab_destroy,
    .xRename = bloom_vtab_rename,
    .xShadowName = index_shadow_name,
    .xCommit = bloom_vtab_commit,
    .xUpdate = bloom_index_update,
    .xBestIndex = bloom_index_plan,
    .xOpen = bloom_rows_open,
    .xClose = bloom_rows_close,
    .xFilter = bloom_rows_filter,
    .xNext = bloom_rows_next,
    .xEof = bloom_rows_eof,
    .xColumn = bloom_rows_column,
    .xRowid = bloom_rows_rowid);
/* clang-format on */

int bloom_register_index(sqlite3 *db, BloomRegistry *registry) {
  return bloom_register_module(db, &bloom_index_class, &index_module, registry);
}
