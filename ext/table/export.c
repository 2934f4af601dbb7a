/* Copies a table's filter into a blob, and counts its cells. */
#include "export.h"

#include "expiry.h"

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
    bytes = bloom_living_bytes(table, bytes, row.bytes);
    if (copy) memcpy(copy + at, bytes, length);
    if (!copy) *set += bloom_count_set(shape->kind, bytes, length);
  }
  return bloom_store_after_read(&table->store, ok);
}

bool bloom_table_copy(BloomTable *table, uint64_t most_bytes, BloomBlob *blob) {
  BloomShape shape = bloom_living_shape(table);
  uint64_t unused = 0;
  return bloom_blob_make(blob, &shape, NULL, most_bytes, &table->store.error) &&
         read_living(table, blob->filter.flat, &unused);
}

bool bloom_table_report(BloomTable *table, BloomReport *report) {
  BloomShape shape = bloom_living_shape(table);
  uint64_t set = 0;
  if (!read_living(table, NULL, &set)) return false;
  bloom_report_info(report, &shape, set);
  return true;
}
