/* Reading the table or view that one of ours takes its keys from. `owner` is our table: the source
 * is in its database, and failures go to its error. */
#ifndef BLOOM_SOURCE_H
#define BLOOM_SOURCE_H

#include "../filter/spec/pairs.h"
#include "../store/shadow.h"

typedef struct {
  char table[BLOOM_MAX_OPTIONS_BYTES + 1], column[BLOOM_MAX_OPTIONS_BYTES + 1];
} BloomSource;

/* Whether the owner's database has this table, which is no view, with this column unless that is
 * NULL. */
bool bloom_source_exists(BloomShadow *owner, const char *table, const char *column, bool *exists);

/* Prepares `head`, the column, a FROM clause for the source, and `tail`. Returns NULL if it fails.
 * The second function reports a failure to step, and is false. */
sqlite3_stmt *bloom_source_prepare(BloomShadow *owner, const BloomSource *source, const char *head,
                                   const char *tail);
bool bloom_source_failed(BloomShadow *owner, int rc);

/* Shows the hash of each key of the column, until `visit` returns false. */
typedef bool BloomHashVisitor(void *data, uint64_t hash);
bool bloom_source_visit(BloomShadow *owner, const BloomSource *source, const BloomShape *shape,
                        BloomHashVisitor *visit, void *data);

/* Gives the name of the column's collation. */
bool bloom_source_collation(BloomShadow *owner, const BloomSource *source, BloomPhrase *name);

#endif
