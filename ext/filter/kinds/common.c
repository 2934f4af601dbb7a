/* The rate and size formulas of the textbook filter, adding to a bit array, and testing a batch. */
#include "common.h"

#include <math.h>

#define BLOOM_LN2 0.693147180559945309417

double bloom_textbook_formula(uint64_t cells, unsigned hashes, double keys) {
  return pow(-expm1(-keys * hashes / (double)cells), hashes);
}

double bloom_textbook_keys(const BloomShape *shape, uint64_t set) {
  if (set == 0) return 0;
  double cells = (double)bloom_cells(shape);
  return fmax(1, -cells / shape->hashes * log1p(-fmin((double)set, cells - 0.5) / cells));
}

double bloom_textbook_rate(const BloomShape *shape, double keys) {
  return bloom_textbook_formula(bloom_cells(shape), shape->hashes, keys);
}

unsigned bloom_textbook_hashes(const BloomShape *shape) {
  double best = round((double)bloom_cells(shape) / (double)shape->capacity * BLOOM_LN2);
  return (unsigned)fmax(1, fmin(best, BLOOM_MAX_HASHES));
}

/* The usual formula assumes that a key's probes hit different cells. In a small filter they often
 * do not, and the true rate is higher. This upper bound allows for that: j different cells are all
 * set with a probability of at most fill^j. */
static double small_filter_bound(const BloomShape *shape) {
  double cells = (double)bloom_cells(shape);
  double fill = 1 - pow(1 - 1 / cells, (double)shape->capacity * shape->hashes);
  double weight[BLOOM_MAX_HASHES + 1] = {1}; /* P(the probes so far hit j cells) * fill^j */
  double bound = 0;
  for (unsigned probes = 1; probes <= shape->hashes; probes++) {
    bound = 0;
    for (unsigned j = probes; j > 0; j--) {
      double old_cell = weight[j] * j, new_cell = weight[j - 1] * fill * (cells - (j - 1));
      weight[j] = (old_cell + new_cell) / cells;
      bound += weight[j];
    }
    weight[0] = 0;
  }
  return bound;
}

/* From 1,000 keys up, and for a rate of at most 0.5, the size is exactly that of the usual formula,
 * as online calculators give it. Rounding `hashes` to a whole number can then raise the rate by
 * 4.7 %, which is within the 10 % that we promise. */
bool bloom_textbook_meets_fpp(const BloomShape *shape, bool hashes_given) {
  double keys = (double)shape->capacity;
  double calculated = ceil(-keys * log(shape->fpp) / (BLOOM_LN2 * BLOOM_LN2));
  if (!hashes_given && (double)bloom_cells(shape) < calculated) return false;
  if ((hashes_given || shape->fpp > 0.5) && bloom_textbook_rate(shape, keys) > shape->fpp) {
    return false;
  }
  return keys >= 1000 || small_filter_bound(shape) <= 1.04 * shape->fpp;
}

int bloom_array_add(BloomFilter *filter, BloomCellArray array, uint64_t hash) {
  uint8_t *bytes[BLOOM_MAX_HASHES], shifts[BLOOM_MAX_HASHES];
  BloomPositions positions = bloom_positions(hash, array.cells);
  BLOOM_ASSERT(array.hashes <= BLOOM_MAX_HASHES);
  for (unsigned i = 0; i < array.hashes; i++) { /* find every byte before changing any */
    uint64_t bit = bloom_next_position(&positions) * array.cell_bits;
    bytes[i] = bloom_at(filter, filter->flat, array.offset + bit / 8, BLOOM_WRITE);
    if (!bytes[i]) return BLOOM_FAILED;
    shifts[i] = bit % 8;
    __builtin_prefetch(bytes[i], 1);
  }
  unsigned had = array.mask;
  for (unsigned i = 0; i < array.hashes; i++) {
    had &= (unsigned)*bytes[i] >> shifts[i];
    *bytes[i] |= (uint8_t)(1U << shifts[i]);
  }
  return (int)had;
}

size_t bloom_array_explain(const BloomFilter *filter, BloomCellArray array, uint64_t hash,
                           BloomProbe *probes) {
  BloomPositions positions = bloom_positions(hash, array.cells);
  for (unsigned i = 0; i < array.hashes; i++) {
    uint64_t bit = array.offset * 8 + bloom_next_position(&positions) * array.cell_bits;
    probes[i] =
        (BloomProbe){bit / array.cell_bits, filter->flat[bit / 8] >> (bit % 8) & array.mask};
  }
  return array.hashes;
}

size_t bloom_explain_positions(BloomFilter *filter, uint64_t hash, BloomProbe *probes) {
  uint64_t bits[BLOOM_MAX_HASHES];
  filter->shape.kind->positions(&filter->shape, hash, bits);
  for (unsigned i = 0; i < filter->shape.hashes; i++) {
    probes[i] = (BloomProbe){bits[i], bloom_bit(filter->flat, bits[i])};
  }
  return filter->shape.hashes;
}

/* A key of a batch that is still possible. */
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
