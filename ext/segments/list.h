/* The list of segments in memory. A pointer into it lasts until the next segment is added. */
#ifndef BLOOM_SEGMENT_LIST_H
#define BLOOM_SEGMENT_LIST_H

#include "segment.h"

/* Call with the numbers from the table's config row, whenever that has been read anew. Cached
 * chunks are kept for the segments that turn out to be the same. */
void bloom_segments_open(BloomSegments *segments, uint64_t last_id, uint64_t rows_sum);

/* Reads the list, unless it is current. All that changes segments needs this first. */
bool bloom_segments_load(BloomSegments *segments);

/* Frees the list and the cache. */
void bloom_segments_free(BloomSegments *segments);

/* The segment of this id, and the first one after it; or NULL. */
BloomSegment *bloom_segments_find(const BloomSegmentList *list, int64_t id);
BloomSegment *bloom_segments_after(const BloomSegmentList *list, int64_t id);

/* Saves the newest segment, and takes it over, also if that fails. */
bool bloom_segments_add(BloomSegments *segments, BloomSegment *segment);

/* Drops a segment, whatever it holds. */
bool bloom_segments_drop(BloomSegments *segments, BloomSegment *segment);

/* Reads the list anew, verifies every chunk, and gives the number of filters. */
bool bloom_segments_check(BloomSegments *segments, uint64_t *filters);

#endif
