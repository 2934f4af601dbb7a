/* The header that stands before a filter's bitset in a Parquet file: BloomFilterHeader of
 * parquet.thrift. */
#ifndef BLOOM_PARQUET_HEADER_H
#define BLOOM_PARQUET_HEADER_H

#include "../filter/filter.h"

#define BLOOM_PARQUET_HEADER_BYTES 19 /* the most that we write */

/* Writes the header for a bitset of under 2 GiB, and returns its length. */
size_t bloom_write_parquet_header(uint8_t *header, uint32_t bitset_size);

/* Checks that the bytes begin with a header that we can honour, and gives its length and the
 * bitset's. */
bool bloom_read_parquet_header(const uint8_t *bytes, size_t size, size_t *header_size,
                               uint64_t *bitset_size, BloomError *error);

/* Completes the shape of a bitset, from its type. Parquet records no capacity, so the filter gets
 * the one that its size has at the default rate. */
bool bloom_parquet_shape(BloomShape *shape, uint64_t bitset_size, BloomError *error);

#endif
