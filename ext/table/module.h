/* The `bloom` virtual table, and the functions that take the name of one. */
#ifndef BLOOM_TABLE_MODULE_H
#define BLOOM_TABLE_MODULE_H

#include "../store/lookup.h"
#include "../store/vtab.h"

extern const BloomStoreClass bloom_table_class;
extern const BloomFunction bloom_named_functions[];

/* For the other functions that can take a name. It holds a reference to the registry. */
BloomTables bloom_tables_of(BloomRegistry *registry);

#endif
