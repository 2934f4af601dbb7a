/* The methods of a `bloom_search` table: for the store to open, save, check and describe it, and
 * for SQLite to create, connect, command, rename and drop it. */
#include "module.h"

#include "groups/builder.h"
#include "groups/hashes.h"
#include "groups/maintenance.h"
#include "query/cursor.h"
#include "query/select.h"
#include "schema/schema.h"
#include "schema/triggers.h"

#include <inttypes.h>

/* xUpdate: the commands, and the maintenance that the trigger asks for. It refuses any other
 * write. */

/* The trigger inserts into `rowid`. If the source has a column of that name, the number comes as
 * that column's value, so we look at the first value that is not NULL. */
static bool asks_for_maintenance(int count, sqlite3_value **values) {
  for (int i = 1; i < count; i++) {
    if (sqlite3_value_type(values[i]) != SQLITE_NULL) {
      return sqlite3_value_int64(values[i]) == BLOOM_MAINTENANCE_ROWID;
    }
  }
  return false;
}

/* A command has a value only in the hidden column, which is the last of xUpdate's values. */
static bool is_command(int count, sqlite3_value **values) {
  for (int i = 0; i < count; i++) {
    if ((sqlite3_value_type(values[i]) == SQLITE_NULL) == (i == count - 1)) return false;
  }
  return count > 1;
}

static bool run_search_job(BloomSearch *search, BloomWork *work, void *data) {
  return bloom_job_run(&search->store, work, data) && bloom_keep_names(search);
}

static bool run_search_command(sqlite3_vtab *vtab, const char *command) {
  BloomStore *store = bloom_vtab_store(vtab);
  if (!command) return bloom_no_memory(&store->error);
  if (sqlite3_stricmp(command, "integrity-check") == 0) return bloom_vtab_check(store, NULL);
  BloomWork *work = sqlite3_stricmp(command, "optimize") == 0  ? bloom_search_optimize
                    : sqlite3_stricmp(command, "rebuild") == 0 ? bloom_vtab_rebuild
                                                               : NULL;
  if (!work) {
    return bloom_refuse(&store->error,
                        "unknown command '%s'; the commands are optimize, rebuild, integrity-check",
                        bloom_text_excerpt(command).text);
  }
  if (!run_search_job(bloom_vtab_search(vtab), work, NULL)) return false;
  ((BloomSearchVtab *)vtab)->is_outdated = !bloom_declared_schema(vtab);
  return true;
}

static int search_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
                         sqlite3_int64 *rowid) {
  BloomSearch *search = bloom_vtab_search(vtab);
  int rc;
  if (!bloom_vtab_begin_update(vtab, rowid, &rc)) return rc;
  *rowid = sqlite3_last_insert_rowid(search->store.shadow.db);
  if (asks_for_maintenance(count, values)) {
    int64_t changed = *rowid; /* the trigger runs just after an insert into T_changes */
    return bloom_vtab_result(vtab, run_search_job(search, bloom_search_maintain, &changed));
  }
  if (is_command(count, values)) {
    return bloom_vtab_result(
        vtab, run_search_command(vtab, (const char *)sqlite3_value_text(values[count - 1])));
  }
  const char *source =
      search->schema.source.table ? search->schema.source.table : search->options.source;
  return bloom_vtab_result(vtab, bloom_refuse(&search->store.error,
                                              "table '%s' is read-only; write to its source '%s'",
                                              bloom_text_excerpt(search->store.shadow.name).text,
                                              bloom_text_excerpt(source).text));
}

/* The class */

enum { SEARCH_NUMBERS = 4 };

static const BloomConfigLayout search_layout = {.magic = "\211BLS",
                                                .format = BLOOM_SEARCH_FORMAT,
                                                .count = SEARCH_NUMBERS,
                                                .ids = 1,
                                                .noun = "table",
                                                .fault = "does not describe a search"};

static bool open_search(BloomStore *store, bool was_open) {
  BloomSearch *search = (BloomSearch *)store;
  uint64_t numbers[SEARCH_NUMBERS];
  if (!bloom_read_config_numbers(store, &search_layout, &search->format, numbers)) return false;
  bloom_segments_open(&search->segments, numbers[0], numbers[1]);
  search->ranges_sum = numbers[2];
  search->noncanonical_fields = (uint32_t)numbers[3];
  search->version++;
  search->range_count = 0;
  return bloom_has_old_grams(search) || bloom_ranges_load(search);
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
  return bloom_write_config_numbers(store, &search_layout, search->format, numbers);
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

/* Verifies the stored rows, and that no query could miss a row of the source. Out of step or with
 * old grams none can, so that is no fault. It goes by the config in memory, since in a transaction
 * the stored config row may be older than the other rows. */
static bool check_search(BloomStore *store, const BloomRow *config) {
  BloomSearch *search = (BloomSearch *)store;
  RangeCheck check = {.search = search};
  uint64_t unused;
  bool in_step;
  bloom_store_notice(store);
  if (!bloom_search_is_in_step(search, &in_step) || !bloom_store_ready(store)) return false;
  if (bloom_has_old_grams(search)) return true;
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

static bool report_search(BloomStore *store, char json[BLOOM_JSON_BYTES]) {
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
  const char *folded = bloom_has_old_grams(search) ? ",\"folded\":false" : ",\"folded\":true";
  bloom_append(json, BLOOM_JSON_BYTES,
               "{\"row_groups\":%" PRIu64 ",\"bytes\":%" PRId64 ",\"pending_rows\":%" PRId64
               ",\"in_step\":%s%s}",
               groups, bytes, pending, search->schema.in_step ? "true" : "false",
               search->options.substring_fields ? folded : "");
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

/* The share of `cache=` that is left for a query's prepared statements and its cursor. */
enum { STATEMENT_BYTES = 64 << 10 };

static bool connect_search(sqlite3_vtab *vtab, int count, const char *const *arguments,
                           bool is_new) {
  BloomSearch *search = bloom_vtab_search(vtab);
  BloomSearchOptions options;
  if (!bloom_store_may_enter(&search->store)) return false;
  bool ok = bloom_search_options_read(&options, count, arguments, &search->store.error);
  bloom_search_options_free(ok ? &search->options : &options);
  if (!ok) return false;
  search->options = options;
  search->shape = bloom_group_shape(&options);
  search->segments.shadow = &search->store.shadow;
  search->segments.label_bits =
      options.substring_fields ? BLOOM_TEXT_LABEL_BITS : BLOOM_PLAIN_LABEL_BITS;
  bool has_share = options.cache_bytes > STATEMENT_BYTES;
  search->segments.cache.limit = options.cache_bytes - (has_share ? STATEMENT_BYTES : 0);
  return bloom_search_declare(vtab);
}

/* A table that is not in step stays so. */
static bool rename_search(BloomStore *store, const char *name) {
  BloomSearch *search = (BloomSearch *)store;
  bool in_step = false;
  if (name) search->maintenance_runs = 0; /* the changed rows can wait */
  if (name && !bloom_search_is_in_step(search, &in_step)) return false;
  BloomTracker tracker = bloom_search_tracker(search, &store->shadow);
  if (name) tracker.name = name;
  bool ok = bloom_tracker_read(&tracker);
  if (!in_step) tracker.step = BLOOM_LOST;
  ok = ok && (name ? bloom_tracker_rename : bloom_tracker_drop)(&tracker);
  bloom_tracker_free(&tracker);
  return ok;
}

static int search_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(bloom_search_class.tables, suffix);
}

const BloomStoreClass bloom_search_class = {
    .module = "bloom_search",
    .size = sizeof(BloomSearch),
    .vtab_size = sizeof(BloomSearchVtab),
    .cure = "make it anew from its source with the command 'rebuild'",
    .tables = {{"config", "config row", ""}, {"chunks", "chunk", ""}, {"ranges", "range", ""}},
    .reading = &bloom_search_reading,
    .update = search_update,
    .is_shadow_name = search_shadow_name,
    .connect = connect_search,
    .rename = rename_search,
    .fill = bloom_search_fill,
    .open = open_search,
    .save = save_search,
    .check = check_search,
    .report = report_search,
    .free = free_search,
};
