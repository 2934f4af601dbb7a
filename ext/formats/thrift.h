/* A reader of Thrift's compact protocol, in which Parquet keeps its metadata. */
#ifndef BLOOM_THRIFT_H
#define BLOOM_THRIFT_H

#include "../filter/base.h"

enum {
  THRIFT_STOP,
  THRIFT_TRUE,
  THRIFT_FALSE,
  THRIFT_BYTE,
  THRIFT_I16,
  THRIFT_I32,
  THRIFT_I64,
  THRIFT_DOUBLE,
  THRIFT_BINARY,
  THRIFT_LIST,
  THRIFT_SET,
  THRIFT_MAP,
  THRIFT_STRUCT
};

/* After a read has failed, `bad` is set and every read gives 0, which ends all loops. */
typedef struct {
  const uint8_t *at, *end;
  bool bad;
  int depth; /* of the value that is being skipped */
} BloomThrift;

typedef struct {
  int64_t id;
  unsigned type;
  const uint8_t *value; /* where that begins */
} BloomThriftField;

/* Moves to a struct's next field, from one that is zeros. Returns false at the struct's end. It
 * skips a value that was not read, unless that is nested more than 16 deep. */
bool bloom_thrift_next(BloomThrift *in, BloomThriftField *field);

BLOOM_INLINE bool bloom_thrift_is(BloomThriftField field, int id, unsigned type) {
  return field.id == id && field.type == type;
}

int64_t bloom_thrift_integer(BloomThrift *in);
const uint8_t *bloom_thrift_binary(BloomThrift *in, size_t *size);

/* Reads the head of a list whose elements have this type, and returns their number. */
uint64_t bloom_thrift_list(BloomThrift *in, unsigned type);

/* Skips a union, and returns the number of its one member; or 0, if it has none. */
int64_t bloom_thrift_member(BloomThrift *in);

#endif
