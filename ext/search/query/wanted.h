/* Reads what a query wants from the values of its terms. */
#ifndef BLOOM_WANTED_H
#define BLOOM_WANTED_H

#include "terms.h"

/* Takes the arguments of xFilter. The table must be ready. */
bool bloom_wanted_read(BloomSearch *search, const BloomPlan *plan, sqlite3_value **arguments,
                       BloomWanted *wanted);
void bloom_wanted_free(BloomWanted *wanted);

#endif
