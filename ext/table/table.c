/* What the store asks of a `bloom` table: to open, save and check it. */
#include "config.h"
#include "expiry.h"
#include "follow.h"

/* Follows bloom_payload_open(). Only a table without a log can have strangers among its rows. */
static bool read_other_rows(BloomPayload *payload, BloomFilter *filter, uint64_t *redo_checksum) {
  *redo_checksum = 0;
  return payload->log.range.end > 0 ||
         (bloom_check_one_origin(&payload->maps) && bloom_replay_redo(filter, redo_checksum));
}

static bool open_table(BloomStore *store, bool was_open) {
  BloomTable *table = (BloomTable *)store;
  BloomTableConfig config;
  table->queued = 0;
  if (table->settings.refuses_overflow) table->safe_inserts = 0; /* others may have added keys */
  if (!bloom_decode_config(&store->shadow, &store->config, &config) ||
      !bloom_payload_open(&table->payload, store, &config.payload, was_open)) {
    return false;
  }
  table->filter = bloom_payload_filter(&table->payload, &config.shape);
  table->period = config.period;
  bloom_expiry_opened(table);
  return read_other_rows(&table->payload, &table->filter, &table->redo_checksum);
}

bool bloom_table_begin_read(BloomTable *table) {
  return bloom_follow_verify(table) && bloom_expiry_begin_read(table);
}

static bool save_table(BloomStore *store, BloomSave how) {
  BloomTable *table = (BloomTable *)store;
  bloom_table_drain(table);
  if (!bloom_payload_save(&table->payload, how)) return false;
  table->redo_checksum = 0;
  return bloom_save_config(table);
}

/* It opens the payload a second time, so that nothing in memory can hide damage. */
static bool check_table(BloomStore *store, const BloomRow *row) {
  BloomTable *table = (BloomTable *)store;
  BloomTableConfig config;
  uint64_t unused;
  if (!bloom_decode_config(&store->shadow, row, &config)) return false;
  BloomPayload *payload = bloom_calloc(sizeof *payload);
  if (!payload) return bloom_no_memory(&store->error);
  payload->cache.limit = table->settings.cache_bytes;
  bool ok = bloom_payload_open(payload, store, &config.payload, false);
  BloomFilter filter = bloom_payload_filter(payload, &config.shape);
  ok = ok && read_other_rows(payload, &filter, &unused) &&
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
  sqlite3_free(table->arguments);
}

const BloomStoreClass bloom_table_class = {
    .module = "bloom",
    .size = sizeof(BloomTable),
    .cure = "restore the database, or refill the table with 'rebuild' or 'load'",
    .tables = {{"config", "config row", ""}, {"chunks", "chunk", ""}, {"redo", "log row", ""}},
    .open = open_table,
    .other_rows_changed = bloom_redo_changed,
    .save = save_table,
    .check = check_table,
    .report = report_table,
    .free = free_table,
};
