/* bloom_internal_share(search, typed): the share of the row groups, from 0 to 1, that
 * `find MATCH typed` would read. It asks only the filters, and reads no row.
 *
 * A search weighs its filters against its source's indexes by itself. But Django writes each query
 * on the source, so the Python package must choose between the two, and this tells it how. */
#ifndef BLOOM_SHARE_H
#define BLOOM_SHARE_H

#include "../state/search.h"

int bloom_register_share_function(sqlite3 *db, BloomRegistry *registry);

#endif
