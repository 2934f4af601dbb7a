/* Reads the filter of one column of a Parquet file into a blob. */
#include "../filter/format.h"
#include "../filter/simd/simd.h"
#include "parquet_file.h"
#include "parquet_header.h"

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
