/* xBestIndex: chooses a plan, and tells SQLite what it takes and costs. */
#ifndef BLOOM_CHOOSE_H
#define BLOOM_CHOOSE_H

#include "../state/search.h"

/* With no `schema`, the plan is to read every row. */
int bloom_choose_plan(BloomSearch *search, const BloomSearchSchema *schema,
                      sqlite3_index_info *info);

#endif
