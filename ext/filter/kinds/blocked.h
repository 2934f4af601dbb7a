/* The split-block operations, as BloomKind wants them. The parquet kind shares them. */
#ifndef BLOOM_BLOCKED_H
#define BLOOM_BLOCKED_H

#include "../simd/simd.h"

double bloom_blocked_rate(const BloomShape *shape, double keys);
double bloom_blocked_exact_rate(const BloomFilter *filter);
BloomAnswer bloom_blocked_test(BloomFilter *filter, uint64_t hash);
bool bloom_blocked_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                              bool *maybe);
BloomAnswer bloom_blocked_add(BloomFilter *filter, uint64_t hash);
void bloom_blocked_add_batch(BloomFilter *filter, const uint64_t *hashes, size_t count);
void bloom_blocked_positions(const BloomShape *shape, uint64_t hash, uint64_t *bits);
size_t bloom_blocked_explain(BloomFilter *filter, uint64_t hash, BloomProbe *probes);

/* The fields of a BloomKind that follow from the layout. */
#define BLOOM_BLOCKED_FIELDS                                                                       \
  .cell_bits = 1, .unit_bits = 8 * BLOOM_BLOCK_BYTES, .hashes = BLOOM_BLOCK_WORDS,                 \
  .rate = bloom_blocked_rate, .exact_rate = bloom_blocked_exact_rate, .test = bloom_blocked_test,  \
  .test_batch = bloom_blocked_test_batch, .add = bloom_blocked_add,                                \
  .add_batch = bloom_blocked_add_batch, .positions = bloom_blocked_positions,                      \
  .explain = bloom_blocked_explain, .unite = bloom_or_bits, .intersect = bloom_and_bits

#endif
