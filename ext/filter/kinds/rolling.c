/* A filter that forgets: two textbook filters, for the present generation of keys and the one
 * before. When the present one has `capacity` keys, the older is dropped and a new one begun.
 *
 * The two are interleaved, so one look at memory serves both. A cell's low bit is the present
 * generation's. `keys` counts the keys that were new to that. */
#include "common.h"

#include <math.h>

enum { GENERATIONS = 2, PRESENT = 1, BOTH = 3 };

static void rolling_age(uint8_t *bytes, size_t size, unsigned generations) {
  if (generations >= GENERATIONS) memset(bytes, 0, size);
  for (size_t at = 0; generations == 1 && at < size; at += 8) {
    bloom_put64(bytes + at, (bloom_get64(bytes + at) & UINT64_MAX / BOTH) << 1);
  }
}

BLOOM_INLINE BloomCellArray rolling_cells(const BloomFilter *filter) {
  return (BloomCellArray){0, filter->shape.bits / GENERATIONS, filter->shape.hashes, GENERATIONS,
                          BOTH >> filter->expired};
}

static BloomAnswer rolling_test(BloomFilter *filter, uint64_t hash) {
  if (!filter->flat) return bloom_array_test(filter, NULL, rolling_cells(filter), hash);
  return bloom_array_test(filter, filter->flat, rolling_cells(filter), hash);
}

static bool rolling_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                               bool *maybe) {
  return bloom_test_in_rounds(filter, rolling_cells(filter), hashes, count, maybe);
}

static BloomAnswer rolling_add(BloomFilter *filter, uint64_t hash) {
  BloomShape *shape = &filter->shape;
  if (filter->flat && shape->keys >= shape->capacity) {
    rolling_age(filter->flat, (size_t)bloom_payload_bytes(shape), 1);
    shape->keys = 0;
  }
  int had = bloom_array_add(filter, rolling_cells(filter), hash);
  if (had == BLOOM_FAILED) return BLOOM_FAILED;
  shape->keys += !(had & PRESENT);
  return had ? BLOOM_MAYBE : BLOOM_NO;
}

/* For a maybe, gives the probes of the generation that said so. For a no, gives those of both. */
static size_t rolling_explain(BloomFilter *filter, uint64_t hash, BloomProbe *probes) {
  BloomCellArray array = rolling_cells(filter);
  size_t count = 0;
  for (array.mask = PRESENT; array.mask < BOTH; array.mask <<= 1) {
    if (bloom_array_test(filter, filter->flat, array, hash) == BLOOM_MAYBE) {
      return bloom_array_explain(filter, array, hash, probes);
    }
    count += bloom_array_explain(filter, array, hash, probes + count);
  }
  return count;
}

/* The worst is just before a new generation, when both have so many keys. */
static double rolling_rate(const BloomShape *shape, double keys) {
  double hits = bloom_textbook_rate(shape, keys), misses = 1 - hits;
  return hits * (1 + misses);
}

/* The older generation holds at least the keys that the present one lacks, and if so is likely to
 * have been full. */
static double rolling_estimate_rate(const BloomShape *shape, uint64_t set) {
  double all = bloom_textbook_keys(shape, set), present = (double)shape->keys;
  double older = all > 1.05 * present ? fmax(all - present, fmin(all, (double)shape->capacity)) : 0;
  return fmin(1, bloom_textbook_rate(shape, present) + bloom_textbook_rate(shape, older));
}

/* A generation with every bit set would find no key new, and so would never end. */
static bool rolling_valid(const BloomShape *shape) {
  return shape->capacity <= bloom_cells(shape) / shape->hashes;
}

/* Each generation gets half the rate. It takes more keys than it counts, by its false positives. */
static bool rolling_meets_fpp(const BloomShape *shape, bool hashes_given) {
  BloomShape generation = *shape;
  generation.fpp /= GENERATIONS;
  generation.capacity += (uint64_t)((double)shape->capacity * generation.fpp);
  return rolling_valid(shape) && bloom_textbook_meets_fpp(&generation, true);
}

const BloomKind bloom_rolling = {
    .name = "rolling",
    .id = 8,
    .cell_bits = GENERATIONS,
    .unit_bits = 64,
    .keeps_count = true,
    .format = 2,
    .rate = rolling_rate,
    .best_hashes = bloom_textbook_hashes,
    .meets_fpp = rolling_meets_fpp,
    .valid = rolling_valid,
    .estimate_rate = rolling_estimate_rate,
    .test = rolling_test,
    .test_batch = rolling_test_batch,
    .add = rolling_add,
    .explain = rolling_explain,
    .age = rolling_age,
};
