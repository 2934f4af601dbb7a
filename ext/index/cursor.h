/* The methods of sqlite3_module that read an index. */
#ifndef BLOOM_INDEX_CURSOR_H
#define BLOOM_INDEX_CURSOR_H

#include "index.h"

extern const sqlite3_module bloom_index_reading;

#endif
