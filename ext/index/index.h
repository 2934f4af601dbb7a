/* A `bloom_index` table, as one connection sees it. Failures go to `store.error`.
 *
 * An *entry* is a row as the user sees it: a name, and the place of its filter among the segments.
 * The entry's id is the filter's member there. Only the config row waits to be saved. */
#ifndef BLOOM_INDEX_H
#define BLOOM_INDEX_H

#include "../segments/segments.h"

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

/* Where a filter is. */
typedef struct {
  int64_t segment;
  unsigned slot;
} BloomPlace;

/* It starts as zeros. Each read replaces `name`; free the last with bloom_entry_clear(). */
typedef struct {
  int64_t id; /* 0 if there is no such entry */
  BloomPlace place;
  uint8_t header[BLOOM_HEADER_BYTES]; /* zeros for a NULL filter */
  sqlite3_value *name;
} BloomEntry;

void bloom_entry_clear(BloomEntry *entry);

/* Read the first entry from `id` on, the entry of a name, and that of an id, if there is one. */
bool bloom_entry_read_next(BloomIndex *index, int64_t id, BloomEntry *entry);
bool bloom_entry_find(BloomIndex *index, sqlite3_value *name, BloomEntry *entry);
bool bloom_entry_find_id(BloomIndex *index, int64_t id, BloomEntry *entry);

/* Reads an entry that must be there. */
bool bloom_entry_read(BloomIndex *index, int64_t id, BloomEntry *entry);

/* Reads the entry that a live slot names, which must name that slot in turn. */
bool bloom_entry_read_member(BloomIndex *index, BloomSegment *segment, unsigned slot,
                             BloomEntry *entry);

/* Fails if a name would not come back as it is. Call before anything else reads the value. */
bool bloom_entry_check_name(BloomIndex *index, sqlite3_value *name);

/* Adds an entry under `name`, which no other has, and deletes one that was read. */
bool bloom_entry_add(BloomIndex *index, const BloomEntry *entry, sqlite3_value *name);
bool bloom_entry_delete(BloomIndex *index, const BloomEntry *entry);

/* Records that a merge has moved an entry's filter. */
bool bloom_entry_move(BloomShadow *shadow, int64_t id, BloomPlace from, BloomPlace to);

/* Fails if rows of the table are lost. It counts them once for each state of the index. */
bool bloom_entries_are_whole(BloomIndex *index);

/* Finds the entry's segment, in the list if that is current, and otherwise in `*own`, whose
 * `members` the caller frees in any case. Returns NULL if it fails. */
BloomSegment *bloom_entry_segment(BloomIndex *index, const BloomEntry *entry, BloomSegment *own);

#endif
