/* The methods of a `bloom_search` table: for the store to open, save, check and describe it, and
 * for SQLite to create, connect, rename and drop it. */
#include "module.h"

#include "../segments/config.h"
#include "../store/vtab.h"
#include "commands.h"
#include "groups/builder.h"
#include "groups/hashes.h"
#include "groups/maintenance.h"
#include "query/choose.h"
#include "query/cursor.h"
#include "query/functions.h"
#include "query/match.h"
#include "query/select.h"
#include "query/share.h"
#include "schema/connect.h"
#include "schema/inspect.h"
#include "schema/triggers.h"
#include "state/sql.h"

#include <inttypes.h>

enum { SEARCH_NUMBERS = 4, UNFOLDED_FORMAT = 3, FOLDED_FORMAT = 4 };

static const BloomConfigLayout search_layout = {.magic = "\211BLS",
                                                .format = FOLDED_FORMAT,
                                                .count = SEARCH_NUMBERS,
                                                .ids = 1,
                                                .noun = "table",
                                                .fault = "does not describe a search"};

static bool open_search(BloomStore *store, bool was_open) {
  BloomSearch *search = (BloomSearch *)store;
  uint64_t numbers[SEARCH_NUMBERS];
  uint8_t format = 0;
  if (!bloom_read_config_numbers(store, &search_layout, &format, numbers)) return false;
  search->is_folded = format == FOLDED_FORMAT;
  bloom_segments_open(&search->segments, numbers[0], numbers[1]);
  search->ranges_sum = numbers[2];
  search->noncanonical_fields = (uint32_t)numbers[3];
  search->version++;
  return bloom_ranges_load(search);
}

/* If taking in the changed rows fails, SQLite rolls the transaction back. */
static bool save_search(BloomStore *store, BloomSave how) {
  BloomSearch *search = (BloomSearch *)store;
  if (how == BLOOM_SAVE_TO_COMMIT && search->maintenance_runs > 0 &&
      !bloom_take_in_changes(search)) {
    return false;
  }
  const uint64_t numbers[SEARCH_NUMBERS] = {search->segments.last_id, search->segments.rows_sum,
                                            search->ranges_sum, search->noncanonical_fields};
  return bloom_write_config_numbers(store, &search_layout,
                                    search->is_folded ? FOLDED_FORMAT : UNFOLDED_FORMAT, numbers);
}

/* The groups of one range, and the one that the last row was in. */
typedef struct {
  BloomSearch *search;
  BloomGroups groups, copy;
  unsigned slot;
} RangeCheck;

static bool expect_changed(BloomSearch *search, int64_t rowid) {
  int64_t changes;
  return bloom_run_kept(search, BLOOM_COUNT_CHANGES, (BloomRowids){rowid, rowid}, &changes, NULL) &&
         (changes > 0 || bloom_fail(&search->store.error, BLOOM_CORRUPT,
                                    "table '%s' lacks row %" PRId64 " of its source; %s",
                                    bloom_text_excerpt(search->store.shadow.name).text, rowid,
                                    search->store.shadow.cure));
}

/* A group has the row if adding that to a copy of its filter changes nothing. */
static bool check_row(void *data, sqlite3_value **values) {
  RangeCheck *check = data;
  BloomSearch *search = check->search;
  int64_t rowid = sqlite3_value_int64(values[0]);
  while (check->groups.items[check->slot].last < rowid) check->slot++;
  unsigned slots = bloom_group_slots(&check->groups, check->slot);
  size_t size = slots * (size_t)bloom_payload_bytes(&search->shape);
  const uint8_t *filter = bloom_group_filter(search, &check->groups, check->slot);
  BloomRowHashes row;
  if (!bloom_hash_row(search, values + 1, &row)) {
    return bloom_no_memory(&search->store.error);
  }
  if (!bloom_groups_reserve(search, &check->copy, slots)) return false;
  bloom_set_row_bits(&row, memcpy(check->copy.filters, filter, size), search->shape.bits, slots);
  bool has_row = memcmp(check->copy.filters, filter, size) == 0 &&
                 !(row.noncanonical_fields & ~search->noncanonical_fields);
  return has_row || rowid == BLOOM_UNSEEN_ROWID || expect_changed(search, rowid);
}

/* Verifies the stored rows, and that no query could miss a row of the source. Out of step none can,
 * so that is no fault. It goes by the config in memory, since in a transaction the stored config
 * row may be older than the other rows. */
static bool check_search(BloomStore *store, const BloomRow *config) {
  BloomSearch *search = (BloomSearch *)store;
  RangeCheck check = {.search = search};
  uint64_t unused;
  bool in_step;
  bloom_store_notice(store);
  if (!bloom_search_is_in_step(search, &in_step) || !bloom_store_ready(store)) return false;
  bool ok = bloom_segments_check(&search->segments, &unused) && bloom_ranges_load(search);
  if (!ok) bloom_store_forget(store);
  for (size_t range = 0; ok && range < search->range_count; range++) {
    check.slot = 0;
    ok = bloom_range_read(search, range, &check.groups) &&
         (!in_step ||
          bloom_visit_rows(search, bloom_range_rowids(search, range), check_row, &check));
  }
  bloom_groups_free(&check.groups);
  bloom_groups_free(&check.copy);
  return ok;
}

static bool count_pending(BloomSearch *search, int64_t *pending) {
  bool in_step = search->schema.in_step;
  BloomRowids uncovered =
      in_step ? bloom_range_rowids(search, search->range_count) : BLOOM_ALL_ROWIDS;
  int64_t changed = 0;
  if (!bloom_run_kept(search, BLOOM_COUNT_ROWS, uncovered, pending, NULL) ||
      (in_step && !bloom_run_kept(search, BLOOM_COUNT_CHANGED_ROWS, bloom_covered_rowids(search),
                                  &changed, NULL))) {
    return false;
  }
  *pending += changed;
  return true;
}

static bool report_search(BloomStore *store, BloomReport *report) {
  BloomSearch *search = (BloomSearch *)store;
  int64_t bytes = 0, pending;
  uint64_t groups;
  if (!bloom_search_know_schema(search) || !bloom_store_ready(store) ||
      !count_pending(search, &pending) || !bloom_count_groups(search, &groups)) {
    return false;
  }
  for (size_t range = 0; range < search->range_count; range++) {
    bytes += (int64_t)bloom_segment_bytes(bloom_range_segment(search, range));
  }
  *report = (BloomReport){{{"row_groups", BLOOM_IS_INTEGER, .integer = (int64_t)groups},
                           {"bytes", BLOOM_IS_INTEGER, .integer = bytes},
                           {"pending_rows", BLOOM_IS_INTEGER, .integer = pending},
                           {"in_step", BLOOM_IS_BOOLEAN, .integer = search->schema.in_step},
                           {"folded", BLOOM_IS_BOOLEAN, .integer = search->is_folded}},
                          search->options.substring_fields ? 5 : 4};
  return true;
}

static void free_search(BloomStore *store) {
  BloomSearch *search = (BloomSearch *)store;
  bloom_statements_free(search->idle_statements);
  bloom_search_forget_schema(search);
  bloom_search_options_free(&search->options);
  bloom_segments_free(&search->segments);
  bloom_free(search->ranges);
}

static const BloomStoreClass search_class = {
    .module = "bloom_search",
    .size = sizeof(BloomSearch),
    .cure = "make it anew from its source with the command 'rebuild'",
    .tables = {{"config", "config row", ""}, {"chunks", "chunk", ""}, {"ranges", "range", ""}},
    .open = open_search,
    .save = save_search,
    .check = check_search,
    .report = report_search,
    .free = free_search,
};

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
  search->segments.label_bytes =
      options.substring_fields ? BLOOM_TEXT_LABEL_BYTES : BLOOM_PLAIN_LABEL_BYTES;
  bool has_share = options.cache_bytes > STATEMENT_BYTES;
  search->segments.cache.limit = options.cache_bytes - (has_share ? STATEMENT_BYTES : 0);
  return true;
}

static int search_connect(sqlite3 *db, void *registry, int count, const char *const *arguments,
                          sqlite3_vtab **vtab, char **message) {
  int rc = bloom_vtab_new(db, registry, &search_class, arguments, sizeof(BloomSearchVtab), vtab);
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
  return bloom_drop_tracking(bloom_vtab_search(vtab)) ? bloom_vtab_destroy(vtab)
                                                      : bloom_vtab_result(vtab, false);
}

static int search_rename(sqlite3_vtab *vtab, const char *name) {
  BloomSearch *search = bloom_vtab_search(vtab);
  bool in_step;
  search->maintenance_runs = 0; /* the changed rows can wait */
  bool ok =
      bloom_search_is_in_step(search, &in_step) && bloom_rename_tracking(search, name, in_step);
  return ok ? bloom_vtab_rename(vtab, name) : bloom_vtab_result(vtab, false);
}

static int search_best_index(sqlite3_vtab *vtab, sqlite3_index_info *info) {
  BloomSearch *search = bloom_vtab_search(vtab);
  search->store.registry->planned = &search->store;
  search->like_origin = search->glob_origin = BLOOM_NOT_ASKED;
  int rc = bloom_choose_plan(vtab, info);
  bloom_record_progress(vtab);
  return rc;
}

static int search_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(search_class.tables, suffix);
}

/* clang-format off */
static const BloomModule search_module = BLOOM_MODULE(&search_class,
    .xCreate = search_create,
    .xConnect = search_connect,
    .xDestroy = search_destroy,
    .xRename = search_rename,
    .xShadowName = search_shadow_name,
    .xCommit = bloom_search_commit,
    .xUpdate = bloom_search_update,
    .xBestIndex = search_best_index,
    .xFindFunction = bloom_search_find_function,
    .xOpen = bloom_search_open,
    .xClose = bloom_search_close,
    .xFilter = bloom_search_filter,
    .xNext = bloom_search_next,
    .xEof = bloom_search_eof,
    .xColumn = bloom_search_column,
    .xRowid = bloom_search_rowid);
/* clang-format on */

int bloom_register_search(sqlite3 *db, BloomRegistry *registry) {
  int rc = bloom_register_visit_function(db, registry);
  if (rc == SQLITE_OK) rc = bloom_register_cursor_functions(db);
  if (rc == SQLITE_OK) rc = bloom_register_share_function(db, registry);
  return rc == SQLITE_OK ? bloom_register_module(db, &search_module, registry) : rc;
}
