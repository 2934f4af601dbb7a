/* Makes wide segments of narrow ones, and takes back the room of dead slots. Both functions follow
 * bloom_index_change(). */
#ifndef BLOOM_MERGE_H
#define BLOOM_MERGE_H

#include "index.h"

/* Does what is due, after a filter of this family was inserted. */
bool bloom_index_tidy(BloomIndex *index, uint64_t family);

/* Leaves no dead slot, and as few segments as it can. */
bool bloom_index_optimize(BloomIndex *index);

#endif
