/* Union, intersection and similarity of filters. */
#ifndef BLOOM_COMBINE_H
#define BLOOM_COMBINE_H

#include "blob.h"

typedef enum { BLOOM_SAME_SIZE, BLOOM_ANY_SIZE } BloomLikeness;

/* Fails unless filters of these shapes can be combined. Neither may be shapeless. */
bool bloom_check_alike(const BloomShape *a, const BloomShape *b, BloomLikeness likeness,
                       BloomError *error);

/* The same, and sets `*shape` to the result's, which does not depend on their order. */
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

#endif
