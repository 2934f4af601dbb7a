/* Puts named blobs into an index, takes them out, and reads them back. */
#ifndef BLOOM_FILTERS_H
#define BLOOM_FILTERS_H

#include "entry.h"

/* These three follow bloom_index_change(). `blob` is a view of a verified blob, or has no kind for
 * a NULL filter. The last leaves no dead slot, and as few segments as it can. */
bool bloom_index_insert(BloomIndex *index, int64_t id, sqlite3_value *name,
                        const BloomFilter *blob);
bool bloom_index_delete(BloomIndex *index, const BloomEntry *entry);
bool bloom_index_optimize(BloomIndex *index);

/* Gives the entry's blob, for bloom_free() in any case; or NULL for a NULL filter. */
bool bloom_index_read_filter(BloomIndex *index, const BloomEntry *entry, BloomNeighbours *kept,
                             uint8_t **blob, size_t *size);

#endif
