/* Tells SQLite how many rows a plan gives and what it costs, so that it orders a join well. */
#ifndef BLOOM_COST_H
#define BLOOM_COST_H

#include "plan.h"

/* `schema` may be NULL. `index` is as in BloomSourcePlan. */
void bloom_estimate_cost(BloomSearch *search, const BloomSearchSchema *schema,
                         const BloomPlan *plan, const char *index, sqlite3_index_info *info);

#endif
