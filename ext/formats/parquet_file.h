/* Finds the filters in a Parquet file. It reads the footer and those filters, and nothing else. */
#ifndef BLOOM_PARQUET_FILE_H
#define BLOOM_PARQUET_FILE_H

#include "../filter/blob.h"
#include "input.h"
#include "parquet_schema.h"

/* It starts as zeros, and is then at one column of one row group. */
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

/* Close it whether or not this succeeds. */
bool bloom_parquet_open(BloomParquetFile *file, BloomInput *input, BloomError *error);
void bloom_parquet_close(BloomParquetFile *file);

/* Moves to the next column, or to the first of the next row group. */
bool bloom_parquet_next(BloomParquetFile *file, bool *found, BloomError *error);

/* Reads the column's filter into `blob`, which is zeros; or only checks it, if
 * that is NULL. If there is none that we can answer for, it succeeds and says why in `note`.
 * Otherwise that message is empty. */
bool bloom_parquet_filter(BloomParquetFile *file, BloomBlob *blob, uint64_t limit, BloomError *note,
                          BloomError *error);

#endif
