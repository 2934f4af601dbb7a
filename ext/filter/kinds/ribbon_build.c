/* Solves a ribbon filter's equations: elimination from the first slot on, and then substitution
 * from the last slot back.
 *
 * Between the two, each slot holds an equation of 16 bytes, twice as much as the keys take. So a
 * large filter is made in pieces, one for each bin of the keys. The first pass keeps only what each
 * piece hands to the next. The second goes backwards, and eliminates each piece again. */
#include "ribbon_build.h"

#include "../hashset.h"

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

bool bloom_ribbon_build(BloomFilter *filter, BloomHashSet *set) {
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
