/* The `bloom` virtual table. */
#ifndef BLOOM_TABLE_MODULE_H
#define BLOOM_TABLE_MODULE_H

#include "../store/vtab.h"

extern const BloomModule bloom_table_module;

#endif
