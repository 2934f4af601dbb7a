/* Where a ribbon filter puts a key, and building one. ribbon.c describes the layout. */
#ifndef BLOOM_RIBBON_BUILD_H
#define BLOOM_RIBBON_BUILD_H

#include "../filter.h"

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

/* BloomKind's build(). */
bool bloom_ribbon_build(BloomFilter *filter, BloomHashSet *set);

#endif
