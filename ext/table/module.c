/* The methods of a `bloom` table: for the store to open, save and check it, and for SQLite to
 * create, connect, rename and drop it. */
#include "module.h"

#include "config.h"
#include "cursor.h"
#include "expiry.h"
#include "export.h"
#include "fill.h"
#include "follow.h"
#include "payload/fold.h"
#include "payload/watch.h"
#include "update.h"

/* Follows bloom_payload_open(). Only a table without a log can hold redo rows of release 1.0, or
 * chunks that do not match. */
static bool read_other_rows(BloomPayload *payload, BloomFilter *filter) {
  return payload->log.rows.end > 0 ||
         (bloom_check_one_origin(&payload->maps) && bloom_replay_redo(filter));
}

static bool open_table(BloomStore *store, bool was_open) {
  BloomTable *table = (BloomTable *)store;
  BloomTableConfig config;
  table->queued = 0;
  table->safe_inserts = 0; /* others may have added keys */
  if (!bloom_decode_config(&store->shadow, &store->config, &config) ||
      !bloom_payload_open(&table->payload, store, &config.payload, was_open)) {
    return false;
  }
  table->filter = bloom_payload_filter(&table->payload, &config.shape);
  table->period = config.period;
  bloom_expiry_opened(table);
  return read_other_rows(&table->payload, &table->filter);
}

static bool save_table(BloomStore *store, BloomSave how) {
  BloomTable *table = (BloomTable *)store;
  bloom_table_drain(table);
  return bloom_payload_save(&table->payload, how) && bloom_save_config(table);
}

/* It opens the payload a second time, so that nothing in memory can hide damage. */
static bool check_table(BloomStore *store, const BloomRow *row) {
  BloomTable *table = (BloomTable *)store;
  BloomTableConfig config;
  if (!bloom_decode_config(&store->shadow, row, &config)) return false;
  BloomPayload *payload = bloom_calloc(sizeof *payload);
  if (!payload) return bloom_no_memory(&store->error);
  payload->cache.limit = table->settings.cache_bytes;
  bool ok = bloom_payload_open(payload, store, &config.payload, false);
  BloomFilter filter = bloom_payload_filter(payload, &config.shape);
  ok = ok && read_other_rows(payload, &filter) &&
       bloom_maps_check(&payload->maps, payload->chunks) && bloom_follow_check(table, &filter);
  bloom_payload_close(payload);
  sqlite3_free(payload);
  return ok;
}

static bool report_table(BloomStore *store, BloomReport *report) {
  BloomTable *table = (BloomTable *)store;
  return bloom_table_begin_read(table) && bloom_follow_trust(table) && bloom_table_ready(table) &&
         bloom_table_report(table, report);
}

static void free_table(BloomStore *store) {
  BloomTable *table = (BloomTable *)store;
  bloom_payload_close(&table->payload);
  sqlite3_finalize(table->risk.last_rowid);
  sqlite3_free(table->arguments);
}

static const BloomStoreClass table_class = {
    .module = "bloom",
    .size = sizeof(BloomTable),
    .cure = "restore the database, or refill the table with 'rebuild' or 'load'",
    .tables = {{"config", "config row", ""}, {"chunks", "chunk", ""}, {"redo", "log row", ""}},
    .open = open_table,
    .save = save_table,
    .check = check_table,
    .report = report_table,
    .free = free_table,
};

/* CREATE and 'rebuild' report bad options, which must not keep a table from being dropped.
 *
 * Before 2.0, source= without follow= made a snapshot, and such a table stays one. Its arguments
 * are the same as those of a table that follows by default, but it has no T_mark. */
static bool configure(BloomTable *table, char *arguments, bool is_new) {
  BloomTableOptions options;
  if (!arguments) return bloom_no_memory(&table->store.error);
  table->has_mark = is_new;
  if (!bloom_look_for_mark(table)) {
    sqlite3_free(arguments);
    return false;
  }
  sqlite3_free(table->arguments);
  table->arguments = arguments;
  bloom_table_options(table, &options);
  table->settings = options.settings;
  table->payload.cache.limit = options.settings.cache_bytes;
  if (!options.settings.has_source) table->following = (BloomFollowing){0};
  return true;
}

static int connect_table(sqlite3 *db, void *registry, int count, const char *const *arguments,
                         bool is_new, sqlite3_vtab **vtab, char **message) {
  bool name_is_taken = sqlite3_stricmp(arguments[2], "key") == 0;
  int rc = bloom_vtab_connect(db, registry, &table_class, arguments, "key", name_is_taken, vtab);
  if (rc != SQLITE_OK) return rc;
  bool ok = configure(bloom_vtab_table(*vtab), bloom_vtab_options(count, arguments), is_new);
  return ok ? SQLITE_OK : bloom_vtab_give_up(vtab, message);
}

static int table_connect(sqlite3 *db, void *registry, int count, const char *const *arguments,
                         sqlite3_vtab **vtab, char **message) {
  return connect_table(db, registry, count, arguments, false, vtab, message);
}

static int table_create(sqlite3 *db, void *registry, int count, const char *const *arguments,
                        sqlite3_vtab **vtab, char **message) {
  int rc = connect_table(db, registry, count, arguments, true, vtab, message);
  return rc == SQLITE_OK ? bloom_vtab_create(vtab, bloom_table_fill, message) : rc;
}

static int table_destroy(sqlite3_vtab *vtab) {
  BloomTable *table = bloom_vtab_table(vtab);
  bool ok = !table->settings.follows || bloom_follow_drop(table);
  return ok ? bloom_vtab_destroy(vtab) : bloom_vtab_result(vtab, false);
}

static int table_rename(sqlite3_vtab *vtab, const char *name) {
  BloomTable *table = bloom_vtab_table(vtab);
  bool ok = !table->settings.follows || bloom_follow_rename(table, name);
  return ok ? bloom_vtab_rename(vtab, name) : bloom_vtab_result(vtab, false);
}

static int table_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(table_class.tables, suffix);
}

/* clang-format off */
const BloomModule bloom_table_module = BLOOM_MODULE(&table_class,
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
