/* A table and its source: how keys come from it, and whether the two are in step. Failures go to
 * the store's error. */
#ifndef BLOOM_FOLLOW_H
#define BLOOM_FOLLOW_H

#include "../source/tracker.h"
#include "table.h"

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
 * which then comes before the write. */

#define BLOOM_AFTER_ROW (-0x6166746572LL)    /* "after" */
#define BLOOM_BEFORE_ROW (-0x6265666F7265LL) /* "before" */

/* What a BEFORE trigger knows of the key that its row will have. */
typedef enum { BLOOM_KEY_IS_KNOWN, BLOOM_KEY_IS_UNKNOWN, BLOOM_KEY_IS_NEXT_ROWID } BloomForecast;

/* T_mark has this column. It is 0 while the filter is known to have no key of the user's own. */
#define BLOOM_OWN_KEYS "own_keys"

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

/* Unless the options give a collation, sets it to the column's. For one that the filter cannot
 * have, it fails if the table follows its source, and otherwise warns. */
bool bloom_follow_collation(BloomTable *table, BloomTableOptions *options);

/* Reads a follower's options, with the source's present names. */
bool bloom_follow_options(BloomTable *table, BloomTableOptions *options, BloomStep *step);

/* For CREATE and 'rebuild', while the store is filling: sets the present names and the collation in
 * the options, and makes the triggers. */
bool bloom_follow_start(BloomTable *table, BloomTableOptions *options);

/* For 'optimize': if the filter has every key of its source, mends or replaces its triggers. */
bool bloom_follow_renew(BloomStore *store, void *unused);

/* The class's rename(). */
bool bloom_follow_rename(BloomStore *store, const char *name);

/* Call once a statement has begun to read any table. For one with a source, it learns the
 * column's affinity. For one that follows, it fails if the schema shows that the filter may lack
 * keys. The functions after it do nothing for other tables. */
bool bloom_table_begin_read(BloomTable *table);

/* Call after that, before the statement relies on a "no". If the triggers may have missed rows,
 * this reads the source, and fails unless the filter has all its keys. */
bool bloom_follow_settle_doubt(BloomTable *table);
BLOOM_INLINE bool bloom_follow_trust(BloomTable *table) {
  return BLOOM_LIKELY(!table->following.in_doubt) || bloom_follow_settle_doubt(table);
}

/* Fails as BLOOM_CORRUPT unless the schema is right and `filter` has every key of the source. */
bool bloom_follow_check(BloomTable *table, BloomFilter *filter);

#endif
