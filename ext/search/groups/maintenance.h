/* Chooses what to build or rewrite, and when. To *take in* a pending row is to put its hashes in a
 * group's filter. The functions that take a store are run as jobs (see store/store.h). */
#ifndef BLOOM_MAINTENANCE_H
#define BLOOM_MAINTENANCE_H

#include "../state/search.h"

/* The class's fill(), and the command 'optimize'. */
bool bloom_search_fill(BloomStore *store, void *unused);
bool bloom_search_optimize(BloomStore *store, void *unused);

/* What T_follow_mark runs. It takes in the tail, and frees some space of deleted rows. It takes in
 * changed rows only if lookups keep reading them. `rowid` is the int64_t that fired the trigger. */
bool bloom_search_maintain(BloomStore *store, void *rowid);

/* Takes in changed rows, at the commit of a transaction that ran maintenance. They wait until then,
 * or a statement that changes every row would rewrite each range many times. */
bool bloom_take_in_changes(BloomSearch *search);

#endif
