/* A `bloom_index` table, as one connection sees it. Failures go to `store.error`.
 *
 * An *entry* is a row as the user sees it: a name, and the place of its filter among the segments.
 * The entry's id is the filter's member there. Only the config row waits to be saved. */
#ifndef BLOOM_INDEX_H
#define BLOOM_INDEX_H

#include "../filter/format.h"
#include "../host/values.h"
#include "../store/store.h"
#include "slots.h"

enum { BLOOM_ENTRIES_TABLE = 2 };

/* The config row, apart from what it says of the segments. */
typedef struct {
  uint64_t last_entry; /* an id; none is used twice */
  uint64_t entries;
  uint64_t numeric_names; /* entries whose name is text that reads as a number */
  uint64_t changes;
} BloomIndexConfig;

typedef struct {
  BloomStore store;
  BloomIndexConfig config;
  bool entries_counted; /* `config.entries` has been checked against the table */
  BloomSegments segments;
} BloomIndex;

extern const BloomStoreClass bloom_index_class;

/* For xCreate. */
bool bloom_index_fill(BloomStore *store, void *unused);

/* Call before each change. */
bool bloom_index_change(BloomIndex *index);

#endif
