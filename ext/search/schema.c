/* Finds the source and the keys under their present names, and tells whether the table is in step.
 *
 * When the source or a column is renamed, SQLite changes the triggers but not our options. So if a
 * name in the options no longer exists, the one in the triggers counts. */
#include "../source/trigger.h"
#include "watch.h"

void bloom_search_forget_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  for (int i = 0; i < BLOOM_SPAN_STATEMENTS; i++) sqlite3_finalize(schema->statements[i]);
  bloom_columns_free(&schema->source);
  *schema = (BloomSearchSchema){0};
}

static bool is_named(const char *name, const char *wanted) {
  return name && sqlite3_stricmp(name, wanted) == 0;
}

/* The update trigger has each name twice. */
static const char *next_watched(char **at) {
  return bloom_trigger_next_column(at) ? bloom_trigger_next_column(at) : NULL;
}

/* Returns whether the trigger watches the source's rowid and all its keys. */
static bool find_keys(BloomSearch *search, const BloomTrigger *update) {
  const BloomColumns *source = &search->schema.source;
  char *at = is_named(update->table, source->table) ? update->sql : NULL;
  bool watches_all = is_named(next_watched(&at), source->rowid);
  for (int key = 0; key < search->options.key_count; key++) {
    const char *watched = next_watched(&at);
    int column = bloom_column_number(source, search->options.keys[key]);
    if (column < 0 && watched) column = bloom_column_number(source, watched);
    search->schema.key_columns[key] = column;
    watches_all &= column >= 0 && is_named(watched, source->names[column]);
  }
  return watches_all;
}

/* VACUUM and a dump leave an INTEGER PRIMARY KEY alone. They renumber other rowids only together
 * with T_mark's. A view of that name is not read, for a stranger's could call us back. */
static bool rowids_are_kept(BloomSearch *search, bool *kept) {
  BloomShadow *owner = &search->store.shadow;
  sqlite3_stmt *row = NULL;
  if ((*kept = search->schema.source.rowid_column >= 0)) return true;
  char *table = sqlite3_mprintf("%s_mark", owner->name);
  if (!table) return bloom_no_memory(owner->error);
  bool is_table, ok = bloom_source_exists(owner, table, "rowid", &is_table);
  if (ok && is_table) {
    ok = bloom_shadow_run(owner, &row, "SELECT 1 FROM \"%w\".\"%w\" WHERE rowid = %d",
                          owner->schema, table, BLOOM_MARK_ROWID);
  }
  *kept = row != NULL;
  sqlite3_finalize(row);
  sqlite3_free(table);
  return ok;
}

static bool inspect_source(BloomSearch *search, const BloomTrigger *insert,
                           const BloomTrigger *update, const BloomTrigger *mark) {
  BloomShadow *owner = &search->store.shadow;
  BloomSearchSchema *schema = &search->schema;
  const char *table = search->options.source;
  bool exists;
  if (!bloom_source_exists(owner, table, NULL, &exists)) return false;
  if (!exists && update->table) table = update->table;
  if (!bloom_columns_read(owner, table, &schema->source)) return false;
  bool is_watched = find_keys(search, update) && is_named(insert->table, table) &&
                    BLOOM_MAX(insert->place, update->place) < mark->place;
  return !is_watched || rowids_are_kept(search, &schema->in_step);
}

bool bloom_search_inspect(BloomSearch *search) {
  BloomShadow *owner = &search->store.shadow;
  BloomTrigger insert = {0}, update = {0}, mark = {0};
  sqlite3_stmt *row = NULL;
  bloom_search_forget_schema(search);
  search->edition++;
  bool ok = bloom_trigger_read(owner, "insert", &insert) &&
            bloom_trigger_read(owner, "update", &update) &&
            bloom_trigger_read(owner, "mark", &mark) &&
            inspect_source(search, &insert, &update, &mark) &&
            bloom_shadow_run(owner, &row,
                             "SELECT 1 WHERE char(201) = char(233) COLLATE NOCASE"); /* É and é */
  if (!ok) bloom_search_forget_schema(search);
  search->schema.nocase_is_replaced = row != NULL;
  search->schema.allows_hints = bloom_gives_text(owner->db, "SELECT likelihood(1, 0.5)", "1");
  sqlite3_finalize(row);
  bloom_trigger_free(&insert);
  bloom_trigger_free(&update);
  bloom_trigger_free(&mark);
  return ok;
}

bool bloom_search_know_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  int version;
  if (!bloom_store_may_enter(&search->store) ||
      !bloom_shadow_schema_version(&search->store.shadow, &version)) {
    return false;
  }
  if (schema->is_known && schema->version == version) return true;
  schema->is_known = bloom_search_inspect(search);
  schema->version = version;
  return schema->is_known;
}

bool bloom_search_is_in_step(BloomSearch *search, bool *in_step) {
  bool ok = bloom_search_know_schema(search);
  *in_step = ok && search->schema.in_step;
  return ok || search->store.error.cause == BLOOM_INVALID;
}
