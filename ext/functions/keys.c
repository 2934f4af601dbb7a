/* bloom_key, which makes one key of several values. */
#include "../filter/composite.h"
#include "functions.h"

#include <limits.h>

static bool read_key_part(BloomCall *call, int index, BloomValue *part) {
  sqlite3_value *value = call->arguments[index];
  return bloom_read_value(value, sqlite3_value_type(value), part, &call->error);
}

static bool key_body(BloomCall *call) {
  BloomValue part;
  uint64_t room = BLOOM_COMPOSITE_MAGIC_BYTES;
  for (int i = 0; i < call->count; i++) {
    if (!read_key_part(call, i, &part)) return false;
    room += part.size + BLOOM_PART_OVERHEAD;
  }
  uint8_t *key = sqlite3_malloc64(room);
  if (!key) return bloom_no_memory(&call->error);
  memcpy(key, BLOOM_COMPOSITE_MAGIC, sizeof BLOOM_COMPOSITE_MAGIC);
  uint8_t *end = key + BLOOM_COMPOSITE_MAGIC_BYTES;
  for (int i = 0; i < call->count; i++) {
    if (!read_key_part(call, i, &part)) {
      sqlite3_free(key);
      return false;
    }
    end = bloom_write_part(end, &part);
  }
  sqlite3_result_blob64(call->context, key, (uint64_t)(end - key), sqlite3_free);
  return true;
}

const BloomFunction bloom_key_function = {
    .name = "bloom_key",
    .usage = "a, b, ...",
    .min_arguments = 1,
    .max_arguments = INT_MAX,
    .null_arguments = INT_MAX,
    .body = key_body,
};
