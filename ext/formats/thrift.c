/* Decodes and skips Thrift's values. */
#include "thrift.h"

enum { THRIFT_DEPTH = 16 };

static void thrift_advance(BloomThrift *in, uint64_t size) {
  in->bad |= size > (uint64_t)(in->end - in->at);
  if (!in->bad) in->at += size;
}

static unsigned thrift_byte(BloomThrift *in) {
  thrift_advance(in, 1);
  return in->bad ? 0 : in->at[-1];
}

static uint64_t thrift_varint(BloomThrift *in) {
  uint64_t value = 0;
  for (unsigned shift = 0; shift < 64; shift += 7) {
    unsigned byte = thrift_byte(in);
    value |= (uint64_t)(byte & 0x7F) << shift;
    if (byte < 0x80) return value;
  }
  in->bad = true;
  return 0;
}

int64_t bloom_thrift_integer(BloomThrift *in) {
  uint64_t zigzag = thrift_varint(in);
  return (int64_t)(zigzag >> 1) ^ -(int64_t)(zigzag & 1);
}

const uint8_t *bloom_thrift_binary(BloomThrift *in, size_t *size) {
  uint64_t length = thrift_varint(in);
  const uint8_t *bytes = in->at;
  thrift_advance(in, length);
  *size = in->bad ? 0 : (size_t)length;
  return bytes;
}

static void skip_value(BloomThrift *in, unsigned type);

bool bloom_thrift_next(BloomThrift *in, BloomThriftField *field) {
  if (field->type != THRIFT_STOP && field->value == in->at) skip_value(in, field->type);
  unsigned byte = thrift_byte(in);
  field->type = byte & 0x0F;
  if (field->type == THRIFT_STOP) return false;
  field->id = byte >> 4 ? field->id + (byte >> 4) : (int16_t)bloom_thrift_integer(in);
  field->value = in->at;
  return true;
}

/* Each element takes a byte at least, which bounds their number. */
static uint64_t list_head(BloomThrift *in, unsigned *type) {
  unsigned head = thrift_byte(in);
  uint64_t count = head >> 4 == 15 ? thrift_varint(in) : head >> 4;
  *type = head & 0x0F;
  in->bad |= count > (uint64_t)(in->end - in->at);
  return in->bad ? 0 : count;
}

uint64_t bloom_thrift_list(BloomThrift *in, unsigned type) {
  unsigned found;
  uint64_t count = list_head(in, &found);
  in->bad |= count > 0 && found != type;
  return in->bad ? 0 : count;
}

/* A boolean takes no byte as a field, but one as an element. */
static void skip_element(BloomThrift *in, unsigned type) {
  skip_value(in, type == THRIFT_TRUE || type == THRIFT_FALSE ? THRIFT_BYTE : type);
}

static void skip_value(BloomThrift *in, unsigned type) {
  if (in->depth++ > THRIFT_DEPTH || type == THRIFT_STOP || type > THRIFT_STRUCT) {
    in->bad = true;
  } else if (type == THRIFT_BYTE || type == THRIFT_DOUBLE) {
    thrift_advance(in, type == THRIFT_BYTE ? 1 : 8);
  } else if (type >= THRIFT_I16 && type <= THRIFT_I64) {
    thrift_varint(in);
  } else if (type == THRIFT_BINARY) {
    thrift_advance(in, thrift_varint(in));
  } else if (type == THRIFT_LIST || type == THRIFT_SET) {
    for (uint64_t count = list_head(in, &type); count > 0 && !in->bad; count--) {
      skip_element(in, type);
    }
  } else if (type == THRIFT_MAP) {
    uint64_t count = thrift_varint(in);
    for (unsigned types = count ? thrift_byte(in) : 0; count > 0 && !in->bad; count--) {
      skip_element(in, types >> 4);
      skip_element(in, types & 0x0F);
    }
  } else if (type == THRIFT_STRUCT) {
    for (BloomThriftField field = {0}; bloom_thrift_next(in, &field);) continue;
  }
  in->depth--;
}

int64_t bloom_thrift_member(BloomThrift *in) {
  BloomThriftField field = {0};
  if (!bloom_thrift_next(in, &field)) return 0;
  int64_t member = field.id;
  in->bad |= bloom_thrift_next(in, &field);
  return member;
}
