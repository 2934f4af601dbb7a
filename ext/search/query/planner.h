/* xBestIndex: chooses a plan, and tells SQLite what it takes and costs. */
#ifndef BLOOM_PLANNER_H
#define BLOOM_PLANNER_H

#include "../state/search.h"

int bloom_choose_plan(sqlite3_vtab *vtab, sqlite3_index_info *info);

#endif
