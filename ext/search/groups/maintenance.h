/* Chooses what to rewrite, and when. Those that take a store are jobs (see ../store/job.h). */
#ifndef BLOOM_UPKEEP_H
#define BLOOM_UPKEEP_H

#include "../state/search.h"

/* For CREATE, and for 'rebuild' by way of bloom_store_fill(). */
bool bloom_search_fill(BloomStore *store, void *unused);

/* The commands. */
bool bloom_search_rebuild(BloomStore *store, void *unused);
bool bloom_search_optimize(BloomStore *store, void *unused);

/* A trigger's call. It takes in the tail, and frees some room of deleted rows. It takes in notes
 * only if lookups keep reading them. */
bool bloom_search_follow(BloomStore *store, void *unused);

/* For the commit of a transaction that had such calls. It takes in notes. A statement that changes
 * every row would otherwise have each range rewritten many times. */
bool bloom_search_take_notes(BloomSearch *search);

#endif
