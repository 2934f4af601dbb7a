/* SQLite's API. A loaded library reaches it through the table of functions that bloom.c is given;
 * with -DSQLITE_CORE the calls are direct. */
#ifndef BLOOM_API_H
#define BLOOM_API_H

#include "../filter/error.h"

#include <sqlite3ext.h>

SQLITE_EXTENSION_INIT3

/* A number that no user can predict. */
static inline uint64_t bloom_random(void) {
  uint64_t random;
  sqlite3_randomness(sizeof random, &random);
  return random;
}

#endif
