/* What the SQL of the running query shows, and SQLite does not tell a virtual table.
 *
 * A few forms of query are offered to xBestIndex as terms that mean something else. The SQL cannot
 * be had at that time, but xFilter can read it, and then leave a term to SQLite or refuse it. Each
 * *clue* says that such a form may be there. A clue too many costs speed, or at worst brings an
 * error that says what to write. A clue too few would lose rows. */
#ifndef BLOOM_CLUES_H
#define BLOOM_CLUES_H

#include "../store/shadow.h"

enum {
  /* The operator may be in the ON clause of a LEFT JOIN, and test a table on the left. */
  BLOOM_LIKE_IN_ON = 1 << 0,
  BLOOM_GLOB_IN_ON = 1 << 1,
  BLOOM_MATCH_IN_ON = 1 << 2,
  BLOOM_HAS_GLOB = 1 << 3,
  /* An IN whose list comes one value at a time, each as if it were `column = value`. */
  BLOOM_HAS_ROW_IN = 1 << 4,         /* `(a, b) IN (...)` */
  BLOOM_HAS_SELECT_IN = 1 << 5,      /* `a IN (SELECT ...)`, but only before SQLite 3.38 */
  BLOOM_HAS_COLLATE_IN_ROW = 1 << 6, /* after the first field of a row value */
  BLOOM_HAS_COMPOUND = 1 << 7,       /* UNION, INTERSECT or EXCEPT */
  /* Each is the first of four bits: one for each BloomCollation, and one for all others. */
  BLOOM_NAMED_ANYWHERE = 1 << 8,
  BLOOM_NAMED_IN_LIST = 1 << 12 /* among the values of an IN */
};

enum {
  BLOOM_OTHER_COLLATION = BLOOM_RTRIM + 1,
  BLOOM_HAS_HIDDEN_IN = BLOOM_HAS_ROW_IN | BLOOM_HAS_SELECT_IN
};

BLOOM_INLINE bool bloom_list_may_differ(unsigned clues, BloomCollation collate) {
  return clues / BLOOM_NAMED_IN_LIST & ~(1U << collate);
}

/* Finding them takes about as long as to prepare a small statement. So xBestIndex ends its idxStr
 * with this, and the first xFilter that needs the clues writes them over it. */
#define BLOOM_ROOM_FOR_CLUES "...."

/* Gives the clues of all the running statements, and of the views and triggers that they may use.
 * `owner` is the table that is asked, and `plan` its idxStr. */
bool bloom_find_clues(BloomShadow *owner, const char *plan, unsigned *clues);

/* For a table whose plans need no other idxStr: gives it that room, unless the value of this term
 * stands in the SQL. Returns false if out of memory. */
bool bloom_leave_room_for_clues(sqlite3_index_info *info, int term);

/* For the key that a filter of this collation is asked: fails if it may be from a row value's list
 * that has another. `plan` may be NULL, for no room. */
bool bloom_expect_key_collation(BloomShadow *owner, const char *plan, sqlite3_value *key,
                                BloomCollation collate);

#endif
