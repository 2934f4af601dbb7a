/* The names that the source and its keys had when they were last seen.
 *
 * When the source or a column is renamed, SQLite changes the triggers but not our options. A later
 * migration may drop the triggers with the source, and make a new one under that new name. So the
 * names are also kept in the one row of T_mark, in sets of the source's and then each key's. */
#ifndef BLOOM_SEARCH_NAMES_H
#define BLOOM_SEARCH_NAMES_H

#include "../state/search.h"

/* T_mark's row. It starts as zeros, which stand for none. */
typedef struct {
  bool has_own_rowid; /* it was not renumbered */
  char *names;        /* the newest set first; each name ends with a NUL. For sqlite3_free(). */
  int count;
} BloomMark;

bool bloom_mark_read(BloomShadow *owner, BloomMark *mark);

/* The name of a key in one of the sets, or with a `key` of -1 the source's; NULL past the last. */
const char *bloom_seen_name(const BloomSearch *search, const BloomMark *mark, int set, int key);

/* Whether the present names are those of the options, or of the newest set. */
bool bloom_names_are_kept(const BloomSearch *search, const BloomMark *mark);

/* Adds the present names, if the schema says that they are new. Call it only while a statement
 * writes to the table's database. */
bool bloom_keep_names(BloomSearch *search);

#endif
