/* The stores of one connection, shared by name and counted by reference. */
#ifndef BLOOM_REGISTRY_H
#define BLOOM_REGISTRY_H

#include "store.h"

/* Both return a reference, or NULL if out of memory. The second reads nothing yet. */
BloomRegistry *bloom_registry_new(void);
BloomStore *bloom_store_acquire(BloomRegistry *registry, const BloomStoreClass *class, sqlite3 *db,
                                const char *schema, const char *name);

void bloom_registry_release(void *registry);
void bloom_store_release(BloomStore *store);

/* Call when a name may have come to mean another table. */
void bloom_forget_aliases(BloomRegistry *registry);

#endif
