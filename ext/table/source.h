/* The column of another table or view that a `bloom` table takes its keys from. Failures go to the
 * store's error. */
#ifndef BLOOM_SOURCE_H
#define BLOOM_SOURCE_H

#include "table.h"

/* Shows the hash of each key of the source, until `visit` returns false. */
typedef bool BloomHashVisitor(void *data, uint64_t hash);
bool bloom_source_visit(BloomStore *store, const BloomTableOptions *options,
                        const BloomShape *shape, BloomHashVisitor *visit, void *data);

/* Sets `shape->collate` to the column's collation. For one that the filter cannot have, it fails if
 * the table follows its source, and otherwise warns. */
bool bloom_source_collation(BloomStore *store, const BloomTableOptions *options, BloomShape *shape);

#endif
