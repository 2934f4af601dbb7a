/* The table of kinds. */
#ifndef BLOOM_KINDS_H
#define BLOOM_KINDS_H

#include "../filter.h"

/* Each is defined, as bloom_NAME, in the file of its name; but parquet is in blocked.c. */
#define BLOOM_KINDS(X)                                                                             \
  X(classic) X(blocked) X(counting) X(scalable) X(ribbon) X(parquet) X(cuckoo) X(rolling)

#define BLOOM_DECLARE_KIND(name) extern const BloomKind bloom_##name;
BLOOM_KINDS(BLOOM_DECLARE_KIND)

/* The filter of no rows. It has no payload, cannot be asked for by name, and says no to all. */
extern const BloomKind bloom_shapeless;

/* Return NULL if there is no such kind. */
const BloomKind *bloom_kind_by_id(unsigned id);
const BloomKind *bloom_kind_by_name(const char *name);

typedef enum {
  BLOOM_EXIST,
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
BloomPhrase bloom_kind_names(BloomAbility ability);

/* Whether adding a key a second time changes the filter. */
BLOOM_INLINE bool bloom_counts_repeats(const BloomKind *kind) {
  return kind->frequency != NULL;
}

#endif
