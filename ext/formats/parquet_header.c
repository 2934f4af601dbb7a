/* Reads and writes BloomFilterHeader. It has four fields: numBytes, and the unions algorithm, hash
 * and compression. Parquet defines one member of each union, number 1. Unknown fields
 * are skipped. */
#include "parquet_header.h"

#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../filter/spec/sizing.h"
#include "thrift.h"

#include <inttypes.h>

enum { THRIFT_UNIONS = 3, NEXT_FIELD = 1 << 4 };

size_t bloom_write_parquet_header(uint8_t *header, uint32_t bitset_size) {
  static const uint8_t first_member[] = {NEXT_FIELD | THRIFT_STRUCT, NEXT_FIELD | THRIFT_STRUCT,
                                         THRIFT_STOP, THRIFT_STOP};
  uint8_t *at = header;
  *at++ = NEXT_FIELD | THRIFT_I32;
  uint32_t zigzag = bitset_size << 1;
  for (; zigzag >= 0x80; zigzag >>= 7) *at++ = (uint8_t)(zigzag | 0x80);
  *at++ = (uint8_t)zigzag;
  for (int i = 0; i < THRIFT_UNIONS; i++, at += sizeof first_member) {
    memcpy(at, first_member, sizeof first_member);
  }
  *at++ = THRIFT_STOP;
  return (size_t)(at - header);
}

bool bloom_read_parquet_header(const uint8_t *bytes, size_t size, size_t *header_size,
                               uint64_t *bitset_size, BloomError *error) {
  static const char *const names[THRIFT_UNIONS][2] = {
      {"algorithm", "BLOCK"}, {"hash", "XXHASH"}, {"compression", "UNCOMPRESSED"}};
  BloomThrift in = {bytes, bytes + size, false};
  int64_t stated = 0, members[THRIFT_UNIONS] = {-1, -1, -1};
  for (BloomThriftField field = {0}; bloom_thrift_next(&in, &field);) {
    if (bloom_thrift_is(field, 1, THRIFT_I32)) {
      stated = bloom_thrift_integer(&in);
    } else if (field.id >= 2 && field.id < 2 + THRIFT_UNIONS && field.type == THRIFT_STRUCT) {
      members[field.id - 2] = bloom_thrift_member(&in);
    } else {
      bloom_thrift_skip(&in, field.type);
    }
  }
  if (in.bad || members[0] < 0 || members[1] < 0 || members[2] < 0) {
    return bloom_refuse(error, "the bytes do not begin with a whole Parquet filter header; take "
                               "them from bloom_filter_offset, which counts from 0");
  }
  for (int i = 0; i < THRIFT_UNIONS; i++) {
    if (members[i] == 1) continue;
    if (members[i] == 0) {
      return bloom_refuse(
          error, "the Parquet header names no %s, so its writer does not follow the specification",
          names[i][0]);
    }
    return bloom_refuse(error, "unknown %s %" PRId64 " in the Parquet header; only %s is known",
                        names[i][0], members[i], names[i][1]);
  }
  *header_size = (size_t)(in.at - bytes);
  *bitset_size = (uint64_t)stated;
  return (stated > 0 && stated <= INT32_MAX && stated % BLOOM_BLOCK_BYTES == 0) ||
         bloom_refuse(error,
                      "wrong length: the Parquet header gives %" PRId64
                      " bytes, which is not a whole number of 32-byte blocks",
                      stated);
}

bool bloom_parquet_shape(BloomShape *shape, uint64_t bitset_size, BloomError *error) {
  BloomSpec spec = {.shape = {.kind = &bloom_parquet,
                              .hashes = BLOOM_BLOCK_WORDS,
                              .type = shape->type,
                              .decimal = shape->decimal},
                    .bytes = bitset_size};
  return bloom_size(&spec, BLOOM_TO_BUILD, shape, error);
}
