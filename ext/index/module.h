/* The `bloom_index` virtual table. */
#ifndef BLOOM_INDEX_MODULE_H
#define BLOOM_INDEX_MODULE_H

#include "../store/vtab.h"

extern const BloomModule bloom_index_module;

#endif
