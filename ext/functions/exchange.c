/* The functions that convert a filter to and from its bytes in a Parquet file. */
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../formats/parquet_header.h"
#include "functions.h"

#include <inttypes.h>

static bool to_parquet_body(BloomCall *call) {
  static const uint8_t empty_block[BLOOM_BLOCK_BYTES] = {0};
  BloomFilter filter;
  if (!bloom_read_filter(call, 0, &filter)) return false;
  const BloomKind *kind = filter.shape.kind;
  if (kind != &bloom_parquet && kind != &bloom_shapeless) {
    return bloom_refuse(&call->error,
                        "a %s filter hashes its keys in another way; build it with kind=parquet",
                        kind->name);
  }
  size_t size = BLOOM_MAX((size_t)bloom_payload_bytes(&filter.shape), sizeof empty_block);
  uint8_t *bytes = sqlite3_malloc64(BLOOM_PARQUET_HEADER_BYTES + size);
  if (!bytes) return bloom_no_memory(&call->error);
  size_t header_size = bloom_write_parquet_header(bytes, (uint32_t)size);
  memcpy(bytes + header_size, kind == &bloom_parquet ? filter.flat : empty_block, size);
  sqlite3_result_blob64(call->context, bytes, header_size + size, sqlite3_free);
  return true;
}

const BloomFunction bloom_to_parquet_function = {
    .name = "bloom_to_parquet",
    .usage = "filter",
    .min_arguments = 1,
    .max_arguments = 1,
    .null_arguments = 1,
    .body = to_parquet_body,
};

/* The name of a decimal type does not say how it is stored, so the filter allows for any way. */
static bool from_parquet_body(BloomCall *call) {
  BloomError *error = &call->error;
  if (sqlite3_value_type(call->arguments[0]) != SQLITE_BLOB) {
    return bloom_refuse(error, "the first argument is the filter's bytes, as a blob, not %s",
                        bloom_value_phrase(call->arguments[0]).text);
  }
  size_t size, type_size, header_size;
  const uint8_t *bytes = bloom_value_bytes(call->arguments[0], &size);
  const uint8_t *type = bloom_value_bytes(call->arguments[1], &type_size);
  if (!bytes || !type) return bloom_no_memory(error);
  uint64_t bitset_size;
  if (!bloom_read_parquet_header(bytes, size, &header_size, &bitset_size, error)) return false;
  if (bitset_size > size - header_size) {
    return bloom_refuse(
        error, "wrong length: the Parquet header gives %" PRIu64 " bytes and %" PRIu64 " follow it",
        bitset_size, (uint64_t)(size - header_size));
  }
  BloomSpec spec = {0};
  BloomBlob blob;
  if (!bloom_spec_set(&spec, "type", bloom_excerpt(type, type_size).text, error) ||
      !bloom_parquet_shape(&spec.shape, bitset_size, error) ||
      !bloom_blob_make(&blob, &spec.shape, bytes + header_size, bloom_length_limit(call->context),
                       error)) {
    return false;
  }
  bloom_result_blob(call->context, &blob);
  return true;
}

const BloomFunction bloom_from_parquet_function = {
    .name = "bloom_from_parquet",
    .usage = "bytes, type",
    .min_arguments = 2,
    .max_arguments = 2,
    .null_arguments = 2,
    .body = from_parquet_body,
};
