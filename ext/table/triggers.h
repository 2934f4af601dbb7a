/* The triggers by which a `bloom` table follows its source; ../source/tracker.h has the rest.
 *
 * They insert a row into the table, whose rowid tells it from a key of the user's:
 *
 *   rowid              key                  the hidden column
 *   BLOOM_AFTER_ROW    the new key or NULL  the old key, if the kind can remove it; or NULL
 *   BLOOM_BEFORE_ROW   the new key          a BloomForecast, or NULL
 *
 * The second is most often ignored, since the row may yet be refused. It counts only if a user's
 * trigger may keep the first from coming. With the tracker's `runs_before` there is only the first,
 * which then comes before the write. Failures go to the store's error. */
#ifndef BLOOM_TABLE_TRIGGERS_H
#define BLOOM_TABLE_TRIGGERS_H

#include "../source/tracker.h"
#include "table.h"

#define BLOOM_AFTER_ROW (-0x6166746572LL)    /* "after" */
#define BLOOM_BEFORE_ROW (-0x6265666F7265LL) /* "before" */

/* What a BEFORE trigger knows of the key that its row will have. */
typedef enum { BLOOM_KEY_IS_KNOWN, BLOOM_KEY_IS_UNKNOWN, BLOOM_KEY_IS_NEXT_ROWID } BloomForecast;

/* T_mark has this column. It is 0 while the filter is known to have no key of the user's own. */
#define BLOOM_OWN_KEYS "own_keys"

/* Gives the tracker, before it has read anything. It points into `options`. */
BloomTracker bloom_table_tracker(BloomTable *table, const BloomTableOptions *options);

/* Sets `table->has_mark` if there is T_mark, and so these triggers. A table that was stored before
 * 2.0 has neither until its next 'optimize' or 'rebuild'. Its triggers insert and delete as a user
 * does. */
bool bloom_look_for_mark(BloomTable *table);

/* Tells whether a DELETE from a follower is the user's, and not that of such a trigger. */
bool bloom_is_users_delete(BloomTable *table, bool *is_users);

/* Brings `table->risk` up to date, for the statement that is running. */
bool bloom_know_risk(BloomTable *table);

/* Gives the rowid that the source's next row will get, while there is some risk. After the highest
 * possible rowid SQLite chooses one at random, and this gives BLOOM_RANDOM_ROWID. */
#define BLOOM_RANDOM_ROWID INT64_MIN
bool bloom_next_rowid(BloomTable *table, int64_t *rowid);

#endif
