/* A virtual table with no rows and no storage. Only its place in sqlite_schema counts, and
 * tracker.c says why. */
#ifndef BLOOM_ANCHOR_H
#define BLOOM_ANCHOR_H

#include "../host/api.h"

#define BLOOM_ANCHOR_MODULE "bloom_anchor"

int bloom_register_anchor(sqlite3 *db);

#endif
