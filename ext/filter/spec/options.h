/* A spec is what the user asked for. It is written as `name=value, ...` or as a flat JSON object,
 * both in function arguments and in CREATE VIRTUAL TABLE. */
#ifndef BLOOM_OPTIONS_H
#define BLOOM_OPTIONS_H

#include "../filter.h"
#include "pairs.h"

/* The options of a table that are not part of its filter's shape. */
typedef struct {
  bool has_source;
  bool follows;
  bool refuses_overflow;
  bool scans_empty;
  uint64_t cache_bytes; /* or 0 */
  int64_t ttl;          /* in milliseconds; or 0 */
} BloomTableSettings;

typedef struct {
  BloomTableSettings settings;
  char source[BLOOM_MAX_OPTIONS_BYTES + 1]; /* both are empty, or neither */
  char column[BLOOM_MAX_OPTIONS_BYTES + 1];
} BloomTableOptions;

typedef enum { BLOOM_POW2_UNSAID, BLOOM_POW2_NO, BLOOM_POW2_YES } BloomPow2;

/* Start from all zeros. A member that is still zero was left out. */
typedef struct {
  BloomShape shape;
  uint64_t bytes;
  BloomPow2 pow2;
  bool has_collate, has_storage;
  uint64_t seen;            /* a bit for each option met so far */
  BloomTableOptions *table; /* set by the caller, to allow the options of a table */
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

/* Returns false, and leaves `*collate` alone, if we have no collation of this name. */
bool bloom_find_collation(const char *name, BloomCollation *collate);

#endif
