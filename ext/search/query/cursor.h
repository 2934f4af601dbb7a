/* The methods of sqlite3_module that read a search. */
#ifndef BLOOM_SEARCH_CURSOR_H
#define BLOOM_SEARCH_CURSOR_H

#include "../../host/api.h"

extern const sqlite3_module bloom_search_reading;

#endif
