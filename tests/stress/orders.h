/* Indexes on the source, and queries in an order that may have ties, for search.c. */
#ifndef ORDERS_H
#define ORDERS_H

#include "queries.h"

/* SQL that makes the index of this number anew, or drops it. For sqlite3_free(). */
char *write_index(QuerySettings settings, int number);

/* Asks `find` one such query, and checks it against `logs`. If it `may_write`, it may change `logs`
 * between two rows. `context` is for the message. */
void check_order(sqlite3 *db, QuerySettings settings, bool may_write, const char *context);

#endif
