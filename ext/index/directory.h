/* The list of an index's segments. A pointer into it lasts until the next segment is added. */
#ifndef BLOOM_DIRECTORY_H
#define BLOOM_DIRECTORY_H

#include "segment.h"

/* Reads it, unless it is current. */
bool bloom_directory_load(BloomIndex *index);

/* Frees it and the cache. */
void bloom_directory_free(BloomIndex *index);

/* Returns NULL if there is no such segment. */
BloomSegment *bloom_directory_find(const BloomSegments *directory, int64_t id);

/* Saves the newest segment, and takes it over, also if that fails. */
bool bloom_directory_add(BloomIndex *index, BloomSegment *segment);

/* Drops a segment, whatever it holds. */
bool bloom_directory_drop(BloomIndex *index, BloomSegment *segment);

#endif
