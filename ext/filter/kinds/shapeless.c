/* What bloom_build gives for no rows: an aggregate that sees no row never learns its options. */
#include "../filter.h"

static double shapeless_rate(const BloomShape *shape, double keys) {
  return 0;
}

static BloomAnswer shapeless_test(BloomFilter *filter, uint64_t hash) {
  return BLOOM_NO;
}

static bool shapeless_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                                 bool *maybe) {
  return true;
}

static size_t shapeless_explain(BloomFilter *filter, uint64_t hash, BloomProbe *probes) {
  return 0;
}

const BloomKind bloom_shapeless = {
    .name = "empty",
    .id = 0,
    .cell_bits = 1,
    .unit_bits = 1,
    .keeps_count = true,
    .rate = shapeless_rate,
    .count = bloom_exact_count,
    .test = shapeless_test,
    .test_batch = shapeless_test_batch,
    .explain = shapeless_explain,
};
