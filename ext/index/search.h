/* Asks an index's filters about a key. */
#ifndef BLOOM_SEARCH_H
#define BLOOM_SEARCH_H

#include "entry.h"

/* The ids of entries. It starts as zeros; free `ids` in the end. */
typedef struct {
  int64_t *ids;
  size_t count, room;
} BloomMatches;

bool bloom_add_match(BloomIndex *index, BloomMatches *matches, int64_t id);

/* Lists the entries whose filter is NULL, or may hold the key, in the order of their ids. */
bool bloom_index_search(BloomIndex *index, sqlite3_value *key, BloomMatches *matches);

/* The same for one entry. It reads only the chunks that it needs. */
BloomAnswer bloom_index_ask(BloomIndex *index, const BloomEntry *entry, sqlite3_value *key);

#endif
