/* The textbook filter: `hashes` bits a key, anywhere in the payload. */
#include "../simd/simd.h"
#include "common.h"

BLOOM_INLINE BloomCellArray whole_payload(const BloomFilter *filter) {
  return (BloomCellArray){0, filter->shape.bits, filter->shape.hashes, 1, 1};
}

BLOOM_NOINLINE static BloomAnswer classic_test_chunks(BloomFilter *filter, uint64_t hash) {
  return bloom_array_test(filter, NULL, whole_payload(filter), hash);
}

static BloomAnswer classic_test(BloomFilter *filter, uint64_t hash) {
  if (!filter->flat) return classic_test_chunks(filter, hash);
  return bloom_array_test(filter, filter->flat, whole_payload(filter), hash);
}

static bool classic_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                               bool *maybe) {
  return bloom_test_in_rounds(filter, whole_payload(filter), hashes, count, maybe);
}

static BloomAnswer classic_add(BloomFilter *filter, uint64_t hash) {
  return (BloomAnswer)bloom_array_add(filter, whole_payload(filter), hash);
}

/* A batch is split into runs. All of a run's positions are prefetched and then set, and a run is
 * short enough that they are still in the processor's cache by then. */
enum { RUN_POSITIONS = 512 };

BLOOM_INLINE void set_run(BloomFilter *filter, uint8_t *flat, const uint64_t *hashes,
                          size_t count) {
  uint64_t positions[RUN_POSITIONS];
  size_t found = 0;
  BloomCellArray array = whole_payload(filter);
  for (size_t key = 0; key < count; key++) {
    BloomPositions sequence = bloom_positions(hashes[key], array.cells);
#pragma GCC unroll 8
    for (unsigned i = 0; i < array.hashes; i++) {
      positions[found] = bloom_next_position(&sequence);
      __builtin_prefetch(bloom_at(filter, flat, positions[found++] / 8, BLOOM_WRITE), 1);
    }
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < found; i++) {
    uint8_t *byte = bloom_at(filter, flat, positions[i] / 8, BLOOM_WRITE);
    if (byte) *byte |= (uint8_t)(1U << (positions[i] % 8));
  }
}

static void classic_add_batch(BloomFilter *filter, const uint64_t *hashes, size_t count) {
  size_t most = RUN_POSITIONS / filter->shape.hashes;
  for (size_t at = 0; at < count; at += most) {
    size_t run = BLOOM_MIN(count - at, most);
    if (filter->flat) {
      set_run(filter, filter->flat, hashes + at, run);
    } else {
      set_run(filter, NULL, hashes + at, run);
    }
  }
}

static void classic_positions(const BloomShape *shape, uint64_t hash, uint64_t *bits) {
  BloomPositions positions = bloom_positions(hash, shape->bits);
  for (unsigned i = 0; i < shape->hashes; i++) bits[i] = bloom_next_position(&positions);
}

const BloomKind bloom_classic = {
    .name = "classic",
    .id = 1,
    .cell_bits = 1,
    .unit_bits = 1,
    .rate = bloom_textbook_rate,
    .best_hashes = bloom_textbook_hashes,
    .meets_fpp = bloom_textbook_meets_fpp,
    .test = classic_test,
    .test_batch = classic_test_batch,
    .add = classic_add,
    .add_batch = classic_add_batch,
    .positions = classic_positions,
    .explain = bloom_explain_positions,
    .unite = bloom_or_bits,
    .intersect = bloom_and_bits,
};
