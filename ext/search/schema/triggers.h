/* The bodies of a search's triggers; ../../source/tracker.h has the rest. Those on the source put
 * the rowids of changed rows in T_changes. They are plain SQL, and work without the extension. That
 * is no shadow table, since in defensive mode a trigger could not write to one. With follow=true,
 * the mark trigger on it runs maintenance. */
#ifndef BLOOM_SEARCH_TRIGGERS_H
#define BLOOM_SEARCH_TRIGGERS_H

#include "../../source/tracker.h"
#include "../state/search.h"

/* T_follow_mark runs maintenance by inserting this rowid into T. It cannot give a command, because
 * the column for commands changes its name if the source gets a column of that name. */
#define BLOOM_MAINTENANCE_ROWID (-0x666F6C6C6F77LL) /* "follow" */

/* A tracker to read through `owner`'s connection. */
BloomTracker bloom_search_tracker(const BloomSearch *search, BloomShadow *owner);

/* Makes the tables and triggers that are missing, and empties T_changes. With `is_new`, as for
 * CREATE, it is an error if any of them exists. */
bool bloom_start_tracking(BloomSearch *search, bool is_new);

/* Only makes the triggers, unless they are there and are those of this release. */
bool bloom_track_source(BloomSearch *search, bool is_new);

#endif
