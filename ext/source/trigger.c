/* Creates, drops and reads a trigger. */
#include "trigger.h"

#include "../filter/spec/pairs.h"

bool bloom_trigger_create(BloomShadow *owner, const char *name, const char *role, const char *event,
                          const char *table, sqlite3_str *action) {
  char *text = sqlite3_str_finish(action);
  bool ok = text ? bloom_shadow_run(owner, NULL,
                                    "CREATE TRIGGER \"%w\".\"%w_follow_%s\" AFTER %s ON \"%w\"%s",
                                    owner->schema, name, role, event, table, text)
                 : bloom_no_memory(owner->error);
  sqlite3_free(text);
  return ok;
}

bool bloom_trigger_drop(BloomShadow *owner, const char *role) {
  return bloom_shadow_run(owner, NULL, "DROP TRIGGER IF EXISTS \"%w\".\"%w_follow_%s\"",
                          owner->schema, owner->name, role);
}

bool bloom_trigger_read(BloomShadow *owner, const char *role, BloomTrigger *trigger) {
  sqlite3_stmt *query;
  *trigger = (BloomTrigger){0};
  bool ok = bloom_shadow_run(owner, &query,
                             "SELECT rowid, tbl_name, sql FROM \"%w\".sqlite_master WHERE type = "
                             "'trigger' AND name = '%q_follow_%s' COLLATE NOCASE",
                             owner->schema, owner->name, role);
  if (!query) return ok;
  *trigger = (BloomTrigger){sqlite3_column_int64(query, 0), bloom_copy_column(query, 1),
                            bloom_copy_column(query, 2)};
  sqlite3_finalize(query);
  return (trigger->table && trigger->sql) || bloom_no_memory(owner->error);
}

void bloom_trigger_free(BloomTrigger *trigger) {
  sqlite3_free(trigger->table);
  sqlite3_free(trigger->sql);
}

const char *bloom_trigger_next_column(char **at) {
  while (*at && **at) {
    bool follows_row = strncmp(*at, "new.", 4) == 0 || strncmp(*at, "old.", 4) == 0;
    char *word = *at + (follows_row ? 4 : 0);
    const char *rest = word;
    bool quoted = bloom_unquote(&rest, word, false);
    *at = quoted ? (char *)rest : word + (*word != '\0');
    if (quoted && follows_row) return word;
  }
  return NULL;
}
