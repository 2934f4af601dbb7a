/* A row of textbook filters; when one is full the next is begun (Almeida and others, "Scalable
 * Bloom Filters", 2007). `capacity` and `hashes` are the first layer's.
 *
 * Each layer holds twice the keys of the one before, and is half set when full, so that with k
 * hashes its rate is 2^-k. One hash is added after the first layer, and then after every third.
 * The rates so sum to 1 + 3 * (1/2 + 1/4 + ...) = 4 times the first. The layout is all in
 * integers, and thus the same on every machine without being stored. */
#include "../spec/syntax.h"
#include "common.h"

#include <inttypes.h>
#include <math.h>

typedef struct {
  BloomCellArray array;
  uint64_t more_hashes; /* a bit for each later layer: whether it has one hash more */
  uint64_t before;      /* keys that the earlier layers hold */
  uint64_t room;        /* keys that this one can */
} Layer;

/* Each key needs hashes / ln 2 bits, and 1 / ln 2 is about 1 + 227/512. The extra `hashes` bits
 * keep the rate of a tiny layer. */
BLOOM_INLINE uint64_t layer_bits(uint64_t keys, unsigned hashes) {
  uint64_t probes = keys * hashes;
  return (probes + bloom_mulhi(probes, UINT64_C(227) << 55) + hashes + 63) / 64 * 64;
}

BLOOM_INLINE Layer first_layer(const BloomShape *shape) {
  return (Layer){.array = {0, layer_bits(shape->capacity, shape->hashes), shape->hashes, 1, 1},
                 .more_hashes = UINT64_C(0x9249249249249249),
                 .room = shape->capacity};
}

BLOOM_INLINE void next_layer(Layer *layer) {
  layer->before += layer->room;
  layer->room *= 2;
  layer->array.offset += layer->array.cells / 8;
  layer->array.hashes =
      BLOOM_MIN(layer->array.hashes + (unsigned)(layer->more_hashes & 1), BLOOM_MAX_HASHES);
  layer->more_hashes >>= 1;
  layer->array.cells = layer_bits(layer->room, layer->array.hashes);
}

static uint64_t layer_end(const Layer *layer) {
  return layer->array.offset * 8 + layer->array.cells;
}

/* The layer of the key that is number `keys`, counted from 1. */
static Layer layer_of(const BloomShape *shape, uint64_t keys) {
  Layer layer = first_layer(shape);
  while (layer.before + layer.room < keys) next_layer(&layer);
  return layer;
}

/* Whether the first layer fits. The first condition keeps layer_bits() from overflowing. */
static bool first_fits(const BloomShape *shape, unsigned hashes) {
  return shape->capacity < UINT64_C(1) << 56 && layer_bits(shape->capacity, hashes) <= shape->bits;
}

static double scalable_rate(const BloomShape *shape, double keys) {
  if (!first_fits(shape, shape->hashes)) return 1;
  double passes = 0;
  for (Layer layer = first_layer(shape); (double)layer.before < keys; next_layer(&layer)) {
    double held = fmin(keys - (double)layer.before, (double)layer.room);
    passes += (1 - passes) * bloom_textbook_formula(layer.array.cells, layer.array.hashes, held);
  }
  return passes;
}

static unsigned scalable_hashes(const BloomShape *shape) {
  unsigned hashes = 1;
  while (hashes < BLOOM_MAX_HASHES && first_fits(shape, hashes + 1)) hashes++;
  return hashes;
}

static bool scalable_meets_fpp(const BloomShape *shape, bool hashes_given) {
  return first_fits(shape, shape->hashes) && ldexp(4, -(int)shape->hashes) <= shape->fpp;
}

static bool scalable_valid(const BloomShape *shape) {
  if (!first_fits(shape, shape->hashes) || shape->keys > shape->bits) return false;
  Layer last = layer_of(shape, shape->keys);
  return layer_end(&last) <= shape->bits;
}

/* `shape.keys` is too low, because a new key that was a false positive looked like a repeat. This
 * adds those back. */
static double scalable_count(const BloomShape *shape) {
  enum { STEPS = 64 };
  double step = (double)shape->keys / STEPS, keys = 0;
  for (int i = 0; i < STEPS; i++) {
    keys += step / fmax(1 - scalable_rate(shape, (i + 0.5) * step), 0.01);
  }
  return keys;
}

/* The layers that may still have a key. Arrays of plain words are the cheapest to append to. */
typedef struct {
  uint64_t starts[BLOOM_MAX_LAYERS], cells[BLOOM_MAX_LAYERS], hashes[BLOOM_MAX_LAYERS];
  size_t count;
} Shortlist;

/* Appends a layer, and keeps it if it has the bits that these mixed words pick. A chunk that is not
 * in memory passes for now. */
BLOOM_INLINE void shortlist(const BloomFilter *filter, const uint8_t *flat, Shortlist *list,
                            BloomCellArray array, const uint64_t *words, unsigned looks) {
  static const uint8_t all_set = 0xFF;
  unsigned all = 1;
#pragma GCC unroll 4
  for (unsigned i = 0; i < looks; i++) {
    uint64_t bit = bloom_mulhi(words[i], array.cells), at = array.offset + bit / 8;
    const uint8_t *chunk = flat ? NULL : bloom_chunk_of(filter->chunks, at, BLOOM_READ);
    const uint8_t *byte = flat                  ? flat + at
                          : BLOOM_LIKELY(chunk) ? chunk + bloom_within_chunk(at)
                                                : &all_set;
    all &= (unsigned)*byte >> bit % 8;
  }
  BLOOM_ASSERT(list->count < BLOOM_MAX_LAYERS);
  list->starts[list->count] = array.offset;
  list->cells[list->count] = array.cells;
  list->hashes[list->count] = array.hashes;
  list->count += all;
}

BLOOM_INLINE BloomCellArray listed(const Shortlist *list, size_t i) {
  return (BloomCellArray){list->starts[i], list->cells[i], (unsigned)list->hashes[i], 1, 1};
}

/* A key's positions in every layer come from the same mixed words. Two short rounds go over the
 * layers with no branch on any bit, so that their cache misses overlap. Few layers pass both, and
 * only those are asked in full. */
BLOOM_INLINE BloomAnswer test_layers(BloomFilter *filter, uint8_t *flat, uint64_t hash) {
  enum { FIRST_LOOKS = 2, SECOND_LOOKS = 4 };
  const BloomShape *shape = &filter->shape;
  Layer layer = first_layer(shape);
  if (shape->keys <= layer.room) {
    return shape->keys ? bloom_array_test(filter, flat, layer.array, hash) : BLOOM_NO;
  }
  BloomPositions sequence = bloom_positions(hash, 0);
  uint64_t words[FIRST_LOOKS + SECOND_LOOKS];
#pragma GCC unroll 8
  for (unsigned i = 0; i < BLOOM_COUNT(words); i++) {
    words[i] = bloom_mix(sequence.sum + (i < shape->hashes ? i : 0) * sequence.step);
  }
  Shortlist list;
  for (list.count = 0; layer.before < shape->keys; next_layer(&layer)) {
    shortlist(filter, flat, &list, layer.array, words, FIRST_LOOKS);
  }
  size_t count = list.count;
  list.count = 0;
  for (size_t i = 0; i < count; i++) {
    shortlist(filter, flat, &list, listed(&list, i), words + FIRST_LOOKS, SECOND_LOOKS);
  }
  BloomAnswer answer = BLOOM_NO;
  while (list.count > 0 && answer == BLOOM_NO) {
    answer = bloom_array_test(filter, flat, listed(&list, --list.count), hash);
  }
  return answer;
}

static BloomAnswer scalable_test(BloomFilter *filter, uint64_t hash) {
  return filter->flat ? test_layers(filter, filter->flat, hash) : test_layers(filter, NULL, hash);
}

static bool scalable_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                                bool *maybe) {
  for (Layer layer = first_layer(&filter->shape); layer.before < filter->shape.keys;
       next_layer(&layer)) {
    if (!bloom_test_in_rounds(filter, layer.array, hashes, count, maybe)) return false;
  }
  return true;
}

static bool grow_to(BloomFilter *filter, const Layer *layer) {
  double fpp = filter->shape.fpp;
  if (fpp >= bloom_least_fpp(layer->before + layer->room)) {
    return filter->grow(filter, layer_end(layer));
  }
  return bloom_refuse(filter->error,
                      "a 64-bit hash cannot deliver fpp=%s once the filter grows past %" PRIu64
                      " keys; make it with a higher fpp",
                      bloom_format_real(fpp).text, layer->before);
}

static BloomAnswer scalable_add(BloomFilter *filter, uint64_t hash) {
  BloomAnswer before = scalable_test(filter, hash);
  if (before != BLOOM_NO) return before;
  BloomShape *shape = &filter->shape;
  Layer layer = layer_of(shape, shape->keys + 1);
  if (layer_end(&layer) > shape->bits && !grow_to(filter, &layer)) return BLOOM_FAILED;
  if (bloom_array_add(filter, layer.array, hash) == BLOOM_FAILED) return BLOOM_FAILED;
  shape->keys++;
  return BLOOM_NO;
}

/* For a maybe, gives the probes of the layer that said so. For a no, gives those of every layer. */
static size_t scalable_explain(BloomFilter *filter, uint64_t hash, BloomProbe *probes) {
  size_t count = 0;
  for (Layer layer = first_layer(&filter->shape); layer.before < filter->shape.keys;
       next_layer(&layer)) {
    if (bloom_array_test(filter, filter->flat, layer.array, hash) == BLOOM_MAYBE) {
      return bloom_array_explain(filter, layer.array, hash, probes);
    }
    count += bloom_array_explain(filter, layer.array, hash, probes + count);
  }
  return count;
}

const BloomKind bloom_scalable = {
    .name = "scalable",
    .id = 4,
    .cell_bits = 1,
    .unit_bits = 64,
    .keeps_count = true,
    .first_capacity = 4096, /* under 7 KB at 1 %, and a million keys are eight layers */
    .rate = scalable_rate,
    .best_hashes = scalable_hashes,
    .meets_fpp = scalable_meets_fpp,
    .valid = scalable_valid,
    .count = scalable_count,
    .test = scalable_test,
    .test_batch = scalable_test_batch,
    .add = scalable_add,
    .explain = scalable_explain,
};
