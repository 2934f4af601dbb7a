/* The two ways to test many keys at once, for the kinds' test_batch(). A filter that is larger than
 * the processor's cache costs a wait for each look at it. Asking for many places before reading any
 * makes those waits overlap. */
#ifndef BLOOM_BATCH_H
#define BLOOM_BATCH_H

#include "textbook.h"

/* Starts to load a byte of the payload, and returns its address; or NULL, if it must be fetched. */
BLOOM_INLINE const uint8_t *bloom_prefetch(const BloomFilter *filter, const uint8_t *flat,
                                           uint64_t offset) {
  const uint8_t *start = flat ? flat : bloom_chunk_of(filter->chunks, offset, BLOOM_READ);
  if (!start) return NULL;
  const uint8_t *byte = start + (flat ? offset : bloom_within_chunk(offset));
  __builtin_prefetch(byte);
  return byte;
}

/* For a kind that looks at all its places in any case. */
typedef void BloomPrefetch(const BloomFilter *filter, uint64_t hash);
BLOOM_INLINE bool bloom_prefetch_and_test(BloomFilter *filter, const uint64_t *hashes, size_t count,
                                          bool *maybe, BloomPrefetch *prefetch) {
  for (size_t i = 0; i < count; i++) prefetch(filter, hashes[i]);
  for (size_t i = 0; i < count; i++) {
    BloomAnswer answer = filter->shape.kind->test(filter, hashes[i]);
    if (answer == BLOOM_FAILED) return false;
    maybe[i] = answer == BLOOM_MAYBE;
  }
  return true;
}

/* For an array of cells, where most absent keys are rejected after a look or two. It goes in
 * rounds, each with only the keys that are still possible. It sets `maybe` for those that pass, and
 * leaves the others alone. Cells of four bits are counters, which pass if they are not 0. */
bool bloom_test_in_rounds(BloomFilter *filter, BloomCellArray array, const uint64_t *hashes,
                          size_t count, bool *maybe);

#endif
