/* Works out a filter's size by binary search. A kind need only say whether a shape meets
 * its rate. */
#include "sizing.h"

#include "number.h"

#include <inttypes.h>
#include <math.h>

static bool check_hash_width(uint64_t keys, double fpp, BloomError *error) {
  return fpp >= bloom_least_fpp(keys) ||
         bloom_refuse(error,
                      "a 64-bit hash cannot deliver fpp=%s at capacity=%" PRIu64
                      "; ask for at least %s, or for fewer keys",
                      bloom_format_real(fpp).text, keys,
                      bloom_format_real(bloom_least_fpp(keys)).text);
}

static void choose_hashes(BloomShape *shape, unsigned given) {
  shape->hashes = given ? given : shape->kind->best_hashes(shape);
}

static bool shape_meets_fpp(BloomShape shape, unsigned hashes) {
  choose_hashes(&shape, hashes);
  if (shape.kind->meets_fpp) return shape.kind->meets_fpp(&shape, hashes != 0);
  return shape.kind->rate(&shape, (double)shape.capacity) <= shape.fpp;
}

typedef bool Enough(BloomShape shape, unsigned hashes, uint64_t n);

/* The least n from 1 to `most` that is enough, or 0. It doubles first: most answers are small. */
static uint64_t search(Enough *enough, const BloomShape *shape, unsigned hashes, uint64_t most) {
  uint64_t low = 0, high = 1;
  for (; !enough(*shape, hashes, high); low = high, high = BLOOM_MIN(2 * high, most)) {
    if (high == most) return 0;
  }
  while (high - low > 1) {
    uint64_t middle = low + (high - low) / 2;
    *(enough(*shape, hashes, middle) ? &high : &low) = middle;
  }
  return high;
}

static bool enough_units(BloomShape shape, unsigned hashes, uint64_t units) {
  shape.bits = units * shape.kind->unit_bits;
  return shape_meets_fpp(shape, hashes);
}

static bool too_many_keys(BloomShape shape, unsigned hashes, uint64_t keys) {
  shape.capacity = keys;
  return shape.fpp < bloom_least_fpp(keys) || !shape_meets_fpp(shape, hashes);
}

/* The rate that a shape can promise: that of its formula, raised if the formula is
 * too optimistic. */
static double promised_fpp(BloomShape shape) {
  const double almost_one = 1 - 0x1p-53;
  shape.fpp =
      fmax(shape.kind->rate(&shape, (double)shape.capacity), bloom_least_fpp(shape.capacity));
  while (shape.fpp < 1 && !shape_meets_fpp(shape, shape.hashes)) shape.fpp *= 1.02;
  return fmin(shape.fpp, almost_one);
}

/* Whether a size that the user gave meets the rate. The 5 % margin covers the rounding of `hashes`,
 * so that the output of bloom_params is always accepted as options. */
static bool size_keeps_rate(BloomShape shape) {
  shape.fpp *= 1.05;
  return shape.fpp >= 1 || shape_meets_fpp(shape, shape.hashes);
}

static bool round_bits(BloomShape *shape, BloomPow2 pow2, BloomError *error) {
  uint64_t bits = bloom_ceil_div(shape->bits, shape->kind->unit_bits) * shape->kind->unit_bits;
  if (pow2 == BLOOM_POW2_YES && bits > 1 && bits <= INT64_MAX) {
    bits = UINT64_C(1) << (64 - __builtin_clzll(bits - 1));
  }
  shape->bits = bits;
  return bits <= INT64_MAX ||
         bloom_fail(error, BLOOM_TOO_BIG, "the filter would have 2^63 bits or more; ask for less");
}

static bool find_bits(BloomShape *shape, unsigned hashes, BloomError *error) {
  unsigned unit = shape->kind->unit_bits;
  shape->bits = unit * search(enough_units, shape, hashes, INT64_MAX / unit);
  return shape->bits ||
         bloom_refuse(error,
                      "no %s filter under 2^63 bits holds capacity=%" PRIu64 " at fpp=%s; %s",
                      shape->kind->name, shape->capacity, bloom_format_real(shape->fpp).text,
                      hashes && !shape->kind->hashes ? "raise hashes, or leave it out"
                                                     : "raise fpp, or lower the capacity");
}

static bool too_small(const BloomShape *shape, BloomError *error) {
  return bloom_refuse(error,
                      "a %s filter with bits=%" PRIu64
                      " and hashes=%u cannot hold capacity=%" PRIu64
                      " at fpp=%s; give only two of capacity, fpp and size, or more bits",
                      shape->kind->name, shape->bits, shape->hashes, shape->capacity,
                      bloom_format_real(shape->fpp).text);
}

bool bloom_size(const BloomSpec *spec, BloomPurpose purpose, BloomShape *shape, BloomError *error) {
  const BloomShape *given = &spec->shape;
  *shape = *given;
  if (!bloom_spec_has_size(spec) && !(shape->capacity = given->kind->first_capacity)) {
    return bloom_refuse(error, "a %s filter needs a capacity or a size, such as capacity=1000000",
                        given->kind->name);
  }
  if (!shape->bits) shape->bits = spec->bytes * 8;
  if (given->fpp == 0) shape->fpp = BLOOM_DEFAULT_FPP;
  bool size_given = shape->bits != 0, rate_wanted = given->fpp != 0 || !size_given;

  if (rate_wanted && !check_hash_width(BLOOM_MAX(shape->capacity, 1), shape->fpp, error)) {
    return false;
  }
  if (!size_given && !find_bits(shape, given->hashes, error)) return false;
  if (!round_bits(shape, spec->pow2, error)) return false;
  if (!shape->capacity) {
    /* The search always succeeds: at some number of keys, the 64-bit hash itself misses
     * the rate. */
    uint64_t keys = search(too_many_keys, shape, given->hashes, INT64_MAX) - 1;
    shape->capacity = BLOOM_MAX(keys, 1);
  }
  choose_hashes(shape, given->hashes);
  if (!size_given) return true;

  bool kept = size_keeps_rate(*shape);
  if (shape->kind->valid && !shape->kind->valid(shape)) return too_small(shape, error);
  if (!kept && rate_wanted && (purpose == BLOOM_TO_BUILD || !given->capacity)) {
    return too_small(shape, error);
  }
  if (!kept || (given->capacity && !rate_wanted)) shape->fpp = promised_fpp(*shape);
  return true;
}
