/* Giving a table new content. All but the last function work while its store is filling. */
#ifndef BLOOM_FILL_H
#define BLOOM_FILL_H

#include "table.h"

/* Replaces the filter with an empty one of this shape. */
bool bloom_table_reset(BloomTable *table, const BloomShape *shape);

/* Fills it as its options say. */
bool bloom_table_fill(BloomStore *store, void *unused);

/* Fails unless the filter suits the table's options. Call it at the end of CREATE, 'rebuild',
 * 'load' and 'merge', which a failure must undo. */
bool bloom_check_rules(BloomTable *table);

/* Call when adding a key has failed. A follower whose filter is full gets a new one, so that the
 * write to its source goes through. Returns true if the table now holds the key. */
bool bloom_make_room(BloomTable *table, uint64_t hash);

#endif
