/* What one row of the source puts in its group's filter.
 *
 * A plain key puts in its hash. A SUBSTRINGS key puts in the grams of its value as text, and the
 * hash only if those will not do for `=`. There the mark of an odd number (see keys.h) also stands
 * for two more values whose grams may not be those of a pattern that matches: a real, which
 * releases of SQLite spell differently, and invalid UTF-8, which LIKE reads leniently. */
#ifndef BLOOM_IMPRINT_H
#define BLOOM_IMPRINT_H

#include "../state/options.h"

/* A half-full filter passes an absent key once in 2^16, and takes 23 bits a key. */
enum { BLOOM_GROUP_HASHES = 16 };

typedef struct {
  const uint8_t *bytes;
  size_t size;
  int key;
} BloomKeyText;

/* It points into the row's values. */
typedef struct {
  uint64_t text_bytes;
  uint32_t odd_keys;
  unsigned hash_count, text_count;
  uint64_t hashes[2 * BLOOM_MOST_KEYS];
  BloomKeyText texts[BLOOM_MOST_KEYS];
} BloomImprint;

/* Takes a value for each key. Returns false if out of memory. */
bool bloom_imprint_read(const BloomSearchOptions *options, sqlite3_value **values,
                        BloomImprint *imprint);

/* The filter has so many parts, each of `bits`. Hashes go in the first. */
void bloom_imprint_put(const BloomImprint *imprint, uint8_t *filter, uint64_t bits, unsigned parts);

#endif
