/* The `bloom_search` virtual table. Start with state/search.h. */
#ifndef BLOOM_SEARCH_MODULE_H
#define BLOOM_SEARCH_MODULE_H

#include "../store/vtab.h"
#include "query/form.h"
#include "query/functions.h"
#include "state/sql.h"

extern const BloomStoreClass bloom_search_class;

#endif
