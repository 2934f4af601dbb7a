/* Release 1.0 may leave keys in redo rows, where the log now is. They are applied in memory, in
 * bulk mode, so that the next save folds them in and a reader writes nothing. */
#include "config.h"

static bool replay_redo_row(BloomFilter *filter, BloomShadow *shadow, const BloomRow *row) {
  enum { ADD, REMOVE, CHANGE_BYTES = 9 };
  const BloomKind *kind = filter->shape.kind;
  for (size_t at = 0; at < row->size; at += CHANGE_BYTES) {
    unsigned code = row->bytes[at];
    BloomKeyOperation *change = code == ADD ? kind->add : code == REMOVE ? kind->remove : NULL;
    if (!change || row->size - at < CHANGE_BYTES) {
      return bloom_shadow_corrupt(shadow, BLOOM_LOG_TABLE, row->id, "holds an impossible change");
    }
    if (change(filter, bloom_get64(row->bytes + at + 1)) == BLOOM_FAILED) return false;
  }
  return true;
}

bool bloom_replay_redo(BloomFilter *filter, uint64_t *checksum) {
  BloomPayload *payload = (BloomPayload *)filter->chunks;
  BloomShadow *shadow = &payload->store->shadow;
  BloomRow row;
  for (int64_t id = 0; bloom_shadow_read_next(shadow, BLOOM_LOG_TABLE, id, &row); id++) {
    if (row.size == 0) return true;
    if (bloom_is_log_row(&row)) return bloom_mixed_rows(shadow);
    if (row.id != id) return bloom_shadow_corrupt(shadow, BLOOM_LOG_TABLE, id, "is missing");
    bloom_payload_begin_bulk(payload);
    if (!replay_redo_row(filter, shadow, &row)) return false;
    *checksum = row.checksum;
  }
  return false;
}

/* Release 1.0 adds redo rows without changing the config row. It cannot write to a table that has a
 * log, and only a commit brings such rows, so most statements are spared the read. */
bool bloom_redo_changed(BloomStore *store, bool *changed) {
  BloomTable *table = (BloomTable *)store;
  uint64_t checksum;
  unsigned version = 0;
  if (bloom_payload_has_log(&table->payload)) return true;
  sqlite3_file_control(store->shadow.db, store->shadow.schema, SQLITE_FCNTL_DATA_VERSION, &version);
  if (version == table->data_version) return true;
  if (!bloom_shadow_last_checksum(&store->shadow, BLOOM_LOG_TABLE, &checksum)) return false;
  table->data_version = version;
  *changed = checksum != table->redo_checksum;
  return true;
}
