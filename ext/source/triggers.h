/* The triggers by which one of our tables follows its source. Table T has T_follow_insert and so
 * on. Failures go to the owner's error. */
#ifndef BLOOM_TRIGGERS_H
#define BLOOM_TRIGGERS_H

#include "source.h"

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
bool bloom_triggers_create(const BloomTriggers *triggers);
bool bloom_triggers_mend(const BloomTriggers *triggers);

bool bloom_triggers_rename(const BloomTriggers *triggers, const char *name);
bool bloom_triggers_drop(BloomShadow *owner);

#endif
