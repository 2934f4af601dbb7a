/* Giving a table new content. All but the last work while its store is filling. */
#ifndef BLOOM_FILL_H
#define BLOOM_FILL_H

#include "table.h"

/* fill.c. Replaces the filter with an empty one of this shape. */
bool bloom_table_reset(BloomTable *table, const BloomShape *shape);

/* Fill it as its options say. The second sizes it by the source, whatever size they give. */
bool bloom_table_fill(BloomStore *store, void *unused);
bool bloom_table_fill_to_fit(BloomTable *table, BloomTableOptions *options);

/* rules.c. Call at the end of CREATE, 'rebuild', 'load' and 'merge', which a failure must undo. */
bool bloom_check_rules(BloomTable *table);

/* Whether the table must take every key, even if its filter is full. */
BLOOM_INLINE bool bloom_table_makes_room(const BloomTable *table) {
  return table->settings.follows && !table->settings.refuses_overflow;
}

/* room.c. Call when adding a key has failed. Returns true if the table now holds the key. */
bool bloom_make_room(BloomTable *table, uint64_t hash);

#endif
