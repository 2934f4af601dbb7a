/* Reads and writes a config row of numbers. */
#include "config.h"

#include "../filter/format.h"
#include "segments.h"

enum { NUMBERS_AT_FORMAT = BLOOM_MAGIC_BYTES, NUMBERS_START = 8, MOST_NUMBERS = 6 };

bool bloom_read_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t *format,
                               uint64_t *numbers) {
  const BloomRow *row = &store->config;
  bool valid =
      row->size > NUMBERS_AT_FORMAT && memcmp(row->bytes, layout->magic, BLOOM_MAGIC_BYTES) == 0;
  if (valid && row->bytes[NUMBERS_AT_FORMAT] > layout->format) {
    return bloom_fail(&store->error, BLOOM_TOO_NEW,
                      "the %s is too new: this release does not know format %d; upgrade it",
                      layout->noun, row->bytes[NUMBERS_AT_FORMAT]);
  }
  if (valid && format) *format = row->bytes[NUMBERS_AT_FORMAT];
  valid = valid && row->size == NUMBERS_START + 8 * layout->count;
  for (size_t i = 0; valid && i < layout->count; i++) {
    numbers[i] = bloom_get64(row->bytes + NUMBERS_START + 8 * i);
    valid = i >= layout->ids || numbers[i] < BLOOM_MOST_IDS;
  }
  return valid || bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0, layout->fault);
}

bool bloom_write_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t format,
                                const uint64_t *numbers) {
  uint8_t bytes[NUMBERS_START + 8 * MOST_NUMBERS] = {[NUMBERS_AT_FORMAT] = format};
  BLOOM_ASSERT(layout->count <= MOST_NUMBERS);
  memcpy(bytes, layout->magic, BLOOM_MAGIC_BYTES);
  for (size_t i = 0; i < layout->count; i++) bloom_put64(bytes + NUMBERS_START + 8 * i, numbers[i]);
  return bloom_store_write_config(store, bytes, NUMBERS_START + 8 * layout->count);
}
