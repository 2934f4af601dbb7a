/* Allocates, grows and hands over a filter that is kept in one piece. */
#include "blob.h"

#include "format.h"
#include "simd/simd.h"

#include <inttypes.h>

static uint8_t *blob_start(const BloomBlob *blob) {
  return blob->filter.flat ? blob->filter.flat - BLOOM_HEADER_BYTES : NULL;
}

/* Any new bytes are left unset. */
static bool resize_blob(BloomBlob *blob, uint64_t bits) {
  uint64_t size = BLOOM_HEADER_BYTES + bloom_ceil_div(bits, 8);
  if (size > blob->limit) {
    return bloom_fail(blob->filter.error, BLOOM_TOO_BIG,
                      "the filter needs %" PRIu64 " bytes, over this connection's limit of %" PRIu64
                      " for a blob; keep it in a table: CREATE VIRTUAL TABLE ... USING bloom",
                      size, blob->limit);
  }
  uint8_t *bytes = bloom_realloc(blob_start(blob), size);
  if (!bytes) return bloom_no_memory(blob->filter.error);
  blob->filter.flat = bytes + BLOOM_HEADER_BYTES;
  blob->filter.shape.bits = bits;
  return true;
}

static bool grow_blob(BloomFilter *filter, uint64_t bits) {
  uint64_t had = filter->flat ? bloom_payload_bytes(&filter->shape) : 0;
  if (!resize_blob((BloomBlob *)filter, bits)) return false;
  memset(filter->flat + had, 0, (size_t)(bloom_payload_bytes(&filter->shape) - had));
  return true;
}

bool bloom_blob_allocate(BloomBlob *blob, const BloomShape *shape, uint64_t limit,
                         BloomError *error) {
  *blob = (BloomBlob){{.shape = *shape, .grow = grow_blob, .error = error}, limit};
  return resize_blob(blob, shape->bits);
}

bool bloom_blob_make(BloomBlob *blob, const BloomShape *shape, const uint8_t *payload,
                     uint64_t limit, BloomError *error) {
  size_t size = (size_t)bloom_payload_bytes(shape);
  if (!bloom_blob_allocate(blob, shape, limit, error)) return false;
  if (payload) memcpy(blob->filter.flat, payload, size);
  if (!payload) memset(blob->filter.flat, 0, size);
  return true;
}

uint8_t *bloom_blob_take(BloomBlob *blob, size_t *size) {
  uint8_t *bytes = blob_start(blob);
  size_t payload = (size_t)bloom_payload_bytes(&blob->filter.shape);
  bloom_write_header(bytes, &blob->filter.shape, false,
                     bloom_simd()->checksum(blob->filter.flat, payload));
  blob->filter.flat = NULL;
  *size = BLOOM_HEADER_BYTES + payload;
  return bytes;
}

void bloom_blob_free(BloomBlob *blob) {
  bloom_free(blob_start(blob));
  blob->filter.flat = NULL;
}
