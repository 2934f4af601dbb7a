/* Reads and writes a filter's header, and finds the filters by the file's footer. */
#include "parquet.h"

#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../filter/spec/spec.h"

#include <inttypes.h>

/* Reads and writes BloomFilterHeader. It has four fields: numBytes, and the unions algorithm, hash
 * and compression. Parquet defines one member of each union, number 1. Unknown fields are
 * skipped. */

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
  BloomThrift in = {bytes, bytes + size, .bad = false};
  int64_t stated = 0, members[THRIFT_UNIONS] = {-1, -1, -1};
  for (BloomThriftField field = {0}; bloom_thrift_next(&in, &field);) {
    if (bloom_thrift_is(field, 1, THRIFT_I32)) {
      stated = bloom_thrift_integer(&in);
    } else if (field.id >= 2 && field.id < 2 + THRIFT_UNIONS && field.type == THRIFT_STRUCT) {
      members[field.id - 2] = bloom_thrift_member(&in);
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

/* Walks a Parquet footer, and reads the filters that it points to. A file ends with the footer, its
 * length in 4 bytes, and "PAR1". The numbers of the fields are those of parquet.thrift. */

enum { MAGIC_SIZE = 4, TAIL_BYTES = 8, MOST_FOOTER_BYTES = 100000000 };

static bool damaged_footer(BloomError *error) {
  return bloom_refuse(error, "the Parquet file's footer is damaged, or nested too deep");
}

static bool read_footer(BloomParquetFile *file, BloomError *error) {
  BloomInput *input = file->input;
  uint8_t tail[TAIL_BYTES] = {0};
  if (!bloom_input_measure(input, error)) return false;
  if (input->size >= MAGIC_SIZE + TAIL_BYTES &&
      !bloom_input_read_at(input, input->size - TAIL_BYTES, tail, TAIL_BYTES, error)) {
    return false;
  }
  if (memcmp(tail + 4, "PARE", MAGIC_SIZE) == 0) {
    return bloom_refuse(error,
                        "the Parquet file's footer is encrypted, so even its columns are unknown");
  }
  if (memcmp(tail + 4, "PAR1", MAGIC_SIZE) != 0) {
    return bloom_refuse(error,
                        "not a Parquet file, or one that was cut short: it does not end with PAR1");
  }
  uint32_t size = bloom_get32(tail);
  if (size > MOST_FOOTER_BYTES) {
    return bloom_refuse(
        error, "the Parquet file's footer is %" PRIu32 " bytes long; the limit is 100 MB", size);
  }
  if (size == 0 || size > input->size - MAGIC_SIZE - TAIL_BYTES) return damaged_footer(error);
  if (!(file->footer = bloom_allocate(size, error))) return false;
  file->in = (BloomThrift){file->footer, file->footer + size, .bad = false};
  return bloom_input_read_at(input, input->size - TAIL_BYTES - size, file->footer, size, error);
}

/* The row groups are left to bloom_parquet_next(). */
bool bloom_parquet_open(BloomParquetFile *file, BloomInput *input, BloomError *error) {
  enum { SCHEMA = 2, ROW_GROUPS = 4 };
  BloomThrift *in = &file->in;
  file->input = input;
  file->row_group = -1;
  if (!read_footer(file, error)) return false;
  for (BloomThriftField field = {0}; bloom_thrift_next(in, &field);) {
    if (bloom_thrift_is(field, ROW_GROUPS, THRIFT_LIST)) file->next_group = *in;
    if (file->next_group.at && file->schema.nodes) break;
    if (bloom_thrift_is(field, SCHEMA, THRIFT_LIST) && !file->schema.nodes) {
      if (!bloom_read_schema(in, &file->schema, error)) return false;
    }
  }
  if (in->bad || !file->schema.nodes || !file->next_group.at) return damaged_footer(error);
  file->groups_left = bloom_thrift_list(&file->next_group, THRIFT_STRUCT);
  return !file->next_group.bad || damaged_footer(error);
}

static bool start_row_group(BloomParquetFile *file) {
  enum { COLUMNS = 1, ROWS = 3 };
  BloomThrift *group = &file->next_group;
  file->in.bad = true;
  file->rows = -1;
  for (BloomThriftField field = {0}; bloom_thrift_next(group, &field);) {
    if (bloom_thrift_is(field, COLUMNS, THRIFT_LIST)) file->in = *group;
    if (bloom_thrift_is(field, ROWS, THRIFT_I64)) file->rows = bloom_thrift_integer(group);
  }
  file->groups_left--;
  file->row_group++;
  file->node = SIZE_MAX;
  file->columns_left = bloom_thrift_list(&file->in, THRIFT_STRUCT);
  return !group->bad && !file->in.bad && file->rows >= 0 &&
         file->columns_left == file->schema.columns;
}

/* Reads ColumnMetaData, and checks that it is of the column that the schema has in this place. */
static void read_column_metadata(BloomParquetFile *file) {
  enum { TYPE = 1, PATH = 3, FILTER_OFFSET = 14, FILTER_LENGTH = 15 };
  const BloomSchemaNode *node = &file->schema.nodes[file->node];
  BloomThrift *in = &file->in;
  bool agrees = true;
  for (BloomThriftField field = {0}; bloom_thrift_next(in, &field);) {
    if (bloom_thrift_is(field, TYPE, THRIFT_I32)) {
      agrees &= bloom_thrift_integer(in) == node->physical;
    } else if (bloom_thrift_is(field, PATH, THRIFT_LIST)) {
      for (uint64_t left = bloom_thrift_list(in, THRIFT_BINARY); left > 0; left--) {
        size_t size;
        const uint8_t *name = bloom_thrift_binary(in, &size);
        agrees &= left > 1 || (size == node->name_size && memcmp(name, node->name, size) == 0);
      }
    } else if (bloom_thrift_is(field, FILTER_OFFSET, THRIFT_I64)) {
      file->offset = bloom_thrift_integer(in);
    } else if (bloom_thrift_is(field, FILTER_LENGTH, THRIFT_I32)) {
      file->length = bloom_thrift_integer(in);
    }
  }
  if (!agrees) file->lack = "the row group and the schema disagree about the column";
}

static void read_column_chunk(BloomParquetFile *file) {
  enum { OTHER_FILE = 1, METADATA = 3, CRYPTO = 8, ENCRYPTED_METADATA = 9 };
  BloomThrift *in = &file->in;
  file->lack = NULL;
  file->offset = file->length = 0;
  for (BloomThriftField field = {0}; bloom_thrift_next(in, &field);) {
    size_t path_size = 0;
    if (bloom_thrift_is(field, METADATA, THRIFT_STRUCT)) {
      read_column_metadata(file);
    } else if (bloom_thrift_is(field, OTHER_FILE, THRIFT_BINARY)) {
      bloom_thrift_binary(in, &path_size);
    }
    if (path_size) file->lack = "the column is in another file";
    if (field.id == CRYPTO || field.id == ENCRYPTED_METADATA) {
      file->lack = "the column is encrypted";
    }
  }
  if (!file->lack && file->offset == 0) file->lack = "the file has no filter for this column";
  if (!file->lack && !file->schema.nodes[file->node].type) {
    file->lack = "keys cannot be converted to the column's type";
  }
}

bool bloom_parquet_next(BloomParquetFile *file, bool *found, BloomError *error) {
  while (file->columns_left == 0 && file->groups_left > 0) {
    if (!start_row_group(file)) return damaged_footer(error);
  }
  if (!(*found = file->columns_left > 0)) return true;
  file->columns_left--;
  while (file->schema.nodes[++file->node].physical < 0) continue;
  read_column_chunk(file);
  return !file->in.bad || damaged_footer(error);
}

/* How much of the file the filter may take. */
static uint64_t filter_room(const BloomParquetFile *file) {
  uint64_t room = file->input->size - BLOOM_MIN((uint64_t)file->offset, file->input->size);
  return file->length > 0 ? BLOOM_MIN(room, (uint64_t)file->length) : room;
}

/* Sets the sizes, or else the note. The first read is shorter than any filter, and only an unusual
 * header needs the second. */
static bool measure_filter(BloomParquetFile *file, size_t *header_size, uint64_t *bitset_size,
                           BloomError *note, BloomError *error) {
  uint8_t header[1024];
  const size_t tries[] = {40, sizeof header};
  uint64_t room = filter_room(file);
  bloom_set_error(note, BLOOM_INVALID, "the filter lies outside the file");
  for (size_t i = 0; room > 0 && i < BLOOM_COUNT(tries); i++) {
    size_t size = (size_t)BLOOM_MIN(room, tries[i]);
    if (!bloom_input_read_at(file->input, (uint64_t)file->offset, header, size, error)) {
      return false;
    }
    if (!bloom_read_parquet_header(header, size, header_size, bitset_size, note)) continue;
    uint64_t whole = *header_size + *bitset_size;
    bool fits = file->length > 0 ? whole == room : whole <= room;
    bloom_set_error(note, BLOOM_INVALID, "%s",
                    fits ? "" : "the filter's header and the footer disagree about its length");
    break;
  }
  return true;
}

static bool allocate_filter(BloomParquetFile *file, BloomBlob *blob, uint64_t bitset_size,
                            uint64_t limit, BloomError *error) {
  BloomShape *shape = &file->shapes[63 - __builtin_clzll(bitset_size)];
  shape->type = file->schema.nodes[file->node].type;
  shape->decimal = file->schema.nodes[file->node].decimal;
  return (shape->bits == 8 * bitset_size || bloom_parquet_shape(shape, bitset_size, error)) &&
         bloom_blob_allocate(blob, shape, limit, error);
}

/* If the footer gives the length, one read will do: a usual header is shorter than a block, and
 * fits where ours will go. Leaves the blob unmade if that turns out wrong. */
static bool read_at_once(BloomParquetFile *file, BloomBlob *blob, uint64_t limit,
                         BloomError *error) {
  uint64_t length = (uint64_t)file->length, stated;
  size_t header_size = (size_t)(length % BLOOM_BLOCK_BYTES), found;
  if (length < BLOOM_BLOCK_BYTES || length > INT32_MAX || length != filter_room(file) ||
      BLOOM_HEADER_BYTES + length > limit) {
    return true;
  }
  if (!allocate_filter(file, blob, length - header_size, limit, error)) return false;
  uint8_t *start = blob->filter.flat - header_size;
  if (!bloom_input_read_at(file->input, (uint64_t)file->offset, start, (size_t)length, error)) {
    return false;
  }
  if (!bloom_read_parquet_header(start, header_size, &found, &stated, error) ||
      found + stated != length) {
    bloom_blob_free(blob);
  }
  return true;
}

bool bloom_parquet_filter(BloomParquetFile *file, BloomBlob *blob, uint64_t limit, BloomError *note,
                          BloomError *error) {
  size_t header_size = 0;
  uint64_t size = 0;
  note->message[0] = '\0';
  if (file->lack) {
    bloom_set_error(note, BLOOM_INVALID, "%s", file->lack);
    return true;
  }
  if (blob && !read_at_once(file, blob, limit, error)) return false;
  if (blob && blob->filter.flat) return true;
  if (!measure_filter(file, &header_size, &size, note, error)) return false;
  if (!note->message[0] && BLOOM_HEADER_BYTES + size > limit) {
    bloom_set_error(note, BLOOM_TOO_BIG, "the filter is over this connection's limit for a blob");
  }
  return note->message[0] || !blob ||
         (allocate_filter(file, blob, size, limit, error) &&
          bloom_input_read_at(file->input, (uint64_t)file->offset + header_size, blob->filter.flat,
                              (size_t)size, error));
}
