/* Opens and saves an index's config row. */
#include "directory.h"

#define BLOOM_INDEX_MAGIC "\211BLI"

enum {
  INDEX_AT_FORMAT = 4,
  INDEX_AT_FIELDS = 8,
  INDEX_FIELDS = 6,
  INDEX_CONFIG_BYTES = INDEX_AT_FIELDS + 8 * INDEX_FIELDS
};

static bool decode_index_config(BloomIndex *index, const BloomRow *row) {
  BloomIndexConfig *config = &index->config;
  const uint8_t *at = row->bytes + INDEX_AT_FIELDS;
  bool is_ours = row->size > INDEX_AT_FORMAT && memcmp(row->bytes, BLOOM_INDEX_MAGIC, 4) == 0;
  if (is_ours && row->bytes[INDEX_AT_FORMAT] > BLOOM_NEWEST_FORMAT) {
    return bloom_fail(&index->store.error, BLOOM_TOO_NEW,
                      "the index is too new: this release does not know format %d; upgrade it",
                      row->bytes[INDEX_AT_FORMAT]);
  }
  if (is_ours && row->size == INDEX_CONFIG_BYTES) {
    *config = (BloomIndexConfig){bloom_get64(at),      bloom_get64(at + 8),  bloom_get64(at + 16),
                                 bloom_get64(at + 24), bloom_get64(at + 32), bloom_get64(at + 40)};
    if (BLOOM_MAX(config->last_entry, config->last_segment) < BLOOM_MOST_IDS) return true;
  }
  return bloom_shadow_corrupt(&index->store.shadow, BLOOM_CONFIG_TABLE, 0,
                              "does not describe an index");
}

/* Cached chunks are kept, for the directory knows which of them still hold. */
static bool open_index(BloomStore *store, bool was_open) {
  BloomIndex *index = (BloomIndex *)store;
  index->directory.is_current = index->entries_counted = false;
  index->scratch.size = 0;
  return decode_index_config(index, &store->config);
}

static bool save_index(BloomStore *store, BloomSave how) {
  const BloomIndexConfig *config = &((BloomIndex *)store)->config;
  const uint64_t fields[INDEX_FIELDS] = {config->last_entry,   config->last_segment,
                                         config->entries,      config->numeric_names,
                                         config->segments_sum, config->changes};
  uint8_t bytes[INDEX_CONFIG_BYTES] = BLOOM_INDEX_MAGIC "\2";
  for (size_t i = 0; i < INDEX_FIELDS; i++) bloom_put64(bytes + INDEX_AT_FIELDS + 8 * i, fields[i]);
  return bloom_store_expect_config(store) && bloom_store_write_config(store, bytes, sizeof bytes);
}

/* The stored config row may be older than the other rows, if a transaction is under way. */
static bool check_index(BloomStore *store, const BloomRow *config) {
  BloomIndex *index = (BloomIndex *)store;
  bloom_store_notice(store);
  return bloom_store_ready(store) && bloom_index_check(index);
}

static void free_index(BloomStore *store) {
  bloom_directory_free((BloomIndex *)store);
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

bool bloom_index_fill(BloomStore *store) {
  BloomIndex *index = (BloomIndex *)store;
  bloom_directory_free(index);
  index->config = (BloomIndexConfig){0};
  index->scratch.size = 0;
  return true;
}

bool bloom_index_change(BloomIndex *index) {
  if (!bloom_store_ready(&index->store) || !bloom_directory_load(index) ||
      !bloom_store_change(&index->store)) {
    return false;
  }
  index->config.changes++;
  return true;
}
