/* Opens, changes and saves the filter of a `bloom` table. */
#include "table.h"

#include "../filter/kinds/kinds.h"
#include "config.h"
#include "expiry.h"
#include "follow.h"

bool bloom_table_spec(BloomTable *table, BloomSpec *spec, BloomTableOptions *names) {
  BloomError *error = &table->store.error;
  memset(names, 0, sizeof *names);
  *spec = (BloomSpec){.table = names};
  if (!bloom_spec_parse(spec, table->options, strlen(table->options), error)) return false;
  if (!spec->shape.kind && !bloom_spec_has_size(spec) && !names->settings.ttl) {
    spec->shape.kind = &bloom_scalable;
  }
  return bloom_spec_finish(spec, error);
}

/* Bad options are reported by CREATE and 'rebuild'. They must not keep a table from
 * being dropped. */
void bloom_table_configure(BloomTable *table, char *options) {
  BloomSpec spec;
  BloomTableOptions parsed;
  sqlite3_free(table->options);
  table->options = options;
  bloom_table_spec(table, &spec, &parsed);
  table->settings = parsed.settings;
  table->payload.cache.limit = parsed.settings.cache_bytes;
}

static bool grow_table(BloomFilter *filter, uint64_t bits) {
  if (!bloom_payload_grow((BloomPayload *)filter->chunks, bloom_ceil_div(bits, 8))) return false;
  filter->shape.bits = bits;
  return true;
}

static BloomFilter filter_on(BloomPayload *payload, const BloomShape *shape) {
  return (BloomFilter){
      .shape = *shape,
      .chunks = &payload->cache.chunks,
      .grow = grow_table,
      .error = &payload->store->error,
  };
}

bool bloom_table_reset(BloomTable *table, const BloomShape *shape) {
  table->batching = false;
  table->queued = 0;
  table->safe_inserts = 0;
  bool ok = bloom_payload_replace(&table->payload, &table->store, bloom_payload_bytes(shape));
  ok = ok && bloom_expiry_read_clock(table);
  table->filter = filter_on(&table->payload, shape);
  table->generation = table->clock.period;
  return ok;
}

/* Format 1 may leave keys in the redo table. They are applied in memory, in bulk mode, so that the
 * next save folds them in and a reader writes nothing. */
static bool replay_redo_row(BloomFilter *filter, const BloomRow *row) {
  enum { ADD, REMOVE, CHANGE_BYTES = 9 };
  BloomPayload *payload = (BloomPayload *)filter->chunks;
  const BloomKind *kind = filter->shape.kind;
  bloom_payload_begin_bulk(payload);
  for (size_t at = 0; at < row->size; at += CHANGE_BYTES) {
    unsigned change = row->bytes[at];
    bool possible = (change == ADD && kind->add) || (change == REMOVE && kind->remove);
    if (!possible || row->size - at < CHANGE_BYTES) {
      return bloom_shadow_corrupt(&payload->store->shadow, BLOOM_LOG_TABLE, row->id,
                                  "holds an impossible change");
    }
    uint64_t hash = bloom_get64(row->bytes + at + 1);
    if ((change == ADD ? kind->add : kind->remove)(filter, hash) == BLOOM_FAILED) return false;
  }
  return true;
}

static bool replay_redo(BloomShadow *shadow, BloomFilter *filter) {
  BloomRow row;
  for (int64_t id = 0; bloom_shadow_read_next(shadow, BLOOM_LOG_TABLE, id, &row); id++) {
    if (row.size == 0) return true;
    if (bloom_is_log_row(&row)) return bloom_mixed_rows(shadow);
    if (row.id != id) return bloom_shadow_corrupt(shadow, BLOOM_LOG_TABLE, id, "is missing");
    if (!replay_redo_row(filter, &row)) return false;
  }
  return false;
}

static bool open_filter(BloomStore *store, const BloomRow *row, BloomPayload *payload,
                        BloomFilter *filter, uint64_t *generation, bool was_open) {
  BloomShape shape;
  BloomPayloadConfig config;
  if (!bloom_decode_config(&store->shadow, row, &shape, generation, &config) ||
      !bloom_payload_open(payload, store, &config, was_open)) {
    return false;
  }
  *filter = filter_on(payload, &shape);
  return config.log.end > 0 ||
         (bloom_check_one_origin(&payload->maps) && replay_redo(&store->shadow, filter));
}

/* Release 1.0 adds redo rows without changing the config row. It cannot write to a table that has
 * a log. */
static bool read_redo_checksum(BloomTable *table, uint64_t *checksum) {
  *checksum = 0;
  return table->payload.log.range.end > 0 || table->payload.pending_count > 0 ||
         bloom_shadow_last_checksum(&table->store.shadow, BLOOM_LOG_TABLE, checksum);
}

/* Only a commit brings such rows, so most statements are spared the read. */
static bool redo_changed(BloomStore *store, bool *changed) {
  BloomTable *table = (BloomTable *)store;
  uint64_t checksum = table->redo_checksum;
  unsigned version = 0;
  sqlite3_file_control(store->shadow.db, store->shadow.schema, SQLITE_FCNTL_DATA_VERSION, &version);
  if (version != table->data_version && !read_redo_checksum(table, &checksum)) return false;
  table->data_version = version;
  *changed = checksum != table->redo_checksum;
  return true;
}

static bool open_table(BloomStore *store, bool was_open) {
  BloomTable *table = (BloomTable *)store;
  table->batching = false;
  table->queued = 0;
  if (table->settings.refuses_overflow) table->safe_inserts = 0; /* others may have added keys */
  table->clock.statement_has_row = false;
  if (!open_filter(store, &store->config, &table->payload, &table->filter, &table->generation,
                   was_open)) {
    return false;
  }
  bloom_expiry_apply(table);
  return read_redo_checksum(table, &table->redo_checksum);
}

static bool check_table(BloomStore *store, const BloomRow *config) {
  BloomTable *table = (BloomTable *)store;
  BloomPayload *payload = bloom_calloc(sizeof *payload);
  BloomFilter filter;
  uint64_t generation;
  if (!payload) return bloom_no_memory(&store->error);
  payload->cache.limit = table->settings.cache_bytes;
  bool ok = open_filter(store, config, payload, &filter, &generation, false) &&
            bloom_maps_check(&payload->maps, bloom_payload_chunks(payload)) &&
            (!table->settings.follows || bloom_follow_check(table, &filter));
  bloom_payload_close(payload);
  sqlite3_free(payload);
  return ok;
}

static bool save_table(BloomStore *store, BloomSave how) {
  BloomTable *table = (BloomTable *)store;
  BloomPayloadConfig config;
  bloom_table_drain(table);
  table->batching = false;
  if (!bloom_store_expect_config(store) || !bloom_payload_save(&table->payload, how)) return false;
  table->redo_checksum = 0;
  bloom_payload_config(&table->payload, &config);
  return bloom_save_config(store, &table->filter.shape, table->generation, &config,
                           table->settings.has_source);
}

static void free_table(BloomStore *store) {
  BloomTable *table = (BloomTable *)store;
  bloom_payload_close(&table->payload);
  sqlite3_free(table->options);
}

const BloomStoreClass bloom_table_class = {
    .module = "bloom",
    .size = sizeof(BloomTable),
    .cure = "restore the database, or refill the table with 'rebuild' or 'load'",
    .tables = {{"config", "config row", ""}, {"chunks", "chunk", ""}, {"redo", "log row", ""}},
    .open = open_table,
    .other_rows_changed = redo_changed,
    .save = save_table,
    .check = check_table,
    .free = free_table,
};

bool bloom_table_begin_read(BloomTable *table) {
  return bloom_follow_verify(table) && bloom_expiry_begin_read(table);
}

BloomShape bloom_table_living_shape(const BloomTable *table) {
  BloomShape shape = table->filter.shape;
  if (table->filter.expired) shape.keys = 0;
  return shape;
}

static void copy_range(void *payload, uint64_t offset, const uint8_t *bytes, size_t size) {
  memcpy((uint8_t *)payload + offset, bytes, size);
}

bool bloom_table_copy(BloomTable *table, uint64_t limit, BloomBlob *blob) {
  BloomShape shape = bloom_table_living_shape(table);
  bool ok = bloom_blob_make(blob, &shape, NULL, limit, &table->store.error) &&
            bloom_payload_visit(&table->payload, copy_range, blob->filter.flat);
  if (ok && shape.kind->age) {
    shape.kind->age(blob->filter.flat, (size_t)bloom_payload_bytes(&shape), table->filter.expired);
  }
  return ok;
}

void bloom_table_drain(BloomTable *table) {
  if (!table->queued) return;
  table->filter.shape.kind->add_batch(&table->filter, table->queue, table->queued);
  table->queued = 0;
}

static bool begin_change(BloomTable *table) {
  bloom_table_drain(table);
  return bloom_store_change(&table->store) && bloom_payload_begin_change(&table->payload);
}

static BloomAnswer end_change(BloomTable *table, BloomAnswer before) {
  if (table->payload.touch_count) bloom_payload_end_change(&table->payload);
  return before;
}

/* A transaction that offers only known keys must write nothing, so its first key is tested. That is
 * unless a repeat is counted, or renews the key. */
BloomAnswer bloom_table_test_and_add(BloomTable *table, uint64_t hash) {
  BloomFilter *filter = &table->filter;
  if (table->store.state == BLOOM_CURRENT && !bloom_counts_repeats(filter->shape.kind) &&
      !filter->shape.kind->age) {
    BloomAnswer answer = filter->shape.kind->test(filter, hash);
    if (answer != BLOOM_NO) return answer;
  }
  if (!begin_change(table)) return BLOOM_FAILED;
  return end_change(table, filter->shape.kind->add(filter, hash));
}

BloomAnswer bloom_table_remove(BloomTable *table, uint64_t hash) {
  if (!begin_change(table)) return BLOOM_FAILED;
  return end_change(table, table->filter.shape.kind->remove(&table->filter, hash));
}

BLOOM_NOINLINE static bool add_one(BloomTable *table, uint64_t hash) {
  BloomFilter *filter = &table->filter;
  const BloomKind *kind = filter->shape.kind;
  if (!begin_change(table)) return false;
  if (table->payload.cache.full && kind->positions) { /* spare it the reading of chunks */
    uint64_t bits[BLOOM_MAX_HASHES];
    kind->positions(&filter->shape, hash, bits);
    for (unsigned i = 0; i < filter->shape.hashes; i++) bits[i] = bloom_patch(bits[i], true);
    if (bloom_payload_patch(&table->payload, bits, filter->shape.hashes)) return true;
  }
  if (kind->add_batch && !bloom_payload_try_open_all(&table->payload, &table->batching)) {
    return false;
  }
  return end_change(table, kind->add(filter, hash)) != BLOOM_FAILED;
}

bool bloom_table_add(BloomTable *table, uint64_t hash) {
  if (!table->batching) return add_one(table, hash);
  table->queue[table->queued++] = hash;
  if (table->queued == BLOOM_BATCH) bloom_table_drain(table);
  return true;
}
