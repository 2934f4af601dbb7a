/* bloom_internal_share(search, typed, column, ...): the share of the source, from 0 to 1, that must
 * be read to find typed text in those columns. It asks only the filters, and reads no row. It is 1
 * if the search is out of step, or if one of them is not among its SUBSTRINGS columns.
 *
 * A search weighs its filters against its source's indexes by itself. But Django writes each query
 * on the source, so the Python package must choose between the two, and it goes by this. */
#ifndef BLOOM_SHARE_H
#define BLOOM_SHARE_H

#include "../state/search.h"

int bloom_register_share_function(sqlite3 *db, BloomRegistry *registry);

#endif
