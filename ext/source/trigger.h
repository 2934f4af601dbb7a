/* One trigger of one of our tables. Those of table T are called T_follow_insert and so on, by their
 * `role`. Failures go to the owner's error. */
#ifndef BLOOM_TRIGGER_H
#define BLOOM_TRIGGER_H

#include "../store/shadow.h"

/* A trigger as it is now. SQLite rewrites it when a table or a column is renamed. */
typedef struct {
  int64_t rowid; /* in sqlite_schema; 0 if it is gone */
  char *table, *sql;
} BloomTrigger;

/* `name` is the owner's, or in xRename its new one. `action` is what follows `ON table`; this frees
 * it. */
bool bloom_trigger_create(BloomShadow *owner, const char *name, const char *role, const char *event,
                          const char *table, sqlite3_str *action);
bool bloom_trigger_drop(BloomShadow *owner, const char *role);

/* Free the trigger in any case. */
bool bloom_trigger_read(BloomShadow *owner, const char *role, BloomTrigger *trigger);
void bloom_trigger_free(BloomTrigger *trigger);

/* SQLite keeps the names in a trigger up to date, so its SQL tells us what a column is called now.
 * This finds the next quoted name after `new.` or `old.`, from `*at` on, and moves `*at` past it.
 * It unquotes the name where it stands, and returns that; or NULL. */
const char *bloom_trigger_next_column(char **at);

#endif
