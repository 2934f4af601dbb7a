/* Finds the source and the keys under their present names, and tells whether the table is in step.
 *
 * When the source or a column is renamed, SQLite changes the triggers but not our options. So if a
 * name in the options no longer exists, the one in the triggers counts; and if they are gone, the
 * newest that exists of those in T_mark. */
#include "../../source/trigger.h"
#include "names.h"
#include "triggers.h"

void bloom_search_forget_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  for (int i = 0; i < BLOOM_SPAN_STATEMENTS; i++) sqlite3_finalize(schema->statements[i]);
  bloom_columns_free(&schema->source);
  *schema = (BloomSearchSchema){0};
  search->edition++;
}

static bool is_named(const char *name, const char *wanted) {
  return name && sqlite3_stricmp(name, wanted) == 0;
}

/* The update trigger has each name twice. */
static const char *next_watched(char **at) {
  return bloom_trigger_next_column(at) ? bloom_trigger_next_column(at) : NULL;
}

/* Returns whether the trigger watches the source's rowid and all its keys. */
static bool find_keys(BloomSearch *search, const BloomTrigger *update, const BloomMark *mark) {
  const BloomColumns *source = &search->schema.source;
  char *at = is_named(update->table, source->table) ? update->sql : NULL;
  bool watches_all = is_named(next_watched(&at), source->rowid);
  for (int key = 0; key < search->options.key_count; key++) {
    const char *watched = next_watched(&at), *seen;
    int column = bloom_column_number(source, search->options.keys[key]);
    if (column < 0 && watched) column = bloom_column_number(source, watched);
    for (int set = 0; column < 0 && (seen = bloom_seen_name(search, mark, set, key)); set++) {
      column = bloom_column_number(source, seen);
    }
    search->schema.key_columns[key] = column;
    watches_all &= column >= 0 && is_named(watched, source->names[column]);
  }
  return watches_all;
}

/* If no name exists, the error is about the newest. */
static bool find_source(BloomSearch *search, BloomShadow *owner, const BloomTrigger *update,
                        const BloomMark *mark) {
  const char *table = search->options.source, *seen;
  bool exists, ok = bloom_source_exists(owner, table, NULL, &exists);
  if (!exists && update->table) {
    table = update->table;
    exists = true;
  }
  for (int set = 0; ok && !exists && (seen = bloom_seen_name(search, mark, set, -1)); set++) {
    ok = bloom_source_exists(owner, seen, NULL, &exists);
    if (exists || set == 0) table = seen;
  }
  return ok && bloom_columns_read(owner, table, &search->schema.source);
}

/* VACUUM and a dump leave an INTEGER PRIMARY KEY alone. They renumber other rowids only together
 * with T_mark's. */
static bool inspect_source(BloomSearch *search, BloomShadow *owner, const BloomTrigger *insert,
                           const BloomTrigger *update, const BloomTrigger *last) {
  BloomSearchSchema *schema = &search->schema;
  BloomMark mark = {0};
  bool ok = bloom_mark_read(owner, &mark) && find_source(search, owner, update, &mark);
  if (ok && find_keys(search, update, &mark)) {
    schema->has_new_names = mark.names && !bloom_names_are_kept(search, &mark);
    schema->in_step = is_named(insert->table, schema->source.table) &&
                      BLOOM_MAX(insert->place, update->place) < last->place &&
                      (schema->source.rowid_column >= 0 || mark.has_own_rowid);
  }
  sqlite3_free(mark.names);
  return ok;
}

bool bloom_search_inspect(BloomSearch *search, BloomShadow *owner) {
  BloomTrigger insert = {0}, update = {0}, mark = {0};
  sqlite3_stmt *row = NULL;
  bloom_search_forget_schema(search);
  bool ok = bloom_trigger_read(owner, "insert", &insert) &&
            bloom_trigger_read(owner, "update", &update) &&
            bloom_trigger_read(owner, "mark", &mark) &&
            inspect_source(search, owner, &insert, &update, &mark) &&
            bloom_shadow_run(owner, &row,
                             "SELECT 1 WHERE char(201) = char(233) COLLATE NOCASE"); /* É and é */
  if (!ok) bloom_search_forget_schema(search);
  search->schema.nocase_is_replaced = row != NULL;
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
  schema->is_known = bloom_search_inspect(search, &search->store.shadow);
  schema->version = version;
  return schema->is_known;
}

bool bloom_search_is_in_step(BloomSearch *search, bool *in_step) {
  bool ok = bloom_search_know_schema(search);
  *in_step = ok && search->schema.in_step;
  return ok || search->store.error.cause == BLOOM_INVALID;
}
