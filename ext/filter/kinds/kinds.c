/* The shapeless filter; finding a kind by name or id, and telling what it can do. */
#include "kinds.h"

/* What bloom_build gives for no rows: an aggregate that sees no row never learns its options. */
static double shapeless_rate(const BloomShape *shape, double keys) {
  return 0;
}

static BloomAnswer shapeless_test(BloomFilter *filter, uint64_t hash) {
  return BLOOM_NO;
}

const BloomKind bloom_shapeless = {
    .name = "empty",
    .id = 0,
    .cell_bits = 1,
    .unit_bits = 1,
    .keeps_count = true,
    .rate = shapeless_rate,
    .count = bloom_exact_count,
    .test = shapeless_test,
};

static const BloomKind *const all_kinds[] = {&bloom_classic,  &bloom_blocked, &bloom_counting,
                                             &bloom_scalable, &bloom_ribbon,  &bloom_parquet,
                                             &bloom_cuckoo,   &bloom_rolling, NULL};

const BloomKind *bloom_kind_by_id(unsigned id) {
  if (id == bloom_shapeless.id) return &bloom_shapeless;
  const BloomKind *const *kind = all_kinds;
  while (*kind && (*kind)->id != id) kind++;
  return *kind;
}

const BloomKind *bloom_kind_by_name(const char *name) {
  const BloomKind *const *kind = all_kinds;
  while (*kind && strcmp((*kind)->name, name) != 0) kind++;
  return *kind;
}

bool bloom_can(const BloomKind *kind, BloomAbility ability) {
  const bool can[] = {[BLOOM_ADD] = kind->add,
                      [BLOOM_REMOVE] = kind->remove,
                      [BLOOM_FREQUENCY] = kind->frequency,
                      [BLOOM_COMBINE] = kind->unite,
                      [BLOOM_RESIZE] = kind->unite,
                      [BLOOM_FOLLOW] = kind->add && !kind->age,
                      [BLOOM_FORGET] = kind->age};
  return can[ability];
}

static BloomPhrase kind_names(BloomAbility ability) {
  BloomPhrase names = {{0}};
  for (const BloomKind *const *kind = all_kinds; *kind; kind++) {
    if (!bloom_can(*kind, ability)) continue;
    bloom_append(names.text, sizeof names.text, "%s%s", names.text[0] ? ", " : "", (*kind)->name);
  }
  return names;
}

bool bloom_require(const BloomKind *kind, BloomAbility ability, BloomError *error) {
  static const char *const actions[] = {
      [BLOOM_ADD] = "take more keys",      [BLOOM_REMOVE] = "remove keys",
      [BLOOM_FREQUENCY] = "count repeats", [BLOOM_COMBINE] = "be combined with another",
      [BLOOM_RESIZE] = "change its size",  [BLOOM_FOLLOW] = "follow a table",
      [BLOOM_FORGET] = "forget keys"};
  if (bloom_can(kind, ability)) return true;
  if (kind == &bloom_shapeless) {
    return bloom_refuse(error,
                        "the filter was built from no rows and has no shape, so it cannot %s; "
                        "start from bloom_new(capacity)",
                        actions[ability]);
  }
  return bloom_refuse(error, "a %s filter cannot %s; the kinds that can: %s", kind->name,
                      actions[ability], kind_names(ability).text);
}
