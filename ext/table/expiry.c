/* Reads SQLite's clock, and ends generations. */
#include "expiry.h"

#include "../store/job.h"
#include "../store/lookup.h"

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

static bool end_generations(BloomStore *store, void *unused) {
  BloomTable *table = (BloomTable *)store;
  BloomFilter *filter = &table->filter;
  unsigned generations = table->settings.ttl ? filter->expired : 1;
  if (!bloom_table_rewrite(table, filter->shape.kind->age, generations)) return false;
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

BloomShape bloom_living_shape(const BloomTable *table) {
  BloomShape shape = table->filter.shape;
  if (table->filter.expired) shape.keys = 0;
  return shape;
}

const uint8_t *bloom_living_bytes(const BloomTable *table, const uint8_t *chunk, uint8_t *scratch) {
  if (!table->filter.expired) return chunk;
  memmove(scratch, chunk, BLOOM_CHUNK_BYTES);
  table->filter.shape.kind->age(scratch, BLOOM_CHUNK_BYTES, table->filter.expired);
  return scratch;
}
