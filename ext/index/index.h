/* A `bloom_index` table, as one connection sees it. Failures go to `store.error`.
 *
 * An *entry* is a row as the user sees it: a name, and the place of its filter among the segments.
 * The entry's id is the filter's member there. Only the config row waits to be saved. */
#ifndef BLOOM_INDEX_H
#define BLOOM_INDEX_H

#include "../filter/format.h"
#include "../host/values.h"
#include "../segments/list.h"
#include "../store/store.h"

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

enum { BLOOM_NAME_COLUMN, BLOOM_FILTER_COLUMN, BLOOM_KEY_COLUMN, BLOOM_COMMAND_COLUMN };

BLOOM_INLINE BloomIndex *bloom_vtab_index(sqlite3_vtab *vtab) {
  return (BloomIndex *)bloom_vtab_store(vtab);
}

#endif
