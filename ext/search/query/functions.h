/* The SQL functions for the Django package, whose queries are written on a search's source. */
#ifndef BLOOM_SEARCH_FUNCTIONS_H
#define BLOOM_SEARCH_FUNCTIONS_H

#include "../../host/function.h"

extern const BloomFunction bloom_search_functions[];

#endif
