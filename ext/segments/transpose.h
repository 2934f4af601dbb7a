/* Between filters and the bytes of a segment, where bit p of the filter in slot s is bit
 * p * slots + s. Both functions take an array with a pointer for each slot, which may be NULL, to
 * `size` bytes of its filter. */
#ifndef BLOOM_TRANSPOSE_H
#define BLOOM_TRANSPOSE_H

#include "segment.h"

/* Reads the filters' bytes from `offset` on. */
bool bloom_unpack(BloomSegments *segments, const BloomSegment *segment, uint64_t offset,
                  size_t size, uint8_t *const *filters);

/* Appends the filters' next bytes to a segment of several slots. */
bool bloom_pack(BloomSegmentWriter *writer, size_t size, uint8_t *const *filters);

#endif
