/* The entries of an index: for each name, its filter's header and the slot that holds
 * its payload. */
#ifndef BLOOM_ENTRY_H
#define BLOOM_ENTRY_H

#include "index.h"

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
