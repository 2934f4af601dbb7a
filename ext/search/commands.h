/* xUpdate of a search. It refuses any write that is no command. */
#ifndef BLOOM_SEARCH_COMMANDS_H
#define BLOOM_SEARCH_COMMANDS_H

#include "state/search.h"

int bloom_search_update(sqlite3_vtab *vtab, int count, sqlite3_value **values,
                        sqlite3_int64 *rowid);

#endif
