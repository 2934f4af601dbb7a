/* Reading the table or view that one of ours takes its keys from. `owner` is our table: the source
 * is in its database, and failures go to its error. */
#ifndef BLOOM_SOURCE_H
#define BLOOM_SOURCE_H

#include "../filter/spec/pairs.h"
#include "../store/shadow.h"

typedef struct {
  char table[BLOOM_MAX_OPTIONS_BYTES + 1], column[BLOOM_MAX_OPTIONS_BYTES + 1];
} BloomSource;

/* Tells whether the owner's database has this table, with this column unless that is NULL. A view
 * does not count. */
bool bloom_source_exists(BloomShadow *owner, const char *table, const char *column, bool *exists);

/* Reports that SQLite returned `rc` for SQL on the source. Returns false. */
bool bloom_source_failed(BloomShadow *owner, int rc);

/* Calls `visit` with the hash of each key in the column, until that returns false. */
typedef bool BloomHashVisitor(void *data, uint64_t hash);
bool bloom_source_visit(BloomShadow *owner, const BloomSource *source, const BloomShape *shape,
                        BloomHashVisitor *visit, void *data);

/* Gives the name of the column's collation. */
bool bloom_source_collation(BloomShadow *owner, const BloomSource *source, BloomPhrase *name);

#endif
