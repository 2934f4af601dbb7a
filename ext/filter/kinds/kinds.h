/* The table of kinds. */
#ifndef BLOOM_KINDS_H
#define BLOOM_KINDS_H

#include "../filter.h"

/* Each is defined in the file of its name, but parquet in blocked.c. */
#define BLOOM_KIND_NAMES "classic, blocked, counting, scalable, ribbon, parquet, cuckoo, rolling"
extern const BloomKind bloom_classic, bloom_blocked, bloom_counting, bloom_scalable, bloom_ribbon,
    bloom_parquet, bloom_cuckoo, bloom_rolling;

/* The filter of no rows. It has no payload, cannot be asked for by name, and says no to all. */
extern const BloomKind bloom_shapeless;

/* Return NULL if there is no such kind. */
const BloomKind *bloom_kind_by_id(unsigned id);
const BloomKind *bloom_kind_by_name(const char *name);

typedef enum {
  BLOOM_ADD,
  BLOOM_REMOVE,
  BLOOM_FREQUENCY,
  BLOOM_COMBINE,
  BLOOM_RESIZE,
  BLOOM_FOLLOW,
  BLOOM_FORGET
} BloomAbility;

bool bloom_can(const BloomKind *kind, BloomAbility ability);

/* Fails, naming the kinds that are able, if `kind` is not. */
bool bloom_require(const BloomKind *kind, BloomAbility ability, BloomError *error);

/* Whether adding a key a second time changes the filter. */
BLOOM_INLINE bool bloom_counts_repeats(const BloomKind *kind) {
  return kind->frequency != NULL;
}

#endif
