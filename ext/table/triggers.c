/* Makes, finds and drops the triggers of a table that follows its source.
 *
 * When the source or its column is renamed, SQLite changes the triggers but not our options. So if
 * the names in the options no longer exist, those in the triggers count. */
#include "triggers.h"

#include "../source/trigger.h"

static const char *event_name(BloomEvent event) {
  return event == BLOOM_ON_INSERT ? "insert" : event == BLOOM_ON_UPDATE ? "update" : "delete";
}

static bool create_triggers(const BloomTriggers *triggers, const char *name) {
  bool ok = true;
  for (BloomEvent event = BLOOM_ON_INSERT; ok && event <= triggers->last; event++) {
    sqlite3_str *action = sqlite3_str_new(NULL);
    triggers->write_action(triggers, event, name, action);
    ok = bloom_trigger_create(triggers->owner, name, event_name(event), event_name(event),
                              triggers->source->table, action);
  }
  return ok;
}

static bool drop_triggers(BloomShadow *owner) {
  bool ok = true;
  for (BloomEvent event = BLOOM_ON_INSERT; ok && event <= BLOOM_ON_DELETE; event++) {
    ok = bloom_trigger_drop(owner, event_name(event));
  }
  return ok;
}

/* Copies the names of the table and the column that a trigger watches; or "", if it is gone. */
static bool read_watched(BloomShadow *owner, BloomEvent event, BloomSource *watched) {
  BloomTrigger trigger;
  bool ok = bloom_trigger_read(owner, event_name(event), &trigger);
  char *at = trigger.sql;
  const char *column = ok ? bloom_trigger_next_column(&at) : NULL;
  watched->table[0] = watched->column[0] = '\0';
  if (column) {
    bloom_append(watched->table, sizeof watched->table, "%s", trigger.table);
    bloom_append(watched->column, sizeof watched->column, "%s", column);
  }
  bloom_trigger_free(&trigger);
  return ok;
}

bool bloom_triggers_find(const BloomTriggers *triggers, bool *intact) {
  BloomSource *source = triggers->source, watched;
  *intact = true;
  for (BloomEvent event = BLOOM_ON_INSERT; event <= triggers->last; event++) {
    bool exists;
    if (!read_watched(triggers->owner, event, &watched) ||
        !bloom_source_exists(triggers->owner, source->table, source->column, &exists)) {
      return false;
    }
    if (!exists && watched.table[0]) *source = watched;
    *intact &= sqlite3_stricmp(watched.table, source->table) == 0 &&
               sqlite3_stricmp(watched.column, source->column) == 0;
  }
  return true;
}

bool bloom_triggers_make(const BloomTriggers *triggers, bool is_new) {
  BloomShadow *owner = triggers->owner;
  const BloomSource *source = triggers->source;
  bool intact = false, exists, original;
  if (!is_new && !bloom_triggers_find(triggers, &intact)) return false;
  if (!bloom_source_exists(owner, source->table, source->column, &exists)) return false;
  if (!exists) {
    return bloom_refuse(owner->error,
                        "follow=true needs a table '%s' with a column '%s' in the same database; a "
                        "view cannot be followed",
                        bloom_text_excerpt(source->table).text,
                        bloom_text_excerpt(source->column).text);
  }
  if (is_new) return create_triggers(triggers, owner->name);
  return (intact || (drop_triggers(owner) && create_triggers(triggers, owner->name))) &&
         bloom_source_is_original(owner, owner->name, source->table, &original) &&
         (original || bloom_source_mark(owner, owner->name));
}

bool bloom_triggers_drop(BloomShadow *owner) {
  return drop_triggers(owner) && bloom_source_unmark(owner, owner->name);
}

/* A new name changes nothing of what lookups find: lost triggers stay lost, and a source that may
 * have been made anew stays in doubt. */
bool bloom_triggers_rename(const BloomTriggers *triggers, const char *name) {
  BloomShadow *owner = triggers->owner;
  bool intact, original;
  if (!bloom_triggers_find(triggers, &intact) ||
      !bloom_source_is_original(owner, name, triggers->source->table, &original) ||
      !bloom_triggers_drop(owner)) {
    return false;
  }
  return !intact ||
         (create_triggers(triggers, name) && (!original || bloom_source_mark(owner, name)));
}
