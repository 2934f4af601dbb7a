/* The methods of a `bloom_index` table: for the store to open, save and check it, and for SQLite to
 * create and connect it. */
#include "module.h"

#include "../filter/spec/number.h"
#include "../filter/spec/pairs.h"
#include "../segments/config.h"
#include "cursor.h"
#include "entry.h"
#include "update.h"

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

static const BloomStoreClass index_class = {
    .module = "bloom_index",
    .size = sizeof(BloomIndex),
    .cure = "restore the database, or drop the table and make it anew",
    .tables = {{"config", "config row", ""},
               {"chunks", "chunk", ""},
               {"entries", "entry", ", name UNIQUE"}},
    .open = open_index,
    .save = save_index,
    .check = check_index,
    .free = free_index,
};

static bool fill_index(BloomStore *store, void *unused) {
  BloomIndex *index = (BloomIndex *)store;
  index->config = (BloomIndexConfig){0};
  bloom_segments_free(&index->segments);
  bloom_segments_open(&index->segments, 0, 0);
  return true;
}

static const char *set_index_cache(void *cache_limit, const char *value, BloomPhrase *scratch) {
  return bloom_read_bytes(value, cache_limit);
}

static int index_connect(sqlite3 *db, void *registry, int count, const char *const *arguments,
                         sqlite3_vtab **vtab, char **message) {
  uint64_t cache_limit = 0;
  BloomOptionSet options = {&cache_limit, (const BloomOption[]){{"cache", set_index_cache}, {0}},
                            .advice = "the only one is cache, for each filter has its own shape"};
  BloomError error;
  char *text = bloom_vtab_options(count, arguments);
  if (!text) return SQLITE_NOMEM;
  bool ok = bloom_parse_options(&options, text, strlen(text), &error);
  sqlite3_free(text);
  if (!ok) {
    *message = sqlite3_mprintf("%s: %s", index_class.module, error.message);
    return SQLITE_ERROR;
  }
  const char *name = arguments[2];
  bool name_is_taken = sqlite3_stricmp(name, "name") == 0 || sqlite3_stricmp(name, "filter") == 0 ||
                       sqlite3_stricmp(name, "key") == 0;
  /* A column that is only HIDDEN has numeric affinity, and `key IN ('007')` would ask for 7. */
  int rc = bloom_vtab_connect(db, registry, &index_class, arguments,
                              "name, filter, key BLOB HIDDEN", name_is_taken, vtab);
  if (rc != SQLITE_OK) return rc;
  BloomIndex *index = bloom_vtab_index(*vtab);
  index->segments.shadow = &index->store.shadow;
  index->segments.cache.limit = cache_limit;
  return rc;
}

static int index_create(sqlite3 *db, void *registry, int count, const char *const *arguments,
                        sqlite3_vtab **vtab, char **message) {
  int rc = index_connect(db, registry, count, arguments, vtab, message);
  return rc == SQLITE_OK ? bloom_vtab_create(vtab, fill_index, message) : rc;
}

static int index_shadow_name(const char *suffix) {
  return bloom_is_shadow_name(index_class.tables, suffix);
}

/* clang-format off */
const BloomModule bloom_index_module = BLOOM_MODULE(&index_class,
    .xCreate = index_create,
    .xConnect = index_connect,
    .xDestroy = bloom_vtab_destroy,
    .xRename = bloom_vtab_rename,
    .xShadowName = index_shadow_name,
    .xCommit = bloom_vtab_commit,
    .xUpdate = bloom_index_update,
    .xBestIndex = bloom_index_plan,
    .xOpen = bloom_index_open,
    .xClose = bloom_index_close,
    .xFilter = bloom_index_filter,
    .xNext = bloom_index_next,
    .xEof = bloom_index_eof,
    .xColumn = bloom_index_column,
    .xRowid = bloom_index_rowid);
/* clang-format on */
