/* A spec is what the user asked for. It is written as `name=value, ...` or as a flat JSON object,
 * both in function arguments and in CREATE VIRTUAL TABLE. */
#ifndef BLOOM_SPEC_H
#define BLOOM_SPEC_H

#include "../filter.h"
#include "syntax.h"

typedef enum { BLOOM_POW2_UNSAID, BLOOM_POW2_NO, BLOOM_POW2_YES } BloomPow2;

/* Start from all zeros. A member that is still zero was left out. */
typedef struct {
  BloomShape shape;
  uint64_t bytes;
  BloomPow2 pow2;
  bool has_collate, has_storage;
  uint64_t seen; /* a bit for each option met so far */
  /* For a caller whose struct begins with the spec: its own options. */
  const BloomOption *more_options;
} BloomSpec;

/* Sets one option by its name in lower case. */
bool bloom_spec_set(BloomSpec *spec, const char *name, const char *value, BloomError *error);

/* Sets every option in the text. */
bool bloom_spec_parse(BloomSpec *spec, const char *text, size_t size, BloomError *error);

/* Call last: supplies the default kind, and checks the options against one another. */
bool bloom_spec_finish(BloomSpec *spec, BloomError *error);

BLOOM_INLINE bool bloom_spec_has_size(const BloomSpec *spec) {
  return spec->shape.capacity || spec->shape.bits || spec->bytes;
}

/* The first takes one of two words, and returns false for any other. The second is a setter. */
bool bloom_choose(const char *value, const char *off, const char *on, bool *choice);
const char *bloom_set_boolean(void *choice, const char *value);

/* Returns false, and leaves `*collate` alone, if we have no collation of this name. */
bool bloom_find_collation(const char *name, BloomCollation *collate);

/* From a spec to a shape: any two of capacity, rate and size give the third. */

/* What to do if capacity, rate and size are all given and the size is too small. A calculation
 * reports the rate that the size can keep. Building is refused, since it would miss the rate. */
typedef enum { BLOOM_TO_CALCULATE, BLOOM_TO_BUILD } BloomPurpose;

/* `spec` has been through bloom_spec_finish(). Limits on storage are the caller's to check. */
bool bloom_size(const BloomSpec *spec, BloomPurpose purpose, BloomShape *shape, BloomError *error);

#endif
