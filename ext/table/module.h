/* The `bloom` virtual table, and the functions that take the name of one. */
#ifndef BLOOM_TABLE_MODULE_H
#define BLOOM_TABLE_MODULE_H

#include "../store/lookup.h"
#include "../store/vtab.h"

extern const BloomStoreClass bloom_table_class;
extern const BloomFunction bloom_named_functions[];
extern const BloomTables bloom_tables; /* for the other functions that can take a name */

#endif
