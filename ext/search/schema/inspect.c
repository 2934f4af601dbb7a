/* Finds the source and the fields under their present names.
 *
 * When the source or a column is renamed, SQLite changes the triggers but not our options. And a
 * later migration may drop the triggers with the source, and make a new source under the new name.
 * So we also keep the names in T_mark, in *sets* of the source's name and then each field's.
 *
 * We look for each name in three places, and take the first that exists: in the options, in the
 * update trigger, and in T_mark from the newest set on. */
#include "inspect.h"

#include "../../source/source.h"
#include "../../source/trigger.h"
#include "columns.h"
#include "triggers.h"

/* T_mark's row. It starts as zeros, which stand for none. */
typedef struct {
  bool has_own_rowid; /* it was not renumbered */
  char *names;        /* the newest set first; each name ends with a NUL. For sqlite3_free(). */
  int count;
} MarkRow;

/* The names stand in double quotes at the start of the row's `note`. */
static void unquote_names(MarkRow *mark) {
  const char *at = mark->names;
  for (char *name = mark->names; bloom_unquote(&at, name, false); name += strlen(name) + 1) {
    at += *at == ' ';
    mark->count++;
  }
}

/* In a stranger's database T_mark could be a view that calls us back, so we first make sure that it
 * is a table. */
static bool read_mark_row(BloomShadow *owner, MarkRow *mark) {
  char *table = sqlite3_mprintf("%s_mark", owner->name);
  if (!table) return bloom_no_memory(owner->error);
  sqlite3_stmt *row = NULL;
  bool has_rowid, has_note,
      ok = bloom_source_exists(owner, table, "rowid", &has_rowid) &&
           bloom_source_exists(owner, table, "note", &has_note);
  if (ok && has_rowid && has_note) {
    ok = bloom_shadow_run(owner, &row,
                          "SELECT rowid = %d, CASE WHEN note IS NULL THEN '' ELSE note END FROM "
                          "\"%w\".\"%w\" ORDER BY 1 DESC",
                          BLOOM_MARK_ROWID, owner->schema, table);
  }
  if (row) {
    *mark = (MarkRow){sqlite3_column_int(row, 0), bloom_copy_column(row, 1), 0};
    ok = mark->names || bloom_no_memory(owner->error);
    if (ok) unquote_names(mark);
  }
  sqlite3_finalize(row);
  sqlite3_free(table);
  return ok;
}

/* A field's name in one of the sets, or for -1 the source's; NULL past the last set. */
static const char *seen_name(const BloomSearch *search, const MarkRow *mark, int set, int field) {
  int number = set * (1 + search->options.field_count) + 1 + field;
  const char *name = number < mark->count ? mark->names : NULL;
  while (name && number-- > 0) name += strlen(name) + 1;
  return name;
}

static const char *present_name(const BloomSearch *search, int field) {
  return field < 0 ? search->schema.source.table : bloom_field_name(search, field);
}

static bool is_named(const char *name, const char *other) {
  return name && sqlite3_stricmp(name, other) == 0;
}

/* Whether the present names are those of the options, or of the newest set. */
static bool names_are_kept(const BloomSearch *search, const MarkRow *mark) {
  const BloomSearchOptions *options = &search->options;
  bool are_given = true, are_newest = true;
  for (int field = -1; field < options->field_count; field++) {
    const char *name = present_name(search, field);
    are_given &= is_named(field < 0 ? options->source : options->fields[field], name);
    are_newest &= is_named(seen_name(search, mark, 0, field), name);
  }
  return are_given || are_newest;
}

bool bloom_keep_names(BloomSearch *search) {
  BloomShadow *owner = &search->store.shadow;
  if (!search->schema.has_new_names) return true;
  search->schema.has_new_names = false;
  sqlite3_str *names = sqlite3_str_new(NULL);
  for (int field = -1; field < search->options.field_count; field++) {
    sqlite3_str_appendf(names, "\"%w\" ", present_name(search, field));
  }
  char *text = sqlite3_str_finish(names);
  bool ok = text ? bloom_shadow_run(owner, NULL,
                                    "UPDATE OR IGNORE \"%w\".\"%w_mark\" SET note = %Q || note",
                                    owner->schema, owner->name, text)
                 : bloom_no_memory(owner->error);
  sqlite3_free(text);
  return ok;
}

void bloom_search_forget_schema(BloomSearch *search) {
  BloomSearchSchema *schema = &search->schema;
  for (int i = 0; i < BLOOM_KEPT_STATEMENTS; i++) sqlite3_finalize(schema->statements[i]);
  for (BloomSeek *seek = schema->seeks, *next; seek; seek = next) {
    next = seek->next;
    sqlite3_finalize(seek->statement);
    bloom_free(seek);
  }
  bloom_columns_free(&schema->source);
  *schema = (BloomSearchSchema){0};
  search->version++;
}

/* The update trigger has each name twice. */
static const char *next_tracked(char **at) {
  return bloom_trigger_next_column(at) ? bloom_trigger_next_column(at) : NULL;
}

/* Finds each field's column. Returns whether the trigger tracks all of them, and the rowid. */
static bool find_fields(BloomSearch *search, const BloomTrigger *update, const MarkRow *mark) {
  const BloomColumns *source = &search->schema.source;
  char *at = is_named(update->table, source->table) ? update->sql : NULL;
  bool tracks_all = is_named(next_tracked(&at), source->rowid);
  for (int field = 0; field < search->options.field_count; field++) {
    const char *tracked = next_tracked(&at), *seen;
    int column = bloom_column_number(source, search->options.fields[field]);
    if (column < 0 && tracked) column = bloom_column_number(source, tracked);
    for (int set = 0; column < 0 && (seen = seen_name(search, mark, set, field)); set++) {
      column = bloom_column_number(source, seen);
    }
    search->schema.field_columns[field] = column;
    tracks_all &= column >= 0 && is_named(tracked, source->names[column]);
  }
  return tracks_all;
}

/* If none of its names exists, the error is about the newest. */
static bool find_source(BloomSearch *search, BloomShadow *owner, const BloomTrigger *update,
                        const MarkRow *mark) {
  const char *table = search->options.source, *seen;
  bool exists, ok = bloom_source_exists(owner, table, NULL, &exists);
  if (!exists && update->table) {
    table = update->table;
    exists = true;
  }
  for (int set = 0; ok && !exists && (seen = seen_name(search, mark, set, -1)); set++) {
    ok = bloom_source_exists(owner, seen, NULL, &exists);
    if (exists || set == 0) table = seen;
  }
  return ok && bloom_columns_read(owner, table, &search->schema.source);
}

/* The table is in step if both triggers are on the source, neither was restored, and its rows
 * cannot have been renumbered. triggers.h says how we know the last two. */
static bool inspect_source(BloomSearch *search, BloomShadow *owner, const BloomTrigger *insert,
                           const BloomTrigger *update, const BloomTrigger *last) {
  BloomSearchSchema *schema = &search->schema;
  MarkRow mark = {0};
  bool ok = read_mark_row(owner, &mark) && find_source(search, owner, update, &mark);
  if (ok && find_fields(search, update, &mark)) {
    schema->has_new_names = mark.names && !names_are_kept(search, &mark);
    schema->in_step = is_named(insert->table, schema->source.table) &&
                      BLOOM_MAX(insert->rowid, update->rowid) < last->rowid &&
                      (schema->source.rowid_column >= 0 || mark.has_own_rowid);
  }
  sqlite3_free(mark.names);
  return ok;
}

/* SQLite's own NOCASE knows only ASCII. If É equals é under it, the program has replaced it. */
bool bloom_search_inspect(BloomSearch *search, BloomShadow *owner) {
  BloomTrigger insert = {0}, update = {0}, mark = {0};
  sqlite3_stmt *row = NULL;
  bloom_search_forget_schema(search);
  bool ok =
      bloom_trigger_read(owner, "insert", &insert) &&
      bloom_trigger_read(owner, "update", &update) && bloom_trigger_read(owner, "mark", &mark) &&
      inspect_source(search, owner, &insert, &update, &mark) &&
      bloom_shadow_run(owner, &row,
                       "SELECT char(201) = char(233) COLLATE NOCASE, CAST('a' AS BLOB) = x'61'");
  if (!ok) bloom_search_forget_schema(search);
  search->schema.nocase_is_replaced = sqlite3_column_int(row, 0);
  search->schema.is_utf8 = sqlite3_column_int(row, 1);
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
  if (schema->is_known && schema->schema_version == version) return true;
  schema->is_known = bloom_search_inspect(search, &search->store.shadow);
  schema->schema_version = version;
  return schema->is_known;
}

bool bloom_search_is_in_step(BloomSearch *search, bool *in_step) {
  bool ok = bloom_search_know_schema(search);
  *in_step = ok && search->schema.in_step;
  return ok || search->store.error.cause == BLOOM_INVALID;
}

bool bloom_expect_fields(BloomSearch *search, uint32_t fields) {
  for (int field = 0; field < search->options.field_count; field++) {
    if (search->schema.field_columns[field] >= 0 || !(fields >> field & 1)) continue;
    return bloom_refuse(
        &search->store.error,
        "the source '%s' has no column '%s'; make table '%s' with the columns that it has",
        bloom_text_excerpt(search->schema.source.table).text,
        bloom_text_excerpt(search->options.fields[field]).text,
        bloom_text_excerpt(search->store.shadow.name).text);
  }
  return true;
}
