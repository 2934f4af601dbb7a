/* The bytes of a blob, as ../FORMAT.md specifies them, and a filter that is kept as one. */
#ifndef BLOOM_BLOB_H
#define BLOOM_BLOB_H

#include "filter.h"

#define BLOOM_HEADER_BYTES 64
/* Filters of bits whose headers agree this far set the same bits for a key. */
#define BLOOM_FAMILY_BYTES 24
#define BLOOM_MAGIC "\211BLM"
#define BLOOM_MAGIC_BYTES 4

uint64_t bloom_checksum(const uint8_t *bytes, size_t size, uint64_t seed);

/* The oldest format that can express a filter, which is the one that it is written in. `has_log` is
 * for the header of a table that has a change log. */
unsigned bloom_format_of(const BloomShape *shape, bool has_log);

void bloom_write_header(uint8_t *header, const BloomShape *shape, bool has_log,
                        uint64_t payload_checksum);

/* Reads the header that `size` bytes begin with. The error says whether they are foreign,
 * truncated, damaged or too new. A shape that passes is safe to use on a payload of its length. */
bool bloom_read_header(const uint8_t *header, size_t size, bool has_log, BloomShape *shape,
                       BloomError *error);

/* Whether some bytes begin with a filter's header, of any format. By chance that never happens. */
bool bloom_has_header(const uint8_t *bytes, size_t size);

uint64_t bloom_payload_checksum(const uint8_t *header);

/* Makes `filter` a read-only view of a blob. Checks the header and the length, in constant time. */
bool bloom_view(BloomFilter *filter, const uint8_t *blob, size_t size, BloomError *error);

/* Checks the payload of such a view against its checksum. */
bool bloom_verify_view(const BloomFilter *filter, BloomError *error);

/* Compares two headers, fast enough to be done for every row. */
BLOOM_INLINE bool bloom_same_header(const uint8_t *a, const uint8_t *b) {
  typedef uint64_t Pair __attribute__((vector_size(16)));
  Pair difference = {0}, left, right;
#pragma GCC unroll 4
  for (size_t i = 0; i < BLOOM_HEADER_BYTES; i += sizeof(Pair)) {
    memcpy(&left, a + i, sizeof left);
    memcpy(&right, b + i, sizeof right);
    difference |= left ^ right;
  }
  return (difference[0] | difference[1]) == 0;
}

/* A filter that owns its memory. Room for the header comes before the payload, so the result can be
 * handed to SQLite without a copy. */
typedef struct {
  BloomFilter filter; /* `flat` is NULL until the blob is made, and after it is taken */
  uint64_t limit;     /* on the blob's length */
} BloomBlob;

/* Makes a filter with a copy of `payload`, or an empty one if that is NULL. A blob over `limit`
 * bytes is refused before anything is allocated. `error` must outlive the blob, because a later
 * failure to grow is reported there too. */
bool bloom_blob_make(BloomBlob *blob, const BloomShape *shape, const uint8_t *payload,
                     uint64_t limit, BloomError *error);

static inline bool bloom_blob_copy(BloomBlob *blob, const BloomFilter *filter, uint64_t limit,
                                   BloomError *error) {
  return bloom_blob_make(blob, &filter->shape, filter->flat, limit, error);
}

/* The same, but the caller must write the whole payload. */
bool bloom_blob_allocate(BloomBlob *blob, const BloomShape *shape, uint64_t limit,
                         BloomError *error);

/* Writes the header and passes the bytes to the caller, who frees them with bloom_free(). */
uint8_t *bloom_blob_take(BloomBlob *blob, size_t *size);

/* Harmless on a blob that is all zeros, failed to be made, or was taken. */
void bloom_blob_free(BloomBlob *blob);

#endif
