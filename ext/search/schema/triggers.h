/* What a table T puts in the schema to watch its source, and what the schema says of it now.
 *
 *   T_changes                         the notes. It is no shadow table, for triggers write to it.
 *   T_follow_insert, T_follow_update  triggers on the source, in plain SQL, that write the notes
 *   T_follow_mark                     a trigger on the notes. With follow=true it calls T.
 *   T_mark                            a table whose one rowid shows if rowids were renumbered,
 *                                     and whose note has the names of a renamed source
 *
 * A new row of sqlite_schema comes after all others, and VACUUM and a dump keep the order of
 * triggers. So T_follow_mark is made last, and a trigger that comes after it has been restored, as
 * when the source is made anew. */
#ifndef BLOOM_WATCH_H
#define BLOOM_WATCH_H

#include "../state/search.h"

/* schema.c. Fills `search->schema` anew, reading through `owner`'s connection. If the source cannot
 * be searched, the error is BLOOM_INVALID. The second function frees it. */
bool bloom_search_inspect(BloomSearch *search, BloomShadow *owner);
void bloom_search_forget_schema(BloomSearch *search);

/* connect.c. The same for xConnect. It is good for declaring the columns and for planning. */
bool bloom_search_inspect_to_connect(BloomSearch *search);

/* Call as a statement begins to use the table. It inspects the schema if that may have changed. */
bool bloom_search_know_schema(BloomSearch *search);

/* The same, but a table that has no source is only not in step. */
bool bloom_search_is_in_step(BloomSearch *search, bool *in_step);

/* watch.c. The rowid of T_mark's row. Renumbering would make it 1. */
enum { BLOOM_MARK_ROWID = 2 };

/* A trigger calls the table by inserting this as a rowid. The name of the column for commands would
 * change if the source got a column of that name. */
#define BLOOM_CALL_ROWID (-0x666F6C6C6F77LL) /* "follow" */

/* Starts to watch the source as it is, with no notes. For CREATE, nothing may be there yet. */
bool bloom_watch_start(BloomSearch *search, bool is_new);

/* A table that is not in step stays so. */
bool bloom_watch_rename(BloomSearch *search, const char *name);
bool bloom_watch_drop(BloomSearch *search);

#endif
