/* Checks the value of each option and their combination, and works out a filter's shape from
 * them. */
#include "spec.h"

#include "../key.h"
#include "../kinds/kinds.h"
#include "../types.h"

#include <inttypes.h>
#include <math.h>

static BloomShape *shape_of(BloomSpec *spec) {
  return &spec->shape;
}

static bool is_word(const char *text, const char *word) {
  return strcmp(bloom_lower_case(text).text, word) == 0;
}

static bool whole_between(const char *text, uint64_t least, uint64_t most, uint64_t *value) {
  bool negative;
  return bloom_parse_whole(text, value, &negative) && !negative && *value >= least &&
         *value <= most;
}

static const char *set_capacity(void *spec, const char *value) {
  uint64_t keys;
  if (!whole_between(value, 0, INT64_MAX, &keys)) return "a whole number of keys, 0 to 2^63-1";
  shape_of(spec)->capacity = BLOOM_MAX(keys, 1);
  return NULL;
}

static const char *set_fpp(void *spec, const char *value) {
  double *fpp = &shape_of(spec)->fpp;
  bool ok = bloom_parse_real(value, fpp) && *fpp > 0 && *fpp < 1;
  return ok ? NULL : "a rate strictly between 0 and 1, such as 0.01 or '1%'";
}

static const char *set_bits(void *spec, const char *value) {
  bool ok = whole_between(value, 1, INT64_MAX, &shape_of(spec)->bits);
  return ok ? NULL : "a whole number from 1 to 2^63-1";
}

static const char *set_bytes(void *spec, const char *value) {
  bool ok = whole_between(value, 1, INT64_MAX / 8, &((BloomSpec *)spec)->bytes);
  return ok ? NULL : "a whole number from 1 to 2^60-1";
}

static const char *set_hashes(void *spec, const char *value) {
  uint64_t hashes;
  if (!whole_between(value, 1, BLOOM_MAX_HASHES, &hashes)) return "a whole number from 1 to 64";
  shape_of(spec)->hashes = (unsigned)hashes;
  return NULL;
}

static const char *set_kind(void *spec, const char *value) {
  shape_of(spec)->kind = bloom_kind_by_name(bloom_lower_case(value).text);
  return shape_of(spec)->kind ? NULL : "one of " BLOOM_KIND_NAMES;
}

static const char *set_seed(void *spec, const char *value) {
  uint64_t magnitude;
  bool negative;
  if (!bloom_parse_whole(value, &magnitude, &negative) ||
      (negative && magnitude > UINT64_C(1) << 63)) {
    return "a whole number of at most 64 bits";
  }
  shape_of(spec)->seed = negative ? 0 - magnitude : magnitude;
  return NULL;
}

bool bloom_find_collation(const char *name, BloomCollation *collate) {
  for (BloomCollation known = BLOOM_BINARY; known <= BLOOM_RTRIM; known++) {
    if (!is_word(name, bloom_collation_name(known))) continue;
    *collate = known;
    return true;
  }
  return false;
}

static const char *set_collate(void *spec, const char *value) {
  ((BloomSpec *)spec)->has_collate = true;
  return bloom_find_collation(value, &shape_of(spec)->collate) ? NULL : "binary, nocase or rtrim";
}

bool bloom_choose(const char *value, const char *off, const char *on, bool *choice) {
  *choice = is_word(value, on);
  return *choice || is_word(value, off);
}

static const char *set_affinity(void *spec, const char *value) {
  return bloom_choose(value, "none", "numeric", &shape_of(spec)->numeric) ? NULL
                                                                          : "none or numeric";
}

const char *bloom_set_boolean(void *choice, const char *value) {
  bool known =
      bloom_choose(value, "false", "true", choice) || bloom_choose(value, "0", "1", choice);
  return known ? NULL : "true or false";
}

static const char *set_pow2(void *spec, const char *value) {
  bool pow2;
  const char *wanted = bloom_set_boolean(&pow2, value);
  ((BloomSpec *)spec)->pow2 = pow2 ? BLOOM_POW2_YES : BLOOM_POW2_NO;
  return wanted;
}

static const char *set_type(void *spec, const char *value) {
  if (bloom_parse_type(bloom_lower_case(value).text, shape_of(spec))) return NULL;
  return "one of text, blob, int32, int64, float, double, uint32, uint64, date, time_ms, time_us, "
         "time_ns, timestamp_ms, timestamp_us, timestamp_ns, decimal(p,s), uuid";
}

static const char *set_storage(void *spec, const char *value) {
  bool ok = bloom_parse_storage(bloom_lower_case(value).text, &shape_of(spec)->decimal.storage);
  ((BloomSpec *)spec)->has_storage = ok;
  return ok ? NULL : "int32, int64, one of fixed1 to fixed32, or any";
}

/* The last ones make the output of bloom_params and bloom_info valid as options. */
static const BloomOption filter_options[] = {
    {"capacity", set_capacity, 0}, {"fpp", set_fpp, 0},         {"bits", set_bits, 0},
    {"bytes", set_bytes, 0},       {"hashes", set_hashes, 0},   {"pow2", set_pow2, 0},
    {"kind", set_kind, 0},         {"seed", set_seed, 0},       {"collate", set_collate, 0},
    {"type", set_type, 0},         {"storage", set_storage, 0}, {"affinity", set_affinity, 0},
    {"bits_per_key", NULL, 0},     {"actual_fpp", NULL, 0},     {"format", NULL, 0},
    {"bits_set", NULL, 0},         {"fill", NULL, 0},           {"estimated_keys", NULL, 0},
    {"estimated_fpp", NULL, 0},    {"overfull", NULL, 0},       {0}};

static BloomOptionSet options_of(BloomSpec *spec) {
  return (BloomOptionSet){spec, filter_options, spec->more_options, .seen = &spec->seen};
}

bool bloom_spec_set(BloomSpec *spec, const char *name, const char *value, BloomError *error) {
  BloomOptionSet set = options_of(spec);
  return bloom_set_option(&set, name, value, error);
}

bool bloom_spec_parse(BloomSpec *spec, const char *text, size_t size, BloomError *error) {
  BloomOptionSet set = options_of(spec);
  return bloom_parse_options(&set, text, size, error);
}

bool bloom_spec_finish(BloomSpec *spec, BloomError *error) {
  BloomShape *shape = &spec->shape;
  if (!shape->kind) shape->kind = &bloom_classic;
  const BloomKind *kind = shape->kind;
  if (kind->hashes && shape->hashes && shape->hashes != kind->hashes) {
    return bloom_refuse(error, "a %s filter always has hashes=%u, not %u; leave the option out",
                        kind->name, kind->hashes, shape->hashes);
  }
  if (shape->type && !kind->typed) {
    return bloom_refuse(error, "type=%s needs kind=parquet", bloom_type_name(shape).text);
  }
  if (spec->has_storage &&
      !(shape->type == BLOOM_DECIMAL && bloom_decimal_is_valid(shape->decimal))) {
    return bloom_refuse(error, "storage needs a type=decimal(p,s) whose digits fit in it");
  }
  if (shape->type == BLOOM_DECIMAL && !spec->has_storage) {
    shape->decimal.storage = bloom_usual_storage(shape->decimal.precision);
  }
  if (kind->typed && (shape->seed || shape->collate)) {
    return bloom_refuse(error, "Parquet fixes seed=0 and collate=binary; leave them out, or use "
                               "kind=blocked");
  }
  if (kind->typed && shape->numeric) {
    return bloom_refuse(error, "a parquet filter converts keys by its type; leave affinity out");
  }
  if (kind->hashes) shape->hashes = kind->hashes;
  if (kind->typed && !shape->type) shape->type = BLOOM_TEXT;
  if (kind->typed && !spec->pow2) spec->pow2 = BLOOM_POW2_YES;
  return true;
}

/* Works out a filter's size by binary search. A kind need only say whether a shape meets its
 * rate. */

#define BLOOM_DEFAULT_FPP 0.01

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
