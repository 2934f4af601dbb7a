/* The bytes of a blob, as ../FORMAT.md specifies them. */
#ifndef BLOOM_FORMAT_H
#define BLOOM_FORMAT_H

#include "filter.h"

#define BLOOM_NEWEST_FORMAT 2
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

#endif
