/* A table's options, and all that changes or reads its filter. */
#include "table.h"

#include "../filter/kinds/kinds.h"
#include "../store/lookup.h"

/* The options that only a table has */

static const char *set_column(void *name, const char *value) {
  bloom_append(name, BLOOM_MAX_OPTIONS_BYTES + 1, "%s", value);
  return *value ? NULL : "the name of a column";
}

static const char *set_source(void *target, const char *value) {
  BloomTableOptions *options = target;
  options->settings.has_source = true;
  return set_column(options->source.table, value) ? "the name of a table or view" : NULL;
}

static const char *set_follow(void *target, const char *value) {
  BloomTableOptions *options = target;
  options->settings.has_follow = true;
  return bloom_set_boolean(&options->settings.follows, value);
}

static const char *set_overflow(void *overflow, const char *value) {
  bool refuses, known = bloom_choose(value, "allow", "error", &refuses);
  *(BloomOverflow *)overflow = refuses ? BLOOM_OVERFLOW_ERROR : BLOOM_OVERFLOW_ALLOW;
  return known ? NULL : "allow or error";
}

static const char *set_scan(void *empty, const char *value) {
  return bloom_choose(value, "error", "empty", empty) ? NULL : "error or empty";
}

static const BloomOption table_options[] = {
    {"source", set_source, 0},
    {"column", set_column, offsetof(BloomTableOptions, source.column)},
    {"follow", set_follow, 0},
    {"overflow", set_overflow, offsetof(BloomTableOptions, settings.overflow)},
    {"scan", set_scan, offsetof(BloomTableOptions, settings.scans_empty)},
    {"cache", bloom_set_bytes, offsetof(BloomTableOptions, settings.cache_bytes)},
    {"ttl", bloom_set_duration, offsetof(BloomTableOptions, settings.ttl)},
    {0}};

bool bloom_parse_table_options(const char *text, bool follows_by_default,
                               BloomTableOptions *options, BloomError *error) {
  BloomTableSettings *settings = &options->settings;
  BloomSpec *spec = &options->spec;
  *options = (BloomTableOptions){.spec.more_options = table_options};
  if (!bloom_spec_parse(spec, text, strlen(text), error)) return false;
  if (!settings->has_follow) settings->follows = settings->has_source && follows_by_default;
  if (!spec->shape.kind && settings->ttl) spec->shape.kind = &bloom_rolling;
  if (!spec->shape.kind && !bloom_spec_has_size(spec)) spec->shape.kind = &bloom_scalable;
  if (settings->ttl && !bloom_can(spec->shape.kind, BLOOM_FORGET)) {
    return bloom_refuse(error, "ttl needs kind=rolling; leave the kind out");
  }
  if (!bloom_spec_finish(spec, error)) return false;
  if (settings->follows && !settings->has_source) {
    return bloom_refuse(error,
                        "follow=true needs a table to follow, as in source=visits, column=url");
  }
  return settings->has_source == (options->source.column[0] != '\0') ||
         bloom_refuse(error, "source and column go together, as in source=visits, column=url");
}

/* Changing the filter. Every change goes through here, on its way down to the kind. */

void bloom_table_drain(BloomTable *table) {
  const BloomKind *kind = table->filter.shape.kind;
  if (!table->queued) return;
  BLOOM_ASSERT(kind->add_batch && table->payload.cache.dirty == table->payload.chunks);
  kind->add_batch(&table->filter, table->queue, table->queued);
  table->queued = 0;
}

BloomAnswer bloom_table_test_converted(BloomTable *table, sqlite3_value *value, BloomKey *key) {
  BloomFilter *filter = &table->filter;
  unsigned tested = key->count;
  if (!bloom_hash_converted(&filter->shape, table->following.affinity, value, key, filter->error)) {
    return BLOOM_FAILED;
  }
  BloomAnswer answer = BLOOM_NO;
  for (; answer == BLOOM_NO && tested < key->count; tested++) {
    answer = filter->shape.kind->test(filter, key->hashes[tested]);
    if (answer == BLOOM_MAYBE) key->hashes[0] = key->hashes[tested];
  }
  return answer;
}

BLOOM_INLINE bool begin_write(BloomTable *table) {
  bloom_table_drain(table);
  if (!bloom_store_change(&table->store)) return false;
  bool spills = table->payload.cache.full && bloom_payload_must_save(&table->payload);
  return !spills || bloom_store_spill(&table->store);
}

BloomAnswer bloom_table_change(BloomTable *table, BloomKeyOperation *change, uint64_t hash) {
  return begin_write(table) ? bloom_payload_watch(&table->filter, change, hash, false)
                            : BLOOM_FAILED;
}

BLOOM_NOINLINE static bool add_now(BloomTable *table, uint64_t hash) {
  const BloomKind *kind = table->filter.shape.kind;
  return begin_write(table) && (!kind->add_batch || bloom_payload_dirty_all(&table->payload)) &&
         bloom_payload_watch(&table->filter, kind->add, hash, kind->positions) != BLOOM_FAILED;
}

/* Once every chunk is dirty, there is nothing to watch and an add cannot fail. Keys then wait to be
 * added in batches, which overlaps their cache misses. */
bool bloom_table_add(BloomTable *table, uint64_t hash) {
  const BloomCache *cache = &table->payload.cache;
  if (cache->dirty < table->payload.chunks || cache->full || !table->filter.shape.kind->add_batch ||
      table->store.state == BLOOM_CURRENT) {
    return add_now(table, hash);
  }
  table->queue[table->queued++] = hash;
  if (table->queued == BLOOM_BATCH) bloom_table_drain(table);
  return true;
}

/* Returns the chunk at this offset, to be changed as a whole; or NULL. */
static uint8_t *open_chunk(BloomTable *table, uint64_t offset) {
  if (!begin_write(table)) return NULL;
  bloom_payload_begin_bulk(&table->payload);
  return bloom_at(&table->filter, NULL, offset, BLOOM_WRITE);
}

bool bloom_table_merge(BloomTable *table, const uint8_t *from, BloomMerge *merge) {
  uint64_t size = bloom_payload_bytes(&table->filter.shape);
  for (uint64_t at = 0; at < size; at += BLOOM_CHUNK_BYTES) {
    size_t length = (size_t)BLOOM_MIN(size - at, BLOOM_CHUNK_BYTES);
    if (from[at] == 0 && memcmp(from + at, from + at + 1, length - 1) == 0) continue; /* zeros */
    uint8_t *into = open_chunk(table, at);
    if (!into) return false;
    merge(into, from + at, length);
  }
  return true;
}

/* Reading SQLite's clock, and ending generations */

/* If the clock has stepped back, nothing expires until it has caught up. */
void bloom_expiry_opened(BloomTable *table) {
  uint64_t now = table->clock.period, passed = now > table->period ? now - table->period : 0;
  const BloomKind *kind = table->filter.shape.kind;
  table->filter.expired = kind && kind->age ? (unsigned)BLOOM_MIN(passed, 2) : 0;
  table->clock.statement_has_row = false;
}

static bool read_clock(BloomTable *table) {
  sqlite3 *db = table->store.shadow.db;
  int64_t now;
  if (!table->settings.ttl) return true;
  if (!bloom_read_clock(db, &now)) {
    return bloom_refuse(&table->store.error, "ttl needs the time, and SQLite cannot tell it");
  }
  table->clock.period = (uint64_t)(now / table->settings.ttl);
  table->clock.total_changes = sqlite3_total_changes(db);
  bloom_expiry_opened(table);
  return true;
}

bool bloom_expiry_restart(BloomTable *table) {
  bool ok = read_clock(table);
  table->period = table->clock.period;
  table->filter.expired = 0;
  return ok;
}

bool bloom_expiry_begin_read(BloomTable *table) {
  return !table->settings.ttl || bloom_statement_reads_again(&table->store) || read_clock(table);
}

/* It reads every chunk before it changes any, so that damage is found before a spill. */
static bool end_generations(BloomStore *store, void *unused) {
  BloomTable *table = (BloomTable *)store;
  BloomFilter *filter = &table->filter;
  unsigned generations = table->settings.ttl ? filter->expired : 1;
  uint64_t size = bloom_payload_bytes(&filter->shape);
  for (uint64_t at = 0; at < size; at += BLOOM_CHUNK_BYTES) {
    if (!bloom_at(filter, NULL, at, BLOOM_READ)) return false;
  }
  for (uint64_t at = 0; at < size; at += BLOOM_CHUNK_BYTES) {
    if (!bloom_at(filter, NULL, at, BLOOM_READ)) return false;
    if (!bloom_cache_find(&table->payload.cache, at / BLOOM_CHUNK_BYTES)) continue; /* zeros */
    uint8_t *bytes = open_chunk(table, at);
    if (!bytes) return false;
    filter->shape.kind->age(bytes, BLOOM_CHUNK_BYTES, generations);
  }
  filter->shape.keys = 0;
  filter->expired = 0;
  table->period = table->clock.period;
  return true;
}

/* SQLite does not tell us when an INSERT begins. But when one ends, its rows move the connection's
 * count of changes. Until then the time of its first row will do. */
bool bloom_end_due_generations(BloomTable *table) {
  BloomStore *store = &table->store;
  const BloomShape *shape = &table->filter.shape;
  bool same_statement = table->clock.statement_has_row &&
                        table->clock.total_changes == sqlite3_total_changes(store->shadow.db);
  if (store->state != BLOOM_FILLING && !same_statement && !read_clock(table)) return false;
  bool is_due = table->settings.ttl ? table->filter.expired > 0 : shape->keys >= shape->capacity;
  return !is_due || bloom_job_refill(store, end_generations, NULL);
}

BloomAnswer bloom_test_present(BloomTable *table, uint64_t hash) {
  BloomFilter present = table->filter;
  BLOOM_ASSERT(table->queued == 0);
  present.expired = 1;
  return present.shape.kind->test(&present, hash);
}

/* Copying the filter into a blob, and counting its cells. Expired generations are left out. */

static BloomShape living_shape(const BloomTable *table) {
  BloomShape shape = table->filter.shape;
  if (table->filter.expired) shape.keys = 0;
  return shape;
}

/* Copies the living bytes over the zeros of `copy`; or if that is NULL, counts their set cells. */
static bool read_living(BloomTable *table, uint8_t *copy, uint64_t *set) {
  const BloomShape *shape = &table->filter.shape;
  BloomRow row;
  bool ok = true;
  for (uint64_t at = 0, size = bloom_payload_bytes(shape); ok && at < size;
       at += BLOOM_CHUNK_BYTES) {
    size_t length = (size_t)BLOOM_MIN(size - at, BLOOM_CHUNK_BYTES);
    const uint8_t *bytes;
    ok = bloom_payload_peek(&table->payload, at / BLOOM_CHUNK_BYTES, &row, &bytes);
    if (!ok || !bytes) continue;
    if (table->filter.expired) {
      bytes = memmove(row.bytes, bytes, BLOOM_CHUNK_BYTES);
      shape->kind->age(row.bytes, BLOOM_CHUNK_BYTES, table->filter.expired);
    }
    if (copy) memcpy(copy + at, bytes, length);
    if (!copy) *set += bloom_count_set(shape->kind, bytes, length);
  }
  return bloom_store_after_read(&table->store, ok);
}

bool bloom_table_copy(BloomTable *table, uint64_t most_bytes, BloomBlob *blob) {
  BloomShape shape = living_shape(table);
  return bloom_blob_make(blob, &shape, NULL, most_bytes, &table->store.error) &&
         read_living(table, blob->filter.flat, NULL);
}

bool bloom_table_report(BloomTable *table, char json[BLOOM_JSON_BYTES]) {
  BloomShape shape = living_shape(table);
  uint64_t set = 0;
  if (!read_living(table, NULL, &set)) return false;
  bloom_report_info(json, &shape, set);
  return true;
}
