/* The filters in a Parquet file. */
#ifndef BLOOM_PARQUET_H
#define BLOOM_PARQUET_H

#include "../filter/blob.h"
#include "input.h"
#include "parquet_schema.h"

/* The most that we write of the header before a bitset: BloomFilterHeader of parquet.thrift. */
#define BLOOM_PARQUET_HEADER_BYTES 19

/* Writes the header for a bitset of under 2 GiB, and returns its length. */
size_t bloom_write_parquet_header(uint8_t *header, uint32_t bitset_size);

/* Checks that the bytes begin with a header that we can honour, and gives its length and the
 * bitset's. */
bool bloom_read_parquet_header(const uint8_t *bytes, size_t size, size_t *header_size,
                               uint64_t *bitset_size, BloomError *error);

/* Completes the shape of a bitset, from its type. Parquet records no capacity, so the filter gets
 * the one that its size has at the default rate. */
bool bloom_parquet_shape(BloomShape *shape, uint64_t bitset_size, BloomError *error);

/* Finds the filters in a Parquet file. It reads the footer and those filters, and nothing else. It
 * starts as zeros, and is then at one column of one row group. */
typedef struct {
  BloomInput *input;
  uint8_t *footer;
  BloomSchema schema;
  BloomThrift in, next_group;
  uint64_t groups_left, columns_left;
  BloomShape shapes[32]; /* sizing a filter costs more than reading a small one, so they are kept */

  int64_t row_group, rows;
  size_t node;      /* in the schema */
  const char *lack; /* why the column has no filter to look for; or NULL */
  int64_t offset, length;
} BloomParquetFile;

/* Free `footer` and `schema.nodes` whether or not this succeeds. */
bool bloom_parquet_open(BloomParquetFile *file, BloomInput *input, BloomError *error);

/* Moves to the next column, or to the first of the next row group. */
bool bloom_parquet_next(BloomParquetFile *file, bool *found, BloomError *error);

/* Reads the column's filter into `blob`, which is zeros; or only checks it, if
 * that is NULL. If there is none that we can answer for, it succeeds and says why in `note`.
 * Otherwise that message is empty. */
bool bloom_parquet_filter(BloomParquetFile *file, BloomBlob *blob, uint64_t limit, BloomError *note,
                          BloomError *error);

#endif
