/* Opens, saves and checks an index. */
#include "entry.h"

#define BLOOM_INDEX_MAGIC "\211BLI"

enum {
  INDEX_AT_FORMAT = 4,
  INDEX_AT_FIELDS = 8,
  INDEX_FIELDS = 6,
  INDEX_CONFIG_BYTES = INDEX_AT_FIELDS + 8 * INDEX_FIELDS
};

static bool open_index(BloomStore *store, bool was_open) {
  BloomIndex *index = (BloomIndex *)store;
  const BloomRow *row = &store->config;
  const uint8_t *at = row->bytes + INDEX_AT_FIELDS;
  bool is_ours = row->size > INDEX_AT_FORMAT && memcmp(row->bytes, BLOOM_INDEX_MAGIC, 4) == 0;
  if (is_ours && row->bytes[INDEX_AT_FORMAT] > BLOOM_NEWEST_FORMAT) {
    return bloom_fail(&store->error, BLOOM_TOO_NEW,
                      "the index is too new: this release does not know format %d; upgrade it",
                      row->bytes[INDEX_AT_FORMAT]);
  }
  if (is_ours && row->size == INDEX_CONFIG_BYTES) {
    index->config = (BloomIndexConfig){.last_entry = bloom_get64(at),
                                       .entries = bloom_get64(at + 16),
                                       .numeric_names = bloom_get64(at + 24),
                                       .changes = bloom_get64(at + 40)};
    index->entries_counted = false;
    bloom_segments_open(&index->segments, bloom_get64(at + 8), bloom_get64(at + 32));
    if (BLOOM_MAX(index->config.last_entry, index->segments.last_id) < BLOOM_MOST_IDS) return true;
  }
  return bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0, "does not describe an index");
}

static bool save_index(BloomStore *store, BloomSave how) {
  const BloomIndex *index = (BloomIndex *)store;
  const uint64_t fields[INDEX_FIELDS] = {index->config.last_entry, index->segments.last_id,
                                         index->config.entries,    index->config.numeric_names,
                                         index->segments.rows_sum, index->config.changes};
  uint8_t bytes[INDEX_CONFIG_BYTES] = BLOOM_INDEX_MAGIC "\2";
  for (size_t i = 0; i < INDEX_FIELDS; i++) bloom_put64(bytes + INDEX_AT_FIELDS + 8 * i, fields[i]);
  return bloom_store_write_config(store, bytes, sizeof bytes);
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
