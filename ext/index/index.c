/* Opens, saves and checks an index. */
#include "../segments/config.h"
#include "entry.h"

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
  if (!bloom_read_config_numbers(store, &index_layout, numbers)) return false;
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
  return bloom_write_config_numbers(store, &index_layout, numbers);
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

const BloomStoreClass bloom_index_class = {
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

bool bloom_index_fill(BloomStore *store, void *unused) {
  BloomIndex *index = (BloomIndex *)store;
  index->config = (BloomIndexConfig){0};
  bloom_segments_free(&index->segments);
  bloom_segments_open(&index->segments, 0, 0);
  return true;
}

bool bloom_index_change(BloomIndex *index) {
  if (!bloom_store_ready(&index->store) || !bloom_segments_load(&index->segments) ||
      !bloom_store_change(&index->store)) {
    return false;
  }
  index->config.changes++;
  return true;
}
