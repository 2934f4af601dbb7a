/* What several kinds share: the textbook filter's mathematics and probes, and the loops that test
 * many keys at once. */
#ifndef BLOOM_COMMON_H
#define BLOOM_COMMON_H

#include "../filter.h"

BLOOM_INLINE uint64_t bloom_cells(const BloomShape *shape) {
  return shape->bits / shape->kind->cell_bits;
}

/* (1 - e^(-kn/m))^k */
double bloom_textbook_formula(uint64_t cells, unsigned hashes, double keys);

/* The keys that set so many cells: n = -(m / k) ln(1 - set / m), of Swamidass and Baldi (2007). */
double bloom_textbook_keys(const BloomShape *shape, uint64_t set);

/* These are BloomKind's rate(), best_hashes() and meets_fpp(). */
double bloom_textbook_rate(const BloomShape *shape, double keys);
unsigned bloom_textbook_hashes(const BloomShape *shape);
bool bloom_textbook_meets_fpp(const BloomShape *shape, bool hashes_given);

/* The positions of one key, by double hashing. Each sum is mixed before use. Without that, two keys
 * with nearly the same start and step share all their positions: a filter of 100 keys that is sized
 * for a rate of 1e-6 would have one of about 4e-4. */
typedef struct {
  uint64_t sum, step, cells;
} BloomPositions;

BLOOM_INLINE BloomPositions bloom_positions(uint64_t hash, uint64_t cells) {
  return (BloomPositions){hash, (hash << 21 | hash >> 43) | 1, cells};
}

BLOOM_INLINE uint64_t bloom_next_position(BloomPositions *positions) {
  uint64_t position = bloom_mulhi(bloom_mix(positions->sum), positions->cells);
  positions->sum += positions->step;
  return position;
}

/* A run of cells that is one textbook filter, starting at byte `offset` of the payload. Cells of
 * several bits are so many filters interleaved. A key passes if it is in one of those in `mask`. */
typedef struct {
  uint64_t offset, cells;
  unsigned hashes, cell_bits, mask;
} BloomCellArray;

/* ANDs the next `count` cells with the mask, without a branch on any of them. Returns the result,
 * or BLOOM_FAILED. */
BLOOM_INLINE int bloom_group_test(BloomFilter *filter, uint8_t *flat, BloomCellArray array,
                                  BloomPositions *positions, unsigned count) {
  unsigned all = array.mask;
#pragma GCC unroll 4
  for (unsigned i = 0; i < count; i++) {
    uint64_t bit = bloom_next_position(positions) * array.cell_bits, at = array.offset + bit / 8;
    if (!flat && BLOOM_UNLIKELY(!bloom_chunk_of(filter->chunks, at, BLOOM_READ)) && !all) {
      return 0; /* no need to read the chunk from the database */
    }
    const uint8_t *byte = bloom_at(filter, flat, at, BLOOM_READ);
    if (!byte) return BLOOM_FAILED;
    all &= (unsigned)*byte >> (bit % 8);
  }
  return (int)all;
}

/* Half the bits of a full filter are set, so the processor could not predict a branch on each bit.
 * Testing four bits together rejects 15 in 16 absent keys with one predictable branch. */
BLOOM_INLINE BloomAnswer bloom_array_test(BloomFilter *filter, uint8_t *flat, BloomCellArray array,
                                          uint64_t hash) {
  enum { GROUP = 4 };
  BloomPositions positions = bloom_positions(hash, array.cells);
  if (array.hashes > GROUP) {
    int left = bloom_group_test(filter, flat, array, &positions, GROUP);
    if (left <= 0) return (BloomAnswer)left;
    array.mask = array.cell_bits == 1 ? 1 : (unsigned)left;
    array.hashes -= GROUP;
  }
  int left = bloom_group_test(filter, flat, array, &positions, array.hashes);
  return (BloomAnswer)BLOOM_MIN(left, BLOOM_MAYBE);
}

/* Sets the lowest bit of the key's cells. Returns the AND of the mask and what they held before, or
 * BLOOM_FAILED. */
int bloom_array_add(BloomFilter *filter, BloomCellArray array, uint64_t hash);

/* As BloomKind's explain(). The first is for a kind that has positions(). */
size_t bloom_explain_positions(BloomFilter *filter, uint64_t hash, BloomProbe *probes);
size_t bloom_array_explain(const BloomFilter *filter, BloomCellArray array, uint64_t hash,
                           BloomProbe *probes);

/* The two ways to test many keys at once, for the kinds' test_batch(). A filter that is larger than
 * the processor's cache costs a wait for each look at it. Asking for many places before reading any
 * makes those waits overlap. */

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
