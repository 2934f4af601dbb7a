/* Reading the table or view that one of ours takes its keys from. `owner` is our table: the source
 * is in its database, and failures go to its error. */
#ifndef BLOOM_SOURCE_H
#define BLOOM_SOURCE_H

#include "../filter/spec/syntax.h"
#include "../host/values.h"
#include "schema.h"

typedef struct {
  char table[BLOOM_MAX_OPTIONS_BYTES + 1], column[BLOOM_MAX_OPTIONS_BYTES + 1];
} BloomSource;

/* Reports that SQLite returned `rc` for SQL on the source. Returns false. */
bool bloom_source_failed(BloomShadow *owner, int rc);

/* The hashes of the keys in the column, for a filter of some shape. */
typedef struct {
  BloomShadow *owner;
  const BloomShape *shape;
  sqlite3_stmt *rows;
  bool ok; /* the reader clears it after an error of its own, which ends the keys */
  uint64_t hash;
} BloomSourceKey;

/* Call the second until it returns false, and then look at `ok`. */
BloomSourceKey bloom_source_keys(BloomShadow *owner, const BloomSource *source,
                                 const BloomShape *shape);
bool bloom_source_next(BloomSourceKey *key);

/* Gives the name of the column's collation. For a column that bloom_key makes, it is that of the
 * parts. */
bool bloom_source_collation(BloomShadow *owner, const BloomSource *source, BloomPhrase *name);

/* The affinity of a column with this declared type, which may be NULL. */
BloomAffinity bloom_affinity_of_type(const char *type);

/* Tells how `column = ?` converts its value. Where that cannot be told, as after the source was
 * dropped, it gives every conversion. */
bool bloom_source_affinity(BloomShadow *owner, const BloomSource *source, BloomAffinity *affinity);

#endif
