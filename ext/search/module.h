/* The `bloom_search` virtual table. Start with state/search.h. */
#ifndef BLOOM_SEARCH_MODULE_H
#define BLOOM_SEARCH_MODULE_H

#include "../store/store.h"

int bloom_register_search(sqlite3 *db, BloomRegistry *registry);

#endif
