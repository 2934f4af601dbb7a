/* The `bloom_index` virtual table. */
#ifndef BLOOM_INDEX_MODULE_H
#define BLOOM_INDEX_MODULE_H

#include "../store/vtab.h"

extern const BloomStoreClass bloom_index_class;

#endif
