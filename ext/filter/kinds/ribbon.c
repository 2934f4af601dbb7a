/* A homogeneous Ribbon filter (Dillinger and Walzer, "Ribbon filter: practically smaller than Bloom
 * and Xor", 2021).
 *
 * The payload is a matrix of bits: a row for each slot, and `hashes` columns. A key picks some of
 * 128 consecutive slots, and passes if in every column their bits have even parity. Building solves
 * those equations. All zeros is a solution, so building cannot fail; the unknowns left free are
 * drawn at random, so that an absent key passes each column half the time.
 *
 * Slots come in blocks of 64, stored as a word a column. The first blocks lack the last column,
 * which gives the rates between two powers of two. */
#include "../hashset.h"
#include "common.h"

#include <math.h>

/* A window of 128 slots reaches up to two blocks past the one that it starts in. */
enum { RIBBON_WIDTH = 128, OVERHANG = 2 };

typedef struct {
  uint64_t blocks, narrow; /* the first `narrow` blocks have one column fewer */
  unsigned columns;
} Layout;

/* Where too many keys start close together, their equations force a range of slots to zero, and
 * absent keys pass there. Adding (columns + 12) / 320 spare slots for each key keeps that effect
 * under a thousandth of the rate. */
BLOOM_INLINE uint64_t blocks_needed(uint64_t keys, unsigned columns) {
  return bloom_ceil_div(keys + bloom_ceil_div(keys, 320) * (columns + 12), 64) + OVERHANG;
}

BLOOM_INLINE Layout ribbon_layout(const BloomShape *shape) {
  uint64_t words = shape->bits / 64, blocks = blocks_needed(shape->capacity, shape->hashes);
  if (blocks * shape->hashes <= words) return (Layout){words / shape->hashes, 0, shape->hashes};
  return (Layout){blocks, blocks * shape->hashes - words, shape->hashes};
}

BLOOM_INLINE uint64_t first_word(Layout layout, uint64_t block) {
  return block * layout.columns - BLOOM_MIN(block, layout.narrow);
}

BLOOM_INLINE unsigned columns_in(Layout layout, uint64_t block) {
  return layout.columns - (block < layout.narrow);
}

/* Bit i stands for the i-th slot from some start. */
typedef struct {
  uint64_t low, high;
} Window;

BLOOM_INLINE uint64_t key_start(Layout layout, uint64_t hash) {
  return bloom_mulhi(hash, (layout.blocks - OVERHANG) * 64);
}

BLOOM_INLINE uint64_t scramble(uint64_t word) {
  word = bloom_mix(bloom_mix(word));
  return word ^ word >> 32;
}

BLOOM_INLINE Window key_window(uint64_t hash) {
  return (Window){scramble(hash) | 1, scramble(hash + BLOOM_GOLDEN)};
}

/* Building solves the equations by elimination from the first slot on, and then substitution
 * from the last slot back.
 *
 * Between the two, each slot holds an equation of 16 bytes, twice as much as the keys take. So a
 * large filter is made in pieces, one for each bin of the keys. The first pass keeps only what each
 * piece hands to the next. The second goes backwards, and eliminates each piece again. */

enum {
  MOST_WHOLE_BLOCKS = 1 << 16, /* up to 64 MB of equations are kept in one piece */
  /* A piece's keys start up to the next piece's first block, and reach two blocks past that. */
  CARRIED_SLOTS = (OVERHANG + 1) * 64
};

typedef struct {
  Window rows[CARRIED_SLOTS];
} Carry;

typedef struct {
  Layout layout;
  const BloomHashSet *set;
  size_t pieces;
  Window *band;   /* for each slot of one piece, the equation that starts there, or zeros */
  Carry *carries; /* into each piece */
  Window solved[BLOOM_MAX_HASHES];
} Solver;

/* A key's bin and its start both come from the hash's high bits. */
static uint64_t first_block(const Solver *solver, size_t piece) {
  if (piece == solver->pieces) return solver->layout.blocks;
  return key_start(solver->layout, (uint64_t)piece << 56) / 64;
}

/* Gaussian elimination of one equation. Each round moves right, but never past the slots of the
 * keys so far. */
static void eliminate(Window *row, Window window) {
  while (row->low) {
    window = (Window){window.low ^ row->low, window.high ^ row->high};
    if (BLOOM_UNLIKELY(!window.low)) {
      if (!window.high) return; /* the others imply it */
      window = (Window){window.high, 0};
      row += 64;
    }
    unsigned zeros = (unsigned)__builtin_ctzll(window.low);
    window = (Window){window.low >> zeros | window.high << 1 << (63 - zeros), window.high >> zeros};
    row += zeros;
  }
  *row = window;
}

/* Keys are eliminated in the order of the block that they start in, so each needs at most three
 * blocks of work. In any other order, each key of an overfull filter could walk the whole band. */
static bool sort_bin(Layout layout, BloomBin *bin) {
  uint64_t first = UINT64_MAX, last = 0;
  for (size_t i = 0; i < bin->count; i++) {
    first = BLOOM_MIN(first, bin->hashes[i]);
    last = BLOOM_MAX(last, bin->hashes[i]);
  }
  uint64_t base = key_start(layout, first) / 64, blocks = key_start(layout, last) / 64 - base + 1;
  uint64_t *sorted = bloom_realloc(NULL, (bin->count + blocks + 1) * sizeof *sorted);
  if (!sorted) return false;
  uint64_t *places = memset(sorted + bin->count, 0, (size_t)(blocks + 1) * sizeof *places);
  for (size_t i = 0; i < bin->count; i++) {
    places[key_start(layout, bin->hashes[i]) / 64 - base + 1]++;
  }
  for (uint64_t i = 1; i < blocks; i++) places[i] += places[i - 1];
  for (size_t i = 0; i < bin->count; i++) {
    sorted[places[key_start(layout, bin->hashes[i]) / 64 - base]++] = bin->hashes[i];
  }
  memcpy(bin->hashes, sorted, bin->count * sizeof *sorted);
  bloom_free(sorted);
  return true;
}

static void eliminate_piece(Solver *solver, size_t piece) {
  uint64_t first = 64 * first_block(solver, piece),
           slots = 64 * first_block(solver, piece + 1) - first;
  size_t bins = solver->set->bin_count / solver->pieces;
  memcpy(solver->band, &solver->carries[piece], sizeof(Carry));
  memset(solver->band + CARRIED_SLOTS, 0, (size_t)slots * sizeof(Window));
  for (const BloomBin *bin = solver->set->bins + piece * bins; bins-- > 0; bin++) {
    for (size_t i = 0; i < bin->count; i++) {
      eliminate(&solver->band[key_start(solver->layout, bin->hashes[i]) - first],
                key_window(bin->hashes[i]));
    }
  }
  memcpy(&solver->carries[piece + 1], solver->band + slots, sizeof(Carry));
}

/* Solves one column of one block, last slot first. `solved` holds the 128 slots after the block;
 * the result holds the block and the 64 slots after it. The order of the keys changes neither which
 * slots are free nor the values that they get, so it does not change the filter's bytes. */
static Window substitute(const Window *rows, uint64_t free_bits, Window solved) {
  for (int slot = 63; slot >= 0; slot--) {
    solved = (Window){solved.low << 1, solved.high << 1 | solved.low >> 63};
    uint64_t picked = (solved.low & rows[slot].low) ^ (solved.high & rows[slot].high);
    solved.low |= (uint64_t)__builtin_parityll(picked) | (free_bits >> slot & ~rows[slot].low & 1);
  }
  return solved;
}

static bool substitute_piece(Solver *solver, size_t piece, BloomFilter *filter) {
  uint64_t first = first_block(solver, piece);
  for (uint64_t block = first_block(solver, piece + 1); block-- > first;) {
    for (unsigned column = 0; column < columns_in(solver->layout, block); column++) {
      uint64_t index = first_word(solver->layout, block) + column;
      uint8_t *word = bloom_at(filter, filter->flat, index * 8, BLOOM_WRITE);
      if (!word) return false;
      Window *solved = &solver->solved[column];
      *solved = substitute(solver->band + (block - first) * 64,
                           scramble((index + 1) * BLOOM_GOLDEN), *solved);
      bloom_put64(word, solved->low);
    }
  }
  return true;
}

static bool start_solver(Solver *solver, BloomHashSet *set) {
  uint64_t blocks = solver->layout.blocks;
  if (blocks > MOST_WHOLE_BLOCKS && !bloom_hashset_split(set)) return false;
  solver->pieces = blocks > MOST_WHOLE_BLOCKS ? BLOOM_BINS : 1;
  for (size_t i = 0; i < set->bin_count; i++) {
    if (set->bins[i].count && !sort_bin(solver->layout, &set->bins[i])) return false;
  }
  uint64_t most_slots = (blocks / solver->pieces + OVERHANG + 2) * 64 + CARRIED_SLOTS;
  return (solver->carries = bloom_calloc((solver->pieces + 1) * sizeof(Carry))) &&
         (solver->band = bloom_realloc(NULL, most_slots * sizeof(Window)));
}

static bool ribbon_build(BloomFilter *filter, BloomHashSet *set) {
  Solver solver = {.layout = ribbon_layout(&filter->shape), .set = set};
  if (set->distinct == 0) return true;
  bool ok = start_solver(&solver, set) || bloom_no_memory(filter->error);
  for (size_t piece = 0; ok && piece + 1 < solver.pieces; piece++) eliminate_piece(&solver, piece);
  for (size_t piece = solver.pieces; ok && piece-- > 0;) {
    eliminate_piece(&solver, piece);
    ok = substitute_piece(&solver, piece, filter);
  }
  if (ok) filter->shape.keys = set->distinct;
  bloom_free(solver.band);
  bloom_free(solver.carries);
  return ok;
}

/* Testing and sizing */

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
    .build = ribbon_build,
    .explain = ribbon_explain,
};
