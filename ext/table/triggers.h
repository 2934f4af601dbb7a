/* The triggers by which one of our tables follows its source. Table T has T_follow_insert and so
 * on. Failures go to the owner's error. */
#ifndef BLOOM_TRIGGERS_H
#define BLOOM_TRIGGERS_H

#include "../source/source.h"

typedef enum { BLOOM_ON_INSERT, BLOOM_ON_UPDATE, BLOOM_ON_DELETE } BloomEvent;

typedef struct BloomTriggers BloomTriggers;
struct BloomTriggers {
  BloomShadow *owner;
  BloomSource *source; /* the functions below set it to the present names */
  BloomEvent last;     /* there is a trigger for each event up to this one */
  /* Appends what follows `ON source`, for an owner of this name. The first quoted name after `new.`
   * or `old.` must be the column. */
  void (*write_action)(const BloomTriggers *triggers, BloomEvent event, const char *name,
                       sqlite3_str *sql);
};

/* Tells whether every trigger is there, and on the source. */
bool bloom_triggers_find(const BloomTriggers *triggers, bool *intact);

/* For CREATE, before the shadow tables are made; and for 'rebuild', which mends what is amiss. */
bool bloom_triggers_make(const BloomTriggers *triggers, bool is_new);

bool bloom_triggers_rename(const BloomTriggers *triggers, const char *name);
bool bloom_triggers_drop(BloomShadow *owner);

/* remade.c. Sets `*original` if the source is the table that the triggers were made for. Otherwise
 * it may still have the same rows. `name` is the owner's, or in xRename its new one. */
bool bloom_source_is_original(BloomShadow *owner, const char *name, const char *source,
                              bool *original);

/* Records that the source and the triggers, as they are now, are the original ones of the table
 * `name`. The record is a view, since a running statement could not drop a table to replace it. */
bool bloom_source_mark(BloomShadow *owner, const char *name);
bool bloom_source_unmark(BloomShadow *owner, const char *name);

#endif
