/* Checks that filters have one shape, and merges, compares or resizes their payloads. */
#include "combine.h"

#include "key.h"
#include "kinds/common.h"
#include "kinds/kinds.h"
#include "report.h"
#include "spec/spec.h"
#include "types.h"

#include <inttypes.h>
#include <math.h>

typedef enum { SAME_SIZE, ANY_SIZE } Likeness;

/* Spells a shape as options, for an error message. */
static BloomPhrase shape_phrase(const BloomShape *shape) {
  BloomPhrase phrase = {{0}};
  char *text = phrase.text;
  bloom_append(text, sizeof phrase, "kind=%s, capacity=%" PRIu64 ", bits=%" PRIu64 ", hashes=%u",
               shape->kind->name, shape->capacity, shape->bits, shape->hashes);
  if (shape->seed) bloom_append(text, sizeof phrase, ", seed=%" PRId64, (int64_t)shape->seed);
  if (shape->collate) {
    bloom_append(text, sizeof phrase, ", collate=%s", bloom_collation_name(shape->collate));
  }
  if (shape->numeric) bloom_append(text, sizeof phrase, ", affinity=numeric");
  if (shape->type) bloom_append(text, sizeof phrase, ", type=%s", bloom_type_name(shape).text);
  return phrase;
}

static const char *first_difference(const BloomShape *a, const BloomShape *b, Likeness likeness) {
  if (a->kind != b->kind) return "kind";
  if (a->seed != b->seed) return "seed";
  if (a->collate != b->collate) return "collate";
  if (a->numeric != b->numeric) return "affinity";
  if (a->type != b->type || a->decimal.precision != b->decimal.precision ||
      a->decimal.scale != b->decimal.scale) {
    return "type";
  }
  if (a->decimal.storage != b->decimal.storage) return "storage";
  if (likeness == SAME_SIZE && a->bits != b->bits) return "bits";
  return a->hashes != b->hashes ? "hashes" : NULL;
}

/* Fails unless filters of these shapes can be combined. Neither may be shapeless. */
static bool check_alike(const BloomShape *a, const BloomShape *b, Likeness likeness,
                        BloomError *error) {
  if (!bloom_require(a->kind, BLOOM_COMBINE, error) ||
      !bloom_require(b->kind, BLOOM_COMBINE, error)) {
    return false;
  }
  const char *difference = first_difference(a, b, likeness);
  return !difference ||
         bloom_refuse(error,
                      "the shapes differ in %s: (%s) and (%s); build them all with the same "
                      "options and one capacity, large enough for all their keys together",
                      difference, shape_phrase(a).text, shape_phrase(b).text);
}

bool bloom_combine_shapes(BloomShape *shape, const BloomShape *other, BloomError *error) {
  if (!check_alike(shape, other, SAME_SIZE, error)) return false;
  /* Different capacities and rates can give the same bits and hashes. Both then hold for the
   * result, so choose one by a rule that does not depend on the order. */
  if (other->capacity > shape->capacity ||
      (other->capacity == shape->capacity && other->fpp < shape->fpp)) {
    *shape = *other;
  }
  return true;
}

bool bloom_combine(BloomCombination *combination, BloomOperation operation,
                   const BloomFilter *filter, uint64_t limit, BloomError *error) {
  const BloomKind *kind = filter->shape.kind;
  BloomFilter *result = &combination->blob.filter;
  if (kind == &bloom_shapeless) {
    combination->empty |= operation == BLOOM_INTERSECTION;
    return true;
  }
  if (!result->flat) {
    return bloom_require(kind, BLOOM_COMBINE, error) &&
           bloom_blob_copy(&combination->blob, filter, limit, error);
  }
  if (!bloom_combine_shapes(&result->shape, &filter->shape, error)) return false;
  BloomMerge *merge = operation == BLOOM_UNION ? kind->unite : kind->intersect;
  merge(result->flat, filter->flat, (size_t)bloom_payload_bytes(&result->shape));
  return true;
}

bool bloom_combine_finish(BloomCombination *combination, uint64_t limit, BloomError *error) {
  BloomFilter *result = &combination->blob.filter;
  if (!result->flat) {
    BloomShape shapeless = {.kind = &bloom_shapeless};
    return bloom_blob_make(&combination->blob, &shapeless, NULL, limit, error);
  }
  if (combination->empty) memset(result->flat, 0, (size_t)bloom_payload_bytes(&result->shape));
  return true;
}

static uint64_t set_in_union(const BloomFilter *a, const BloomFilter *b) {
  const BloomKind *kind = a->shape.kind;
  size_t size = (size_t)bloom_payload_bytes(&a->shape);
  uint64_t set = 0;
  uint8_t piece[4096];
  for (size_t at = 0; at < size; at += sizeof piece) {
    size_t length = BLOOM_MIN(size - at, sizeof piece);
    memcpy(piece, a->flat + at, length);
    kind->unite(piece, b->flat + at, length);
    set += bloom_count_set(kind, piece, length);
  }
  return set;
}

bool bloom_similarity(const BloomFilter *a, const BloomFilter *b, double *similarity,
                      BloomError *error) {
  double in_a = bloom_estimate_keys(&a->shape, bloom_filter_set(a));
  double in_b = bloom_estimate_keys(&b->shape, bloom_filter_set(b));
  double in_either = in_a + in_b;
  if (a->shape.kind != &bloom_shapeless && b->shape.kind != &bloom_shapeless) {
    BloomShape shape = a->shape;
    if (!bloom_combine_shapes(&shape, &b->shape, error)) return false;
    in_either = bloom_estimate_keys(&shape, set_in_union(a, b));
  }
  *similarity = in_either == 0 ? 1 : fmax(0, fmin(1, (in_a + in_b - in_either) / in_either));
  return true;
}

/* A unit is a bit, a counter or a block. A hash picks a unit by a multiply-high, so each unit
 * stands for one stretch of the hashes, and the stretches are in order. To change the size, each
 * unit is merged into every new unit whose stretch overlaps its own. If the new size divides the
 * old there is just one, and the result is the filter that the same keys would build. */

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

bool bloom_resize(BloomBlob *blob, const BloomFilter *filter, const BloomShape *like,
                  uint64_t limit, BloomError *error) {
  *blob = (BloomBlob){0};
  if (filter->shape.kind == &bloom_shapeless || like->kind == &bloom_shapeless) {
    return bloom_blob_copy(blob, filter, limit, error); /* they can be combined as they are */
  }
  if (!check_alike(&filter->shape, like, ANY_SIZE, error) ||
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
  if (kind == &bloom_shapeless) return bloom_blob_copy(blob, filter, limit, error);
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
  return bloom_blob_copy(blob, filter, limit, error);
}
