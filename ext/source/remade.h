/* Tells from the schema whether a source may have been made anew, with the triggers on it restored.
 * That is how SQLite's manual says to change a table, and no trigger sees the copied rows.
 *
 * A new row of sqlite_schema comes after all others, so the order of the rows shows it. Root pages
 * would not: VACUUM changes them, and could not record that in our tables.
 *
 * The owner, T, has a trigger T_follow_insert on the source. Failures go to the owner's
 * error. */
#ifndef BLOOM_REMADE_H
#define BLOOM_REMADE_H

#include "../store/shadow.h"

/* Sets `*original` if the source is the table that the triggers were made for. Otherwise it may
 * still have the same rows. `name` is T, or in xRename its new name. */
bool bloom_source_is_original(BloomShadow *owner, const char *name, const char *source,
                              bool *original);

/* Records that the source and the triggers, as they are now, are the original ones of the table
 * `name`. The record is a view, since a running statement could not drop a table to replace it. */
bool bloom_source_mark(BloomShadow *owner, const char *name);
bool bloom_source_unmark(BloomShadow *owner, const char *name);

#endif
