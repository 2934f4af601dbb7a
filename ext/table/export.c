/* Copies a table's filter into a blob, and counts its cells. */
#include "export.h"

#include "expiry.h"

static void copy_range(void *payload, uint64_t offset, const uint8_t *bytes, size_t size) {
  memcpy((uint8_t *)payload + offset, bytes, size);
}

bool bloom_table_copy(BloomTable *table, uint64_t limit, BloomBlob *blob) {
  BloomShape shape = bloom_living_shape(table);
  return bloom_blob_make(blob, &shape, NULL, limit, &table->store.error) &&
         bloom_visit_living(table, copy_range, blob->filter.flat);
}

typedef struct {
  BloomShape shape;
  uint64_t set;
} Tally;

static void count_range(void *data, uint64_t offset, const uint8_t *bytes, size_t size) {
  Tally *tally = data;
  tally->set += bloom_count_set(tally->shape.kind, bytes, size);
}

bool bloom_table_report(BloomTable *table, BloomReport *report) {
  Tally tally = {bloom_living_shape(table), 0};
  if (!bloom_visit_living(table, count_range, &tally)) return false;
  bloom_report_info(report, &tally.shape, tally.set);
  return true;
}
