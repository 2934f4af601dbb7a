/* The methods of a `bloom_index` table: for the store to open, save and check it, and for SQLite to
 * create, connect and write to it. */
#include "module.h"

#include "../host/arguments.h"
#include "cursor.h"
#include "filters.h"

/* INSERTs, UPDATEs, DELETEs and commands */

/* The values of xUpdate. */
enum { ROW_OLD_ID, ROW_NEW_ID, ROW_NAME, ROW_FILTER, ROW_KEY, ROW_COMMAND };

/* One row's change. Either entry may be missing. */
typedef struct {
  BloomEntry old, rival; /* the row itself, and another with the name that it is to have */
  int64_t id;
  sqlite3_value *name; /* NULL for a DELETE */
  BloomFilter blob;
} RowChange;

static bool begin_index_change(BloomIndex *index) {
  if (!bloom_store_ready(&index->store) || !bloom_segments_load(&index->segments) ||
      !bloom_store_change(&index->store)) {
    return false;
  }
  index->config.changes++;
  return true;
}

static bool is_null(sqlite3_value *value) {
  return sqlite3_value_type(value) == SQLITE_NULL;
}

static bool change_row(BloomStore *store, void *data) {
  BloomIndex *index = (BloomIndex *)store;
  RowChange *change = data;
  if (!begin_index_change(index) || (change->old.id && !bloom_index_delete(index, &change->old)) ||
      (change->rival.id && !bloom_index_delete(index, &change->rival))) {
    return false;
  }
  if (!change->name) return true;
  change->id = change->old.id ? change->old.id : (int64_t)++index->config.last_entry;
  return bloom_index_insert(index, change->id, change->name, &change->blob) &&
         bloom_segments_tidy(&index->segments, &change->blob.shape);
}

static bool read_new_row(BloomIndex *index, sqlite3_value **values, RowChange *change) {
  BloomError *error = &index->store.error;
  /* Before SQLite 3.43, UPDATE ... FROM hands back the columns that it does not set. */
  bool copies_all = change->old.id && !sqlite3_value_nochange(values[ROW_COMMAND]);
  if (!is_null(values[ROW_KEY]) && !copies_all) {
    return bloom_refuse(error,
                        "`key` is only for asking; give a name, and a filter from bloom_build");
  }
  if (!is_null(values[ROW_NEW_ID]) &&
      (!change->old.id || sqlite3_value_int64(values[ROW_NEW_ID]) != change->old.id)) {
    return bloom_refuse(error, "the rowid cannot be chosen; use the name");
  }
  change->name = values[ROW_NAME];
  if (!is_null(values[ROW_FILTER]) && !bloom_read_blob(values[ROW_FILTER], &change->blob, error)) {
    return false;
  }
  if (!bloom_entry_check_name(index, change->name) ||
      !bloom_entry_find(index, change->name, &change->rival)) {
    return false;
  }
  if (change->rival.id == change->old.id) change->rival.id = 0;
  return true;
}

/* In SQLite's own words, which programs look for. Nothing has changed yet, as OR IGNORE needs. */
static int constraint_failed(sqlite3_vtab *vtab, int code, const char *constraint) {
  sqlite3_free(vtab->zErrMsg);
  vtab->zErrMsg = sqlite3_mprintf("%s constraint failed: %s.name", constraint,
                                  bloom_vtab_store(vtab)->shadow.name);
  return code;
}

static int update_row(sqlite3_vtab *vtab, int count, sqlite3_value **values, RowChange *change) {
  BloomIndex *index = bloom_vtab_index(vtab);
  bool is_new = is_null(values[ROW_OLD_ID]);
  bool replaces = sqlite3_vtab_on_conflict(index->store.shadow.db) == SQLITE_REPLACE;
  if (!bloom_store_ready(&index->store) ||
      (!is_new &&
       !bloom_entry_find_id(index, sqlite3_value_int64(values[ROW_OLD_ID]), &change->old))) {
    return bloom_vtab_result(vtab, false);
  }
  /* An earlier REPLACE of this statement may have deleted the row. */
  if (!is_new && !change->old.id) return bloom_vtab_result(vtab, bloom_entries_are_whole(index));
  if (count > 1 && !read_new_row(index, values, change)) return bloom_vtab_result(vtab, false);
  if (count > 1 && is_null(change->name)) {
    return constraint_failed(vtab, SQLITE_CONSTRAINT_NOTNULL, "NOT NULL");
  }
  if (change->rival.id && !replaces) {
    return constraint_failed(vtab, SQLITE_CONSTRAINT_UNIQUE, "UNIQUE");
  }
  return bloom_vtab_result(vtab, bloom_job_run(&index->store, change_row, change));
}

static bool optimize_index(BloomStore *store, void *unused) {
  return begin_index_change((BloomIndex *)store) && bloom_index_optimize((BloomIndex *)store);
}

static bool run_index_command(BloomStore *store, sqlite3_value **values) {
  const char *command = (const char *)sqlite3_value_text(values[ROW_COMMAND]);
  if (!command) return bloom_no_memory(&store->error);
  for (int i = ROW_OLD_ID; i < ROW_COMMAND; i++) {
    if (!is_null(values[i])) {
      return bloom_refuse(&store->error, "a command is inserted with no other column");
    }
  }
  if (sqlite3_stricmp(command, "optimize") == 0) return bloom_job_run(store, optimize_index, NULL);
  if (sqlite3_stricmp(command, "integrity-check") == 0) return bloom_vtab_check(store, NULL);
  return bloom_refuse(&store->error,
                      "unknown command '%s'; the commands are optimize, integrity-check",
                      bloom_text_excerpt(command).text);
}

static int index_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
                        sqlite3_int64 *rowid) {
  BloomStore *store = bloom_vtab_store(vtab);
  int rc;
  if (!bloom_vtab_begin_update(vtab, rowid, &rc)) return rc;
  if (count > 1 && !is_null(values[ROW_COMMAND])) {
    *rowid = sqlite3_last_insert_rowid(store->shadow.db);
    return bloom_vtab_result(vtab, run_index_command(store, values));
  }
  RowChange change = {0};
  rc = update_row(vtab, count, values, &change);
  if (count > 1) *rowid = change.id;
  bloom_entry_clear(&change.old);
  bloom_entry_clear(&change.rival);
  return rc;
}

/* The class */

enum { INDEX_NUMBERS = 6 };

static const BloomConfigLayout index_layout = {.magic = "\211BLI",
                                               .format = 2,
                                               .count = INDEX_NUMBERS,
                                               .ids = 2,
                                               .noun = "index",
                                               .fault = "does not describe an index"};

static bool open_index(BloomStore *store, bool was_open) {
  BloomIndex *index = (BloomIndex *)store;
  uint64_t numbers[INDEX_NUMBERS];
  if (!bloom_read_config_numbers(store, &index_layout, NULL, numbers)) return false;
  index->config = (BloomIndexConfig){.last_entry = numbers[0],
                                     .entries = numbers[2],
                                     .numeric_names = numbers[3],
                                     .changes = numbers[5]};
  index->entries_counted = false;
  bloom_segments_open(&index->segments, numbers[1], numbers[4]);
  return true;
}

static bool save_index(BloomStore *store, BloomSave how) {
  const BloomIndex *index = (BloomIndex *)store;
  const uint64_t numbers[INDEX_NUMBERS] = {index->config.last_entry, index->segments.last_id,
                                           index->config.entries,    index->config.numeric_names,
                                           index->segments.rows_sum, index->config.changes};
  return bloom_write_config_numbers(store, &index_layout, index_layout.format, numbers);
}

static bool entries_are_in_their_slots(BloomIndex *index) {
  BloomEntry entry = {0};
  BloomSegment unused;
  bool ok = bloom_entry_read_next(index, INT64_MIN, &entry);
  while (ok && entry.id) {
    ok = bloom_entry_segment(index, &entry, &unused) &&
         bloom_entry_read_next(index, entry.id + 1, &entry);
  }
  bloom_entry_clear(&entry);
  return ok;
}

/* It goes by the config in memory, for in a transaction the stored row may be older than the other
 * rows. If each entry is in its slot and the numbers agree, then each live slot has its entry. */
static bool check_index(BloomStore *store, const BloomRow *config) {
  BloomIndex *index = (BloomIndex *)store;
  uint64_t members;
  bloom_store_notice(store);
  index->entries_counted = false;
  return bloom_store_ready(store) && bloom_segments_check(&index->segments, &members) &&
         bloom_entries_are_whole(index) && entries_are_in_their_slots(index) &&
         (members == index->config.entries ||
          bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0, "has stray slots"));
}

static void free_index(BloomStore *store) {
  bloom_segments_free(&((BloomIndex *)store)->segments);
}

static bool fill_index(BloomStore *store, void *unused) {
  BloomIndex *index = (BloomIndex *)store;
  index->config = (BloomIndexConfig){0};
  bloom_segments_free(&index->segments);
  bloom_segments_open(&index->segments, 0, 0);
  return true;
}

static bool connect_index(sqlite3_vtab *vtab, int count, const char *const *arguments,
                          bool is_new) {
  BloomIndex *index = bloom_vtab_index(vtab);
  uint64_t cache_limit = 0;
  BloomOptionSet options = {&cache_limit, (const BloomOption[]){{"cache", bloom_set_bytes, 0}, {0}},
                            .advice = "the only one is cache, for each filter has its own shape"};
  char *text = bloom_vtab_options(count, arguments);
  if (!text) return bloom_no_memory(&index->store.error);
  bool ok = bloom_parse_options(&options, text, strlen(text), &index->store.error);
  sqlite3_free(text);
  const char *name = arguments[2];
  bool name_is_taken = sqlite3_stricmp(name, "name") == 0 || sqlite3_stricmp(name, "filter") == 0 ||
                       sqlite3_stricmp(name, "key") == 0;
  index->segments.shadow = &index->store.shadow;
  index->segments.cache.limit = cache_limit;
  /* A column that is only HIDDEN has numeric affinity, and `key IN ('007')` would ask for 7. */
  return ok && bloom_vtab_declare(&index->store, "name, filter, key BLOB HIDDEN",
                                  name_is_taken ? "command" : name);
}

static int index_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(bloom_index_class.tables, suffix);
}

const BloomStoreClass bloom_index_class = {
    .module = "bloom_index",
    .size = sizeof(BloomIndex),
    .vtab_size = sizeof(BloomVtab),
    .cure = "restore the database, or drop the table and make it anew",
    .tables = {{"config", "config row", ""},
               {"chunks", "chunk", ""},
               {"entries", "entry", ", name UNIQUE"}},
    .reading = &bloom_index_reading,
    .update = index_update,
    .is_shadow_name = index_shadow_name,
    .connect = connect_index,
    .fill = fill_index,
    .open = open_index,
    .save = save_index,
    .check = check_index,
    .free = free_index,
};
