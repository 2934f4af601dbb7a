/* Creates, connects, renames and drops a `bloom_search` table. */
#include "module.h"

#include "groups/builder.h"
#include "groups/maintenance.h"
#include "query/plan.h"
#include "schema/triggers.h"
#include "state/scan.h"

/* The share of `cache=` that is left for a query's prepared statements and its cursor. */
enum { STATEMENT_BYTES = 64 << 10 };

static bool configure_search(BloomSearch *search, int count, const char *const *arguments) {
  BloomSearchOptions options;
  bool ok = bloom_search_options_read(&options, count, arguments, &search->store.error);
  bloom_search_options_free(ok ? &search->options : &options);
  if (!ok) return false;
  search->options = options;
  search->shape = bloom_group_shape(&options);
  search->segments.shadow = &search->store.shadow;
  search->segments.label_bytes = options.text_keys ? BLOOM_TEXT_LABEL_BYTES : BLOOM_KEY_LABEL_BYTES;
  bool has_share = options.cache_bytes > STATEMENT_BYTES;
  search->segments.cache.limit = options.cache_bytes - (has_share ? STATEMENT_BYTES : 0);
  return true;
}

static int search_connect(sqlite3 *db, void *registry, int count, const char *const *arguments,
                          sqlite3_vtab **vtab, char **message) {
  int rc =
      bloom_vtab_new(db, registry, &bloom_search_class, arguments, sizeof(BloomSearchVtab), vtab);
  if (rc != SQLITE_OK) return rc;
  BloomSearch *search = bloom_vtab_search(*vtab);
  bool ok = bloom_store_may_enter(&search->store) && configure_search(search, count, arguments) &&
            bloom_search_declare(*vtab);
  return ok ? SQLITE_OK : bloom_vtab_give_up(vtab, message);
}

static int search_create(sqlite3 *db, void *registry, int count, const char *const *arguments,
                         sqlite3_vtab **vtab, char **message) {
  int rc = search_connect(db, registry, count, arguments, vtab, message);
  return rc == SQLITE_OK ? bloom_vtab_create(vtab, bloom_search_fill, message) : rc;
}

static int search_destroy(sqlite3_vtab *vtab) {
  return bloom_watch_drop(bloom_vtab_search(vtab)) ? bloom_vtab_destroy(vtab)
                                                   : bloom_vtab_result(vtab, false);
}

static int search_rename(sqlite3_vtab *vtab, const char *name) {
  BloomSearch *search = bloom_vtab_search(vtab);
  bool in_step;
  search->calls = 0; /* the notes can wait */
  bool ok = bloom_search_is_in_step(search, &in_step) && bloom_watch_rename(search, name);
  return ok ? bloom_vtab_rename(vtab, name) : bloom_vtab_result(vtab, false);
}

static int search_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  BloomSearch *search = bloom_vtab_search(vtab);
  search->store.registry->planned = &search->store;
  search->like_owner = search->glob_owner = BLOOM_NOT_ASKED;
  bloom_search_note_plan(vtab);
  return bloom_plan_choose(search, bloom_declared_schema(vtab), info);
}

static int search_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(bloom_search_class.tables, suffix);
}

/* clang-format off */
static const BloomModule search_module = BLOOM_MODULE(
    .xCreate = search_create,
    .xConnect = search_connect,
    .xDestroy = search_destroy,
    .xRename = search_rename,
    .xShadowName = search_shadow_name,
    .xCommit = bloom_search_commit,
    .xUpdate = bloom_search_update,
    .xBestIndex = search_best_index,
    .xFindFunction = bloom_search_find_function,
    .xOpen = bloom_found_open,
    .xClose = bloom_found_close,
    .xFilter = bloom_found_filter,
    .xNext = bloom_found_next,
    .xEof = bloom_found_eof,
    .xColumn = bloom_found_column,
    .xRowid = bloom_found_rowid);
/* clang-format on */

int bloom_register_search(sqlite3 *db, BloomRegistry *registry) {
  int rc = bloom_register_scan(db, registry);
  if (rc == SQLITE_OK) rc = bloom_register_needle_function(db);
  return rc == SQLITE_OK ? bloom_register_module(db, &bloom_search_class, &search_module, registry)
                         : rc;
}
