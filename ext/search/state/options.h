/* What CREATE VIRTUAL TABLE ... USING bloom_search says. */
#ifndef BLOOM_SEARCH_OPTIONS_H
#define BLOOM_SEARCH_OPTIONS_H

#include "../../host/api.h"

/* A *key* is a column that the filters cover. They count from 0, in the order of the arguments. */
enum { BLOOM_MOST_KEYS = 32 };

typedef struct {
  char *source;
  char *keys[BLOOM_MOST_KEYS];
  int key_count;
  uint32_t text_keys; /* a bit for each that is SUBSTRINGS */
  bool follows;
  uint64_t cache_bytes;
} BloomSearchOptions;

BLOOM_INLINE bool bloom_has_grams(const BloomSearchOptions *options, int key) {
  return key >= 0 && options->text_keys >> key & 1;
}

/* Takes the arguments of xConnect. Free the options in any case. */
bool bloom_search_options_read(BloomSearchOptions *options, int count, const char *const *arguments,
                               BloomError *error);
void bloom_search_options_free(BloomSearchOptions *options);

#endif
