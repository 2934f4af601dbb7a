/* The triggers by which a `bloom` table T follows its source: T_follow_insert and so on. These
 * functions set `options->source` to the present names. Failures go to the owner's error. */
#ifndef BLOOM_TABLE_TRIGGERS_H
#define BLOOM_TABLE_TRIGGERS_H

#include "options.h"

/* Tells whether every trigger is there, and on the source. */
bool bloom_triggers_find(BloomShadow *owner, BloomTableOptions *options, bool *intact);

/* Sets `*original` if the source is the table that the triggers were made for. Otherwise
 * it may still have the same rows. `name` is the owner's, or in xRename its new one. */
bool bloom_source_is_original(BloomShadow *owner, const char *name, const char *source,
                              bool *original);

/* For CREATE, before the shadow tables are made; and for 'rebuild', which mends what is amiss. */
bool bloom_triggers_make(BloomShadow *owner, BloomTableOptions *options, bool is_new);

bool bloom_triggers_rename(BloomShadow *owner, BloomTableOptions *options, const char *name);
bool bloom_triggers_drop(BloomShadow *owner);

#endif
