/* The triggers by which a table follows its source. `spec` is the table's options. Failures go to
 * the store's error. */
#ifndef BLOOM_TRIGGERS_H
#define BLOOM_TRIGGERS_H

#include "../filter/spec/options.h"
#include "../store/store.h"

/* Sets the source and column of `spec->table` to their present names, and tells whether every
 * trigger is on them. */
bool bloom_triggers_find(BloomStore *store, BloomSpec *spec, bool *intact);

/* For CREATE and 'rebuild'. Sets those names too, and makes the triggers unless they are there. */
bool bloom_triggers_make(BloomStore *store, BloomSpec *spec);

bool bloom_triggers_drop(BloomStore *store);
bool bloom_triggers_rename(BloomStore *store, BloomSpec *spec, const char *name);

#endif
