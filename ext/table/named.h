/* The functions that take the name of a table: bloom_has, bloom_export and bloom_stats. */
#ifndef BLOOM_NAMED_H
#define BLOOM_NAMED_H

#include "../host/function.h"
#include "../store/store.h"

int bloom_register_named(sqlite3 *db, BloomRegistry *registry);

/* For the other functions that can take a name. It holds a reference to the registry. */
BloomTables bloom_tables_of(BloomRegistry *registry);

#endif
