/* New filters from old ones, without their keys: union, intersection and another size. Also their
 * similarity. */
#ifndef BLOOM_COMBINE_H
#define BLOOM_COMBINE_H

#include "blob.h"

/* Fails unless filters of these shapes can be combined. Sets `*shape` to the result's. */
bool bloom_combine_shapes(BloomShape *shape, const BloomShape *other, BloomError *error);

/* A union or an intersection under way. Start from zeros, and free `blob` in the end. */
typedef struct {
  BloomBlob blob;
  bool empty; /* an intersection has met a shapeless filter */
} BloomCombination;

typedef enum { BLOOM_UNION, BLOOM_INTERSECTION } BloomOperation;

/* Takes in one more flat filter. `limit` is as for bloom_blob_make(). */
bool bloom_combine(BloomCombination *combination, BloomOperation operation,
                   const BloomFilter *filter, uint64_t limit, BloomError *error);

/* Leaves the result in `blob`: the shapeless filter, if no other came. */
bool bloom_combine_finish(BloomCombination *combination, uint64_t limit, BloomError *error);

/* Estimates the size of the intersection over that of the union; 1 for two empty filters. */
bool bloom_similarity(const BloomFilter *a, const BloomFilter *b, double *similarity,
                      BloomError *error);

/* Changing the size of a filter without its keys. Both functions take a flat filter, and leave the
 * result in `blob`, which the caller frees in any case. `limit` is as for bloom_blob_make(). */

/* Gives the filter the shape `like`, which may differ from its own only in size. */
bool bloom_resize(BloomBlob *blob, const BloomFilter *filter, const BloomShape *like,
                  uint64_t limit, BloomError *error);

/* Makes the filter as small as it can be at this rate. If it cannot shrink, it is copied. */
bool bloom_shrink(BloomBlob *blob, const BloomFilter *filter, double fpp, uint64_t limit,
                  BloomError *error);

#endif
