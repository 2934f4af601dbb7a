/* From a stream of keys to a filter, in a blob or in a table. If the shape is known the keys go
 * straight in; if it depends on them, or the kind needs them all, they are gathered first. */
#ifndef BLOOM_BUILDER_H
#define BLOOM_BUILDER_H

#include "hashset.h"
#include "spec/spec.h"

/* The caller sets the first four members, and leaves the others zeros. */
typedef struct {
  /* Returns an empty filter of the shape, which `owner` keeps; or NULL. */
  BloomFilter *(*make)(void *owner, const BloomShape *shape, BloomError *error);
  bool (*add)(void *owner, const uint64_t *hashes, size_t count); /* NULL for a flat filter */
  void *owner;
  BloomError *error;
  BloomSpec spec; /* `spec.shape` is enough to hash keys by */
  size_t waiting;
  uint64_t batch[BLOOM_BATCH];
  bool gathers;
  bool leaves_room; /* the caller sets it if more keys will come after the build */
  BloomHashSet set;
  BloomFilter *filter;
} BloomBuilder;

/* The capacity of a filter that starts with so many keys, and is to take more. */
BLOOM_INLINE uint64_t bloom_roomy_capacity(uint64_t keys) {
  return BLOOM_MAX(2 * keys, 4096);
}

/* `salt` is for bloom_hashset_init(). These functions report failures in `error`. Free `set`
 * whether or not they succeed; one that is all zeros can be freed too. Do not move it. */
bool bloom_builder_start(BloomBuilder *builder, const BloomSpec *spec, uint64_t salt);
bool bloom_builder_flush(BloomBuilder *builder);

BLOOM_INLINE bool bloom_builder_add(BloomBuilder *builder, uint64_t hash) {
  builder->batch[builder->waiting++] = hash;
  return builder->waiting < BLOOM_BATCH || bloom_builder_flush(builder);
}

/* Completes the filter. If it was to be sized by its keys and there were none, it gets the shape
 * `if_none`. */
bool bloom_builder_finish(BloomBuilder *builder, const BloomShape *if_none);

#endif
