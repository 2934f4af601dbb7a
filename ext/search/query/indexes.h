/* Finds out which terms of a plan the source's indexes serve, and whether they give its order. */
#ifndef BLOOM_SEARCH_INDEXES_H
#define BLOOM_SEARCH_INDEXES_H

#include "explain.h"
#include "plan.h"

/* For xBestIndex. It marks those terms BLOOM_INDEXED, and empties an order that SQLite had better
 * make itself. The result names no index if none helps. */
BloomSourcePlan bloom_try_indexes(BloomSearch *search, BloomPlan *plan);

#endif
