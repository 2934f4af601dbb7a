/* Tests a batch of keys against an array of cells, in rounds. */
#include "batch.h"

/* A key that is still possible. */
typedef struct {
  uint64_t bit; /* the next to look at */
  uint32_t key; /* its number in the batch */
  uint32_t mask;
} Candidate;

BLOOM_INLINE void aim(const BloomFilter *filter, const uint8_t *flat, BloomCellArray array,
                      uint64_t hash, unsigned round, Candidate *candidate) {
  BloomPositions positions = bloom_positions(hash, array.cells);
  positions.sum += round * positions.step;
  candidate->bit = array.offset * 8 + bloom_next_position(&positions) * array.cell_bits;
  bloom_prefetch(filter, flat, candidate->bit / 8);
}

/* Nothing here branches on a cell, which would be mispredicted half the time. */
BLOOM_INLINE bool run_rounds(BloomFilter *filter, uint8_t *flat, BloomCellArray array,
                             const uint64_t *hashes, size_t count, bool *maybe) {
  Candidate candidates[BLOOM_BATCH];
  size_t left = 0;
  for (uint32_t key = 0; key < count; key++) {
    candidates[left] = (Candidate){0, key, array.mask};
    left += !maybe[key];
  }
  for (unsigned round = 0; round < array.hashes && left > 0; round++) {
    size_t kept = 0;
    for (size_t i = 0; i < left; i++) {
      aim(filter, flat, array, hashes[candidates[i].key], round, &candidates[i]);
    }
    for (size_t i = 0; i < left; i++) {
      Candidate candidate = candidates[i];
      const uint8_t *byte = bloom_at(filter, flat, candidate.bit / 8, BLOOM_READ);
      if (!byte) return false;
      unsigned cell = (unsigned)*byte >> candidate.bit % 8 & candidate.mask;
      if (array.cell_bits < 4) candidate.mask = cell;
      candidates[kept] = candidate;
      kept += cell != 0;
    }
    left = kept;
  }
  for (size_t i = 0; i < left; i++) maybe[candidates[i].key] = true;
  return true;
}

bool bloom_test_in_rounds(BloomFilter *filter, BloomCellArray array, const uint64_t *hashes,
                          size_t count, bool *maybe) {
  if (!filter->flat) return run_rounds(filter, NULL, array, hashes, count, maybe);
  return run_rounds(filter, filter->flat, array, hashes, count, maybe);
}
