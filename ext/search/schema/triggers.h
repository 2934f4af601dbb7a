/* How a search T tracks the changes to its source. It puts these in the schema:
 *
 *   T_changes                         the rowids of the changed rows. It is no shadow table, since
 *                                     in defensive mode a trigger could not write to one.
 *   T_follow_insert, T_follow_update  triggers on the source that write to T_changes. They are
 *                                     plain SQL, and work without the extension.
 *   T_follow_mark                     a trigger on T_changes. With follow=true it runs maintenance.
 *   T_mark                            a table of one row, with the source's names; see inspect.c
 *
 * A migration that makes the source anew may restore its triggers, but no trigger saw the rows that
 * it copied. We notice that by the order of sqlite_schema: a new row comes after all others, and
 * VACUUM and a dump keep the order of triggers. T_follow_mark is made last, and is not on the
 * source. So a trigger that comes after it has been restored. */
#ifndef BLOOM_SEARCH_TRIGGERS_H
#define BLOOM_SEARCH_TRIGGERS_H

#include "../state/search.h"

/* VACUUM and a dump may renumber the rows of any table that has no INTEGER PRIMARY KEY. T_mark has
 * none, and its row has this rowid. If we find it at 1, the source may have been renumbered too. */
enum { BLOOM_MARK_ROWID = 2 };

/* T_follow_mark runs maintenance by inserting this rowid into T. It cannot give a command, because
 * the column for commands changes its name if the source gets a column of that name. */
#define BLOOM_MAINTENANCE_ROWID (-0x666F6C6C6F77LL) /* "follow" */

/* Makes the tables and triggers that are missing, and empties T_changes. With `is_new`, as for
 * CREATE, it is an error if any of them exists. */
bool bloom_start_tracking(BloomSearch *search, bool is_new);

/* A table that is not in step stays so. */
bool bloom_rename_tracking(BloomSearch *search, const char *name);
bool bloom_drop_tracking(BloomSearch *search);

#endif
