/* Puts named blobs into an index, takes them out, and reads them back. */
#ifndef BLOOM_FILTERS_H
#define BLOOM_FILTERS_H

#include "index.h"

/* Does what is due, after a filter of this shape was added. */
bool bloom_segments_tidy(BloomSegments *segments, const BloomShape *shape);

/* For these three the store must be changed, and the segments loaded. `blob` is a view of a
 * verified blob, or has no kind for a NULL filter, which may hold any key. Follow an insert with
 * bloom_segments_tidy(). The last leaves no dead slot, and as few segments as it can. */
bool bloom_index_insert(BloomIndex *index, int64_t id, sqlite3_value *name,
                        const BloomFilter *blob);
bool bloom_index_delete(BloomIndex *index, const BloomEntry *entry);
bool bloom_index_optimize(BloomIndex *index);

/* Reading one filter means reading its whole segment, so a reader that asks for neighbours keeps
 * them here. It starts as zeros; free `payloads` in the end. */
typedef struct {
  int64_t segment;
  uint64_t chunks_sum;
  unsigned first, count; /* slots */
  uint8_t *payloads;
} BloomNeighbours;

/* Gives the entry's blob, for bloom_free() in any case; or NULL for a NULL filter. */
bool bloom_index_read_filter(BloomIndex *index, const BloomEntry *entry, BloomNeighbours *kept,
                             uint8_t **blob, size_t *size);

#endif
