/* Asks the filters in segments about a key. Each hashes it by its own shape. */
#ifndef BLOOM_INDEX_MATCHES_H
#define BLOOM_INDEX_MATCHES_H

#include "../segments/list.h"

/* A list of members. It starts as zeros; free `ids` in the end. */
typedef struct {
  int64_t *ids;
  size_t count, room;
} BloomMatches;

bool bloom_add_match(BloomMatches *matches, int64_t member, BloomError *error);

/* Lists the members whose filter is NULL, or may hold the key, in rising order. */
bool bloom_find_matches(BloomSegments *segments, sqlite3_value *key, BloomMatches *matches);

/* The same for one slot. It reads only the chunks that it needs. */
BloomAnswer bloom_slot_ask(BloomSegments *segments, const BloomSegment *segment, unsigned slot,
                           sqlite3_value *key);

#endif
