/* The integrity check of a `bloom_search` table. */
#ifndef BLOOM_SEARCH_CHECK_H
#define BLOOM_SEARCH_CHECK_H

#include "state/search.h"

/* As BloomStoreClass's check(). A table that is not in step is whole, for its answers are exact. */
bool bloom_search_check(BloomStore *store, const BloomRow *config);

#endif
