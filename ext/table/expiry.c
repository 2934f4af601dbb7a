/* Reads SQLite's clock, and ends generations. */
#include "expiry.h"

#include "../store/vtab.h"

/* SQLite's clock counts milliseconds from the start of the Julian days. */
#define BLOOM_UNIX_EPOCH INT64_C(210866760000000)

static bool read_milliseconds(sqlite3 *db, sqlite3_int64 *now) {
  sqlite3_vfs *vfs = NULL;
  double days;
  sqlite3_file_control(db, "main", SQLITE_FCNTL_VFS_POINTER, &vfs);
  if (!vfs) return false;
  if (vfs->iVersion >= 2 && vfs->xCurrentTimeInt64) {
    return vfs->xCurrentTimeInt64(vfs, now) == SQLITE_OK;
  }
  if (!vfs->xCurrentTime || vfs->xCurrentTime(vfs, &days) != SQLITE_OK) return false;
  *now = (sqlite3_int64)(days * 86400000);
  return true;
}

/* If the clock has stepped back, nothing expires until it has caught up. */
void bloom_expiry_apply(BloomTable *table) {
  uint64_t now = table->clock.period, newest = table->generation;
  table->filter.expired = now > newest ? (unsigned)BLOOM_MIN(now - newest, 2) : 0;
}

bool bloom_expiry_read_clock(BloomTable *table) {
  sqlite3 *db = table->store.shadow.db;
  sqlite3_int64 now;
  if (!table->settings.ttl) return true;
  if (!read_milliseconds(db, &now)) {
    return bloom_refuse(&table->store.error, "ttl needs the time, and SQLite cannot tell it");
  }
  table->clock.period = (uint64_t)(BLOOM_MAX(now - BLOOM_UNIX_EPOCH, 0) / table->settings.ttl);
  table->clock.total_changes = sqlite3_total_changes(db);
  table->clock.statement_has_row = false;
  bloom_expiry_apply(table);
  return true;
}

bool bloom_expiry_begin_read(BloomTable *table) {
  return !table->settings.ttl || bloom_store_reads_again(&table->store) ||
         bloom_expiry_read_clock(table);
}

static bool end_generations(BloomStore *store, void *unused) {
  BloomTable *table = (BloomTable *)store;
  BloomFilter *filter = &table->filter;
  unsigned generations = table->settings.ttl ? filter->expired : 1;
  if (!bloom_store_change(store) ||
      !bloom_payload_rewrite(&table->payload, filter->shape.kind->age, generations)) {
    return false;
  }
  filter->shape.keys = 0;
  filter->expired = 0;
  table->generation = table->clock.period;
  return true;
}

/* SQLite does not tell us when an INSERT begins. But when one ends, its rows move the connection's
 * count of changes. Until then the time of its first row will do. */
bool bloom_expiry_before_add(BloomTable *table) {
  BloomStore *store = &table->store;
  const BloomShape *shape = &table->filter.shape;
  bool filling = store->state == BLOOM_FILLING;
  bool same_statement = table->clock.statement_has_row &&
                        table->clock.total_changes == sqlite3_total_changes(store->shadow.db);
  if (!filling && !same_statement && !bloom_expiry_read_clock(table)) return false;
  if (table->settings.ttl ? !table->filter.expired : shape->keys < shape->capacity) return true;
  BloomJob job = {.run = end_generations};
  return filling ? end_generations(store, NULL) : bloom_vtab_run_job(store, &job);
}
