/* The textbook filter with a 4-bit counter in place of each bit. A counter that reaches 15 has
 * lost count, and stays there: lowering it could hide a key. */
#include "../simd/simd.h"
#include "common.h"

enum { COUNTER_BITS = 4, STUCK = 15 };

typedef struct {
  uint8_t *byte;
  unsigned shift;
} Counter;

BLOOM_INLINE unsigned counter_value(Counter counter) {
  return (unsigned)*counter.byte >> counter.shift & STUCK;
}

/* Finds the key's counters. Returns the least of their values, or BLOOM_FAILED. */
BLOOM_INLINE int find_counters(BloomFilter *filter, uint64_t hash, BloomAccess access,
                               Counter *counters) {
  BloomPositions positions = bloom_positions(hash, filter->shape.bits / COUNTER_BITS);
  unsigned least = STUCK;
  for (unsigned i = 0, hashes = filter->shape.hashes; i < hashes; i++) {
    uint64_t position = bloom_next_position(&positions);
    counters[i].byte = bloom_at(filter, filter->flat, position / 2, access);
    if (!counters[i].byte) return BLOOM_FAILED;
    counters[i].shift = (unsigned)(position % 2) * COUNTER_BITS;
    least = BLOOM_MIN(least, counter_value(counters[i]));
  }
  return (int)least;
}

static BloomAnswer counting_test(BloomFilter *filter, uint64_t hash) {
  Counter counters[BLOOM_MAX_HASHES];
  int least = find_counters(filter, hash, BLOOM_READ, counters);
  return (BloomAnswer)BLOOM_MIN(least, BLOOM_MAYBE);
}

static BloomCellArray all_counters(const BloomFilter *filter) {
  return (BloomCellArray){0, bloom_cells(&filter->shape), filter->shape.hashes, COUNTER_BITS,
                          STUCK};
}

static bool counting_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                                bool *maybe) {
  return bloom_test_in_rounds(filter, all_counters(filter), hashes, count, maybe);
}

static unsigned counting_frequency(BloomFilter *filter, uint64_t hash) {
  Counter counters[BLOOM_MAX_HASHES];
  return (unsigned)find_counters(filter, hash, BLOOM_READ, counters);
}

static BloomAnswer counting_add(BloomFilter *filter, uint64_t hash) {
  Counter counters[BLOOM_MAX_HASHES];
  unsigned hashes = filter->shape.hashes;
  int least = find_counters(filter, hash, BLOOM_WRITE, counters);
  if (least == BLOOM_FAILED) return BLOOM_FAILED;
  for (unsigned i = 0; i < hashes; i++) {
    unsigned step = counter_value(counters[i]) < STUCK;
    *counters[i].byte = (uint8_t)(*counters[i].byte + (step << counters[i].shift));
  }
  return least ? BLOOM_MAYBE : BLOOM_NO;
}

static void counting_add_batch(BloomFilter *filter, const uint64_t *hashes, size_t count) {
  for (size_t key = 0; key < count; key++) {
    BloomPositions positions = bloom_positions(hashes[key], filter->shape.bits / COUNTER_BITS);
    for (unsigned i = 0; i < filter->shape.hashes; i++) {
      __builtin_prefetch(
          bloom_at(filter, filter->flat, bloom_next_position(&positions) / 2, BLOOM_WRITE), 1);
    }
  }
  for (size_t key = 0; key < count; key++) counting_add(filter, hashes[key]);
}

static BloomAnswer counting_remove(BloomFilter *filter, uint64_t hash) {
  Counter counters[BLOOM_MAX_HASHES];
  unsigned hashes = filter->shape.hashes;
  int least = find_counters(filter, hash, BLOOM_WRITE, counters);
  if (least <= 0) return (BloomAnswer)least;
  for (unsigned i = 0; i < hashes; i++) {
    /* Two probes can share a counter, so a key that was never added could take it below zero. */
    unsigned value = counter_value(counters[i]), step = value > 0 && value < STUCK;
    *counters[i].byte = (uint8_t)(*counters[i].byte - (step << counters[i].shift));
  }
  return BLOOM_MAYBE;
}

static size_t counting_explain(BloomFilter *filter, uint64_t hash, BloomProbe *probes) {
  return bloom_array_explain(filter, all_counters(filter), hash, probes);
}

static void counting_unite(uint8_t *into, const uint8_t *from, size_t size) {
  bloom_simd()->add_counters(into, from, size);
}

static void counting_intersect(uint8_t *into, const uint8_t *from, size_t size) {
  for (size_t i = 0; i < size; i++) {
    into[i] = (uint8_t)(BLOOM_MIN(into[i] & 0x0F, from[i] & 0x0F) |
                        BLOOM_MIN(into[i] & 0xF0, from[i] & 0xF0));
  }
}

const BloomKind bloom_counting = {
    .name = "counting",
    .id = 3,
    .cell_bits = COUNTER_BITS,
    .unit_bits = COUNTER_BITS,
    .rate = bloom_textbook_rate,
    .best_hashes = bloom_textbook_hashes,
    .meets_fpp = bloom_textbook_meets_fpp,
    .test = counting_test,
    .test_batch = counting_test_batch,
    .add = counting_add,
    .add_batch = counting_add_batch,
    .remove = counting_remove,
    .frequency = counting_frequency,
    .explain = counting_explain,
    .unite = counting_unite,
    .intersect = counting_intersect,
};
