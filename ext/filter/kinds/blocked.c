/* A split-block filter (Putze, Sanders and Singler, 2007): the hash's high bits choose one 256-bit
 * block, and its low 32 bits one bit in each of the block's words. A key costs one cache miss. */
#include "../simd/simd.h"
#include "common.h"

#include <math.h>

enum { BLOCK_BITS = 8 * BLOOM_BLOCK_BYTES };

/* Parquet picks the block from the hash's high 32 bits. With nearly 2^31 blocks, some would then
 * get twice as many keys as others, so the blocked kind uses all 64 bits. */
BLOOM_INLINE uint64_t block_offset(const BloomShape *shape, uint64_t hash) {
  uint64_t chooser = shape->type ? hash >> 32 << 32 : hash;
  return bloom_mulhi(chooser, shape->bits / BLOCK_BITS) * BLOOM_BLOCK_BYTES;
}

/* Blocks are not loaded evenly: the rate is a block's, averaged over a Poisson number of keys.
 * The last term is the chance that one of them has the same low 32 bits as the absent key. */
static double blocked_rate(const BloomShape *shape, double keys) {
  double mean = keys * BLOCK_BITS / (double)shape->bits;
  if (mean > 700) return 1; /* exp(-mean) would underflow, and the rate is within 1e-8 of 1 */
  double chance = exp(-mean), clear = 1, rate = 0;
  for (int held = 1; held < 2 * (int)mean + 40; held++) {
    chance *= mean / held;
    clear *= 31.0 / 32;
    double two = (1 - clear) * (1 - clear), eight = two * two * two * two;
    rate += chance * eight;
  }
  return fmin(1, rate + ldexp(mean, -32));
}

static double blocked_exact_rate(const BloomFilter *filter) {
  uint64_t size = bloom_payload_bytes(&filter->shape);
  double sum = 0;
  for (uint64_t block = 0; block < size; block += BLOOM_BLOCK_BYTES) {
    double passes = 1;
    for (uint64_t word = block; word < block + BLOOM_BLOCK_BYTES; word += 4) {
      passes *= __builtin_popcount(bloom_get32(filter->flat + word)) / 32.0;
    }
    sum += passes;
  }
  return sum * BLOOM_BLOCK_BYTES / (double)size;
}

BLOOM_NOINLINE static BloomAnswer blocked_test_chunks(BloomFilter *filter, uint64_t hash) {
  const uint8_t *block = bloom_at(filter, NULL, block_offset(&filter->shape, hash), BLOOM_READ);
  return block ? bloom_simd()->block_test(block, (uint32_t)hash) : BLOOM_FAILED;
}

static BloomAnswer blocked_test(BloomFilter *filter, uint64_t hash) {
  if (!filter->flat) return blocked_test_chunks(filter, hash);
  return bloom_simd()->block_test(filter->flat + block_offset(&filter->shape, hash),
                                  (uint32_t)hash);
}

/* A blob may lie at any address, so a block may be in two cache lines. */
BLOOM_INLINE void prefetch_block(const BloomFilter *filter, uint64_t hash) {
  const uint8_t *block = bloom_prefetch(filter, filter->flat, block_offset(&filter->shape, hash));
  if (block) __builtin_prefetch(block + BLOOM_BLOCK_BYTES - 1);
}

static bool blocked_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                               bool *maybe) {
  return bloom_prefetch_and_test(filter, hashes, count, maybe, prefetch_block);
}

static BloomAnswer blocked_add(BloomFilter *filter, uint64_t hash) {
  uint8_t *block = bloom_at(filter, filter->flat, block_offset(&filter->shape, hash), BLOOM_WRITE);
  return block ? bloom_simd()->block_add(block, (uint32_t)hash) : BLOOM_FAILED;
}

static void blocked_add_batch(BloomFilter *filter, const uint64_t *hashes, size_t count) {
  uint8_t *blocks[BLOOM_BATCH];
  for (size_t i = 0; i < count; i++) {
    blocks[i] =
        bloom_at(filter, filter->flat, block_offset(&filter->shape, hashes[i]), BLOOM_WRITE);
    __builtin_prefetch(blocks[i], 1);
    __builtin_prefetch(blocks[i] + BLOOM_BLOCK_BYTES - 1, 1); /* a blob may lie at any address */
  }
  const BloomSimd *simd = bloom_simd();
  for (size_t i = 0; i < count; i++) simd->block_add(blocks[i], (uint32_t)hashes[i]);
}

static void blocked_positions(const BloomShape *shape, uint64_t hash, uint64_t *bits) {
  uint64_t first = block_offset(shape, hash) * 8;
  for (unsigned word = 0; word < BLOOM_BLOCK_WORDS; word++, first += 32) {
    bits[word] = first + bloom_block_bit((uint32_t)hash, word);
  }
}

#define BLOOM_BLOCKED_FIELDS                                                                       \
  .cell_bits = 1, .unit_bits = BLOCK_BITS, .hashes = BLOOM_BLOCK_WORDS, .rate = blocked_rate,      \
  .exact_rate = blocked_exact_rate, .test = blocked_test, .test_batch = blocked_test_batch,        \
  .add = blocked_add, .add_batch = blocked_add_batch, .positions = blocked_positions,              \
  .explain = bloom_explain_positions, .unite = bloom_or_bits, .intersect = bloom_and_bits

const BloomKind bloom_blocked = {.name = "blocked", .id = 2, BLOOM_BLOCKED_FIELDS};

/* Parquet's split-block filter, bit for bit: the same, with keys hashed as ../types.c does. */
const BloomKind bloom_parquet = {.name = "parquet", .id = 6, .typed = true, BLOOM_BLOCKED_FIELDS};
