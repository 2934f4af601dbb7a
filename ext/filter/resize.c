/* Folds and spreads filters.
 *
 * A unit is a bit, a counter or a block. A hash picks a unit by a multiply-high, so each unit
 * stands for one stretch of the hashes, and the stretches are in order. To change the size, each
 * unit is merged into every new unit whose stretch overlaps its own. If the new size divides the
 * old there is just one, and the result is the filter that the same keys would build. */
#include "resize.h"

#include "combine.h"
#include "kinds/kinds.h"
#include "kinds/textbook.h"
#include "report.h"
#include "spec/sizing.h"

#include <math.h>

static uint64_t unit_count(const BloomShape *shape) {
  return shape->bits / shape->kind->unit_bits;
}

/* A place among the new units, as a fraction whose denominator is the number of old units. */
typedef struct {
  uint64_t whole, rest;
} Place;

static Place place_after(Place place, Place step, uint64_t units) {
  bool carry = place.rest + step.rest >= units;
  return (Place){place.whole + step.whole + carry, place.rest + step.rest - (carry ? units : 0)};
}

/* Merges the old unit into the new ones from `first` up to `end`. */
static void merge_unit(BloomFilter *into, const BloomFilter *from, uint64_t unit, uint64_t first,
                       uint64_t end) {
  const BloomKind *kind = from->shape.kind;
  unsigned width = kind->unit_bits;
  const uint8_t *old = from->flat + unit * width / 8;
  unsigned cell = width < 8 ? (unsigned)*old >> (unit * width % 8) & ((1U << width) - 1) : 1;
  for (; cell && first < end; first++) {
    uint8_t *target = into->flat + first * width / 8,
            shifted = (uint8_t)(cell << (first * width % 8));
    if (width == 1) *target |= shifted;
    if (width > 1) kind->unite(target, width < 8 ? &shifted : old, (width + 7) / 8);
  }
}

static void merge_units(BloomFilter *into, const BloomFilter *from) {
  uint64_t units = unit_count(&from->shape), new_units = unit_count(&into->shape);
  uint64_t per_word = 64 / from->shape.kind->unit_bits; /* 0 for blocks */
  Place place = {0, 0}, step = {new_units / units, new_units % units};
  Place word_step = {per_word * new_units / units, per_word * new_units % units};
  for (uint64_t unit = 0; unit < units;) {
    bool at_word = per_word && (unit & (per_word - 1)) == 0 && units - unit >= per_word;
    if (at_word && bloom_get64(from->flat + unit * from->shape.kind->unit_bits / 8) == 0) {
      place = place_after(place, word_step, units);
      unit += per_word;
      continue;
    }
    Place end = place_after(place, step, units);
    merge_unit(into, from, unit++, place.whole, end.whole + (end.rest > 0));
    place = end;
  }
}

static bool copy_filter(BloomBlob *blob, const BloomFilter *filter, uint64_t limit,
                        BloomError *error) {
  return bloom_blob_make(blob, &filter->shape, filter->flat, limit, error);
}

bool bloom_resize(BloomBlob *blob, const BloomFilter *filter, const BloomShape *like,
                  uint64_t limit, BloomError *error) {
  *blob = (BloomBlob){0};
  if (filter->shape.kind == &bloom_shapeless || like->kind == &bloom_shapeless) {
    return copy_filter(blob, filter, limit, error); /* they can be combined as they are */
  }
  if (!bloom_check_alike(&filter->shape, like, BLOOM_ANY_SIZE, error) ||
      !bloom_blob_make(blob, like, NULL, limit, error)) {
    return false;
  }
  merge_units(&blob->filter, filter);
  return true;
}

static double exact_rate(const BloomFilter *filter) {
  const BloomShape *shape = &filter->shape;
  if (shape->kind->exact_rate) return shape->kind->exact_rate(filter);
  return pow((double)bloom_filter_set(filter) / (double)bloom_cells(shape), shape->hashes);
}

/* Completes a shape like this one, from the rate and either a capacity or a number of units. */
static bool size_like(BloomShape *shape, double fpp, uint64_t capacity, uint64_t units) {
  BloomSpec spec = {.shape = *shape, .pow2 = shape->kind->typed ? BLOOM_POW2_YES : BLOOM_POW2_NO};
  BloomError ignored;
  spec.shape.fpp = fpp;
  spec.shape.capacity = capacity;
  spec.shape.bits = units * shape->kind->unit_bits;
  return bloom_size(&spec, BLOOM_TO_BUILD, shape, &ignored);
}

/* The next size to try: a little more, or less than that if a divisor of `all` comes first. */
static uint64_t next_units(const BloomKind *kind, uint64_t units, uint64_t all) {
  if (kind->typed) return 2 * units;
  uint64_t larger = units + units / 128 + 1, parts = all / (units + 1);
  return all % parts == 0 ? BLOOM_MIN(larger, all / parts) : larger;
}

/* The formula gives the sizes that could be enough, and each of those is tried in turn. */
bool bloom_shrink(BloomBlob *blob, const BloomFilter *filter, double fpp, uint64_t limit,
                  BloomError *error) {
  const BloomKind *kind = filter->shape.kind;
  BloomShape shape = filter->shape;
  *blob = (BloomBlob){0};
  if (kind == &bloom_shapeless) return copy_filter(blob, filter, limit, error);
  if (!bloom_require(kind, BLOOM_RESIZE, error)) return false;
  double keys = fmax(1, round(bloom_estimate_keys(&shape, bloom_filter_set(filter))));
  uint64_t all = unit_count(&shape);
  uint64_t units = size_like(&shape, fpp, (uint64_t)keys, 0) ? unit_count(&shape) : all;
  for (; units < all; units = next_units(kind, units, all)) {
    double straddling = all % units ? (double)units / (double)all / 2 : 0; /* at least */
    if (!size_like(&shape, fpp, 0, units) || kind->rate(&shape, keys * (1 + straddling)) > fpp) {
      continue;
    }
    if (!bloom_resize(blob, filter, &shape, limit, error)) return false;
    if (exact_rate(&blob->filter) <= fpp) return true;
    bloom_blob_free(blob);
  }
  return copy_filter(blob, filter, limit, error);
}
