/* What CREATE VIRTUAL TABLE ... USING bloom_search says. */
#ifndef BLOOM_SEARCH_OPTIONS_H
#define BLOOM_SEARCH_OPTIONS_H

#include "../../host/api.h"

/* A *field* is a searched column. Fields count from 0 in the order of the arguments, while a
 * `column` is always a number among all the source's columns. The stored config has 32 bits for the
 * fields. */
enum { BLOOM_MOST_FIELDS = 32 };

typedef struct {
  char *source;
  int source_count; /* how often it was given */
  char *fields[BLOOM_MOST_FIELDS];
  int field_count;
  uint32_t substring_fields; /* a bit for each that is SUBSTRINGS */
  bool follows;
  uint64_t cache_bytes;
} BloomSearchOptions;

BLOOM_INLINE bool bloom_has_grams(const BloomSearchOptions *options, int field) {
  return options->substring_fields >> field & 1;
}

/* Takes the arguments of xConnect. Free the options in any case. */
bool bloom_search_options_read(BloomSearchOptions *options, int count, const char *const *arguments,
                               BloomError *error);
void bloom_search_options_free(BloomSearchOptions *options);

#endif
