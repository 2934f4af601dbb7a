/* A homogeneous Ribbon filter (Dillinger and Walzer, "Ribbon filter: practically smaller than
 * Bloom and Xor", 2021).
 *
 * The payload is a matrix of bits: a row for each slot, and `hashes` columns. A key picks some of
 * 128 consecutive slots, and passes if in every column their bits have even parity. Building solves
 * those equations. All zeros is a solution, so building cannot fail; the unknowns left free are
 * drawn at random, so that an absent key passes each column half the time.
 *
 * Slots come in blocks of 64, stored as a word a column. The first blocks lack the last column,
 * which gives the rates between two powers of two. */
#include "batch.h"
#include "ribbon_build.h"

#include <math.h>

/* A key's window, cut at the borders of blocks, and where each of those blocks begins. */
typedef struct {
  uint64_t masks[OVERHANG + 1], words[OVERHANG + 1];
  unsigned shift, columns;
} Query;

BLOOM_INLINE Query ribbon_query(const BloomShape *shape, uint64_t hash) {
  Layout layout = ribbon_layout(shape);
  uint64_t start = key_start(layout, hash), block = start / 64;
  unsigned shift = start % 64;
  Window window = key_window(hash);
  return (Query){
      {window.low << shift, window.high << shift | window.low >> 1 >> (63 - shift),
       window.high >> 1 >> (63 - shift)},
      {first_word(layout, block), first_word(layout, block + 1), first_word(layout, block + 2)},
      shift,
      columns_in(layout, block)};
}

/* Whether the key passes the columns from `column` up to `end`. */
BLOOM_INLINE BloomAnswer test_columns(BloomFilter *filter, uint8_t *flat, const Query *query,
                                      unsigned column, unsigned end) {
  int odd = 0;
  for (; column < end; column++) {
    uint64_t picked = 0;
#pragma GCC unroll 3
    for (int i = 0; i <= OVERHANG; i++) {
      const uint8_t *word = bloom_at(filter, flat, (query->words[i] + column) * 8, BLOOM_READ);
      if (!word) return BLOOM_FAILED;
      picked ^= bloom_get64(word) & query->masks[i];
    }
    odd |= __builtin_parityll(picked);
  }
  return (BloomAnswer)!odd;
}

/* Four columns first, for the reason that bloom_array_test() gives. */
BLOOM_INLINE BloomAnswer test_window(BloomFilter *filter, uint8_t *flat, uint64_t hash) {
  Query query = ribbon_query(&filter->shape, hash);
  unsigned group = BLOOM_MIN(query.columns, 4);
  BloomAnswer answer = test_columns(filter, flat, &query, 0, group);
  return answer == BLOOM_MAYBE ? test_columns(filter, flat, &query, group, query.columns) : answer;
}

static BloomAnswer ribbon_test(BloomFilter *filter, uint64_t hash) {
  if (filter->shape.keys == 0) return BLOOM_NO;
  return filter->flat ? test_window(filter, filter->flat, hash) : test_window(filter, NULL, hash);
}

BLOOM_INLINE void prefetch_window(const BloomFilter *filter, uint64_t hash) {
  Query query = ribbon_query(&filter->shape, hash);
  for (int i = 0; i <= OVERHANG; i++) bloom_prefetch(filter, filter->flat, query.words[i] * 8);
}

static bool ribbon_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                              bool *maybe) {
  return filter->shape.keys == 0 ||
         bloom_prefetch_and_test(filter, hashes, count, maybe, prefetch_window);
}

/* A probe is a column, at the window's first bit; it is "set" if its parity is even. */
static size_t ribbon_explain(BloomFilter *filter, uint64_t hash, BloomProbe *probes) {
  Query query = ribbon_query(&filter->shape, hash);
  for (unsigned i = 0; i < query.columns; i++) {
    bool even = test_columns(filter, filter->flat, &query, i, i + 1) == BLOOM_MAYBE;
    probes[i] = (BloomProbe){(query.words[0] + i) * 64 + query.shift, even && filter->shape.keys};
  }
  return query.columns;
}

static bool ribbon_valid(const BloomShape *shape) {
  if (shape->capacity > UINT64_C(1) << 60) return false; /* the layout would overflow */
  Layout layout = ribbon_layout(shape);
  return layout.narrow <= layout.blocks;
}

/* An equation whose slot is taken moves right, so equations form a queue. With a share s of the
 * slots spare, the queue is longer than the window at about e^(-2 * s * width) of the slots, and
 * there every key passes. */
static double ribbon_rate(const BloomShape *shape, double keys) {
  if (!ribbon_valid(shape)) return 1;
  if (keys == 0) return 0;
  Layout layout = ribbon_layout(shape);
  double starts = (double)(layout.blocks - OVERHANG);
  double narrow = fmin((double)layout.narrow / starts, 1), spare = 1 - keys / (starts * 64);
  return fmin(1, ldexp(1 + narrow, -(int)layout.columns) + exp(-2 * spare * RIBBON_WIDTH));
}

/* Past the capacity the formula is too low. But the slots where every key passes are all zeros, and
 * the others are half set, so the fill tells their share. A tenth and three standard deviations
 * are added, to err on the high side. */
static double ribbon_estimate_rate(const BloomShape *shape, uint64_t set) {
  double bits = (double)shape->bits, rate = ribbon_rate(shape, (double)shape->keys);
  if (shape->keys <= shape->capacity) return rate;
  double zeroed = 1.1 * fmax(0, 1 - 2 * (double)set / bits) + 3 / sqrt(bits);
  return fmin(1, fmax(rate, ribbon_rate(shape, (double)shape->capacity) + zeroed));
}

static unsigned ribbon_hashes(const BloomShape *shape) {
  unsigned columns = 1;
  while (columns < BLOOM_MAX_HASHES &&
         blocks_needed(shape->capacity, columns + 1) * columns < shape->bits / 64) {
    columns++;
  }
  return columns;
}

const BloomKind bloom_ribbon = {
    .name = "ribbon",
    .id = 5,
    .cell_bits = 1,
    .unit_bits = 64,
    .keeps_count = true,
    .rate = ribbon_rate,
    .best_hashes = ribbon_hashes,
    .valid = ribbon_valid,
    .count = bloom_exact_count,
    .estimate_rate = ribbon_estimate_rate,
    .test = ribbon_test,
    .test_batch = ribbon_test_batch,
    .build = bloom_ribbon_build,
    .explain = ribbon_explain,
};
