/* Finds, judges, makes and drops what tracks a source.
 *
 * Names. When the source or a column is renamed, SQLite changes the triggers but not our options.
 * And a later migration may drop the triggers with the source, and make a new source under the new
 * name. So we also keep the names in T_mark, in *sets* of the source's name and then each column's.
 * We look for each name in three places, and take the first that exists: in the options, in the
 * update trigger, and in T_mark from the newest set on.
 *
 * Migrations. SQLite's manual says to change a table by making it anew, and then to restore its
 * triggers and indexes. No trigger sees the rows that are copied. But a new row of sqlite_schema
 * comes after all others, so the order of those rows shows what was restored. The number in PRAGMA
 * schema_version would show it too, but a backup, VACUUM or any new index changes that as well, and
 * each would then cost a reading of the whole source. */
#include "tracker.h"

#define BLOOM_ANCHOR_MODULE "bloom_anchor"

/* Only its place in sqlite_schema counts. It is empty, so that a tool which reads every table can.
 */
const BloomTableFunction bloom_anchor_table = {
    BLOOM_ANCHOR_MODULE, .schema = "CREATE TABLE x(note)", .columns = 1, .can_be_created = true};

enum { ANCHOR = BLOOM_TRIGGERS, OLD_VIEW, CONFIG, OWN_ROW, MARK_INDEX };

static const struct {
  const char *type, *suffix, *event;
} object_kinds[OWN_ROW] = {
    [BLOOM_BEFORE_INSERT] = {"trigger", "_follow_before_insert", "INSERT"},
    [BLOOM_BEFORE_UPDATE] = {"trigger", "_follow_before_update", "UPDATE"},
    [BLOOM_AFTER_INSERT] = {"trigger", "_follow_insert", "INSERT"},
    [BLOOM_AFTER_UPDATE] = {"trigger", "_follow_update", "UPDATE"},
    [BLOOM_AFTER_DELETE] = {"trigger", "_follow_delete", "DELETE"},
    [BLOOM_MARK_TRIGGER] = {"trigger", "_follow_mark", "INSERT"},
    [ANCHOR] = {"table", "_follow_anchor", NULL},
    [OLD_VIEW] = {"view", "_follow_mark", NULL},
    [CONFIG] = {"table", "_config", NULL},
};

/* A dump renumbers the rows of a table that has no INTEGER PRIMARY KEY, and so does VACUUM unless
 * the table has an index. T_mark is like the source in that, and its row has this rowid. If we find
 * the row at 1, the source may have been renumbered too. */
enum { MARK_ROWID = 2 };

static bool is_same_name(const char *name, const char *other) {
  return name && other && sqlite3_stricmp(name, other) == 0;
}

/* What follows `start` in a name that begins with it; or NULL. */
static const char *after_start(const char *name, const char *start) {
  size_t size = strlen(start);
  return sqlite3_strnicmp(name, start, (int)size) == 0 ? name + size : NULL;
}

static bool has_trigger(const BloomTracker *tracker, BloomTrigger trigger) {
  if (trigger < BLOOM_AFTER_INSERT) return !tracker->runs_before;
  return trigger != BLOOM_AFTER_DELETE || tracker->tracks_deletes;
}

/* Reading the schema */

/* Which of our objects a row is, or -1. */
static int object_of(const BloomTracker *tracker, const BloomSchemaRow *row) {
  const char *name = tracker->owner->name, *suffix = after_start(row->name, name);
  if (strcmp(row->type, "index") == 0) {
    return is_same_name(after_start(row->table, name), "_mark") ? MARK_INDEX : -1;
  }
  if (strcmp(row->type, "table") == 0 && is_same_name(row->name, tracker->name)) return OWN_ROW;
  for (int i = 0; suffix && i < OWN_ROW; i++) {
    if (!is_same_name(suffix, object_kinds[i].suffix)) continue;
    if (strcmp(row->type, object_kinds[i].type) != 0) continue;
    return i != ANCHOR || strstr(row->sql, BLOOM_ANCHOR_MODULE) ? i : -1;
  }
  return -1;
}

static bool copy_object(const BloomSchemaRow *row, BloomObject *object) {
  *object = (BloomObject){row->rowid, sqlite3_mprintf("%s", row->name),
                          sqlite3_mprintf("%s", row->table), sqlite3_mprintf("%s", row->sql)};
  return (object->name && object->table && object->sql) || bloom_no_memory(row->owner->error);
}

static void free_object(BloomObject *object) {
  sqlite3_free(object->name);
  sqlite3_free(object->table);
  sqlite3_free(object->sql);
}

static bool find_objects(BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  BloomName names[BLOOM_TRACKER_OBJECTS] = {
      [OWN_ROW] = {owner->name, NULL}, [MARK_INDEX] = {owner->name, "_mark"}};
  for (int i = 0; i < OWN_ROW; i++) names[i] = (BloomName){owner->name, object_kinds[i].suffix};
  BloomSchemaRow row = bloom_schema_rows(owner, owner->schema, names, BLOOM_COUNT(names));
  while (bloom_schema_next(&row)) {
    int which = object_of(tracker, &row);
    if (which >= 0 && !tracker->objects[which].rowid) {
      row.ok = copy_object(&row, &tracker->objects[which]);
    }
  }
  return row.ok;
}

void bloom_tracker_free(BloomTracker *tracker) {
  for (int i = 0; i < BLOOM_TRACKER_OBJECTS; i++) free_object(&tracker->objects[i]);
  bloom_definitions_free(&tracker->definitions);
  sqlite3_free(tracker->update);
  sqlite3_free(tracker->note);
}

/* A table of that name may be the user's own, which we must not touch. In a stranger's database it
 * could be a view that calls us back. */
static bool read_mark(BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  const char *columns[] = {"rowid", "note", tracker->mark_column};
  char *table = sqlite3_mprintf("%s_mark", owner->name);
  bool ok = table || bloom_no_memory(owner->error);
  tracker->has_mark = true;
  for (size_t i = 0; ok && tracker->has_mark && i < BLOOM_COUNT(columns); i++) {
    ok = bloom_table_exists(owner, table, columns[i], &tracker->has_mark);
  }
  sqlite3_stmt *row = NULL;
  if (ok && tracker->has_mark) {
    ok = bloom_shadow_run(owner, &row,
                          "SELECT rowid = %d, CASE WHEN note IS NULL THEN '' ELSE note END FROM "
                          "\"%w\".\"%w\" ORDER BY 1 DESC",
                          MARK_ROWID, owner->schema, table);
  }
  tracker->is_renumbered = !row || !sqlite3_column_int(row, 0);
  const char *note = row ? (const char *)sqlite3_column_text(row, 1) : "";
  ok = ok && (note || bloom_no_memory(owner->error)) &&
       (tracker->note = bloom_split_sql(owner, note));
  sqlite3_finalize(row);
  sqlite3_free(table);
  return ok;
}

/* Finding the present names */

/* A column's name in one of T_mark's sets, or for -1 the source's; NULL past the last set. The
 * names stand in double quotes at the start of the row's `note`. */
static const char *kept_name(const BloomTracker *tracker, int set, int column) {
  const BloomToken *token = tracker->note;
  for (int skip = set * (1 + tracker->count) + 1 + column; skip > 0 && token->quote; skip--) {
    token++;
  }
  return token->quote ? token->text : NULL;
}

/* A column's name in the update trigger, or for -1 the rowid's; or NULL. Its WHEN clause begins by
 * comparing new."name" with old."name" for each in turn. */
static const char *name_in_trigger(const BloomTracker *tracker, int column) {
  int skip = 2 * (column + tracker->tracks_rowid);
  for (const BloomToken *at = tracker->update; at && at->text; at++) {
    bool is_row = bloom_token_is(at, "new") || bloom_token_is(at, "old");
    if (is_row && bloom_token_is(at + 1, ".") && at[2].quote && skip-- == 0) return at[2].text;
  }
  return NULL;
}

/* Gives the first of a column's names that `table` has, or NULL. */
static bool find_column_name(BloomTracker *tracker, const char *table, int column,
                             const char **name) {
  bool is_watched = is_same_name(tracker->objects[BLOOM_AFTER_UPDATE].table, table), exists = false;
  for (int set = -2; !exists; set++) {
    *name = set == -2    ? tracker->columns[column]
            : set >= 0   ? kept_name(tracker, set, column)
            : is_watched ? name_in_trigger(tracker, column)
                         : NULL;
    if (!*name && set >= 0) break;
    if (*name && !bloom_table_exists(tracker->owner, table, *name, &exists)) return false;
  }
  return true;
}

/* A table that has taken the source's first name, and has none of its columns, is another one. If
 * none of the names exists, we give the newest, for the error. */
static bool find_source_name(BloomTracker *tracker) {
  const char *watched = tracker->objects[BLOOM_AFTER_UPDATE].table, *name = NULL;
  bool exists, ok = bloom_table_exists(tracker->owner, tracker->source, NULL, &exists);
  for (int column = 0; ok && exists && !name && column < tracker->count; column++) {
    ok = find_column_name(tracker, tracker->source, column, &name);
  }
  if (watched && !name) {
    tracker->source = watched;
    return ok;
  }
  for (int set = 0; ok && !exists && (name = kept_name(tracker, set, -1)); set++) {
    ok = bloom_table_exists(tracker->owner, name, NULL, &exists);
    if (exists || set == 0) tracker->source = name;
  }
  return ok;
}

/* Sets `*all_tracked` if the update trigger is on the source, and has each of the columns. */
static bool find_names(BloomTracker *tracker, bool *all_tracked) {
  const char *given = tracker->source;
  if (!find_source_name(tracker)) return false;
  bool are_given = is_same_name(given, tracker->source);
  bool are_newest = is_same_name(kept_name(tracker, 0, -1), tracker->source);
  *all_tracked = is_same_name(tracker->objects[BLOOM_AFTER_UPDATE].table, tracker->source);
  if (tracker->tracks_rowid) {
    *all_tracked &= (tracker->rowid = name_in_trigger(tracker, -1)) != NULL;
  }
  for (int column = 0; column < tracker->count; column++) {
    const char *name;
    if (!find_column_name(tracker, tracker->source, column, &name)) return false;
    are_given &= is_same_name(tracker->columns[column], name);
    are_newest &= is_same_name(kept_name(tracker, 0, column), name);
    *all_tracked &= is_same_name(name_in_trigger(tracker, column), name);
    if (name) tracker->columns[column] = name;
  }
  tracker->has_new_names = *all_tracked && !are_given && !are_newest;
  return true;
}

bool bloom_tracker_keep_names(BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  if (!tracker->has_new_names || !tracker->has_mark) return true;
  sqlite3_str *names = sqlite3_str_new(NULL);
  sqlite3_str_appendf(names, "\"%w\" ", tracker->source);
  for (int i = 0; i < tracker->count; i++) {
    sqlite3_str_appendf(names, "\"%w\" ", tracker->columns[i]);
  }
  char *text = sqlite3_str_finish(names);
  bool ok = text ? bloom_shadow_run(owner, NULL,
                                    "UPDATE OR IGNORE \"%w\".\"%w_mark\" SET note = %Q || note",
                                    owner->schema, tracker->name, text)
                 : bloom_no_memory(owner->error);
  sqlite3_free(text);
  return ok;
}

/* Judging whether the table is in step */

/* A running statement cannot drop an index, and we always run inside one. So our indexes keep their
 * names when T is renamed, and one that has moved away with an old source stays there until T is
 * dropped. We know them by the index on T_mark: each has its name, and then "_" and a number. */
typedef struct {
  BloomTracker *tracker;
  int64_t source_rowid;
  int64_t first_rowid; /* of those that are on the source */
  bool guards_all;     /* one of them has all the columns that are used in `definitions` */
  BloomObject any;
} Guards;

static bool is_guarded(const BloomDefinition *column) {
  return column->is_used && !column->expression;
}

static bool has_guarded_columns(Guards *guards, const char *sql) {
  const BloomDefinitions *definitions = &guards->tracker->definitions;
  BloomToken *tokens = bloom_split_sql(guards->tracker->owner, sql);
  if (!tokens) return false;
  const BloomToken *list = tokens;
  while (list->text && !bloom_token_is(list, "(")) list++;
  bool has_all = true;
  for (size_t i = 0; i < definitions->count; i++) {
    const BloomDefinition *column = &definitions->columns[i];
    has_all &= !is_guarded(column) || bloom_has_name(list, column->name);
  }
  guards->guards_all |= has_all;
  sqlite3_free(tokens);
  return true;
}

static bool find_guard(Guards *guards, const BloomSchemaRow *row) {
  BloomTracker *tracker = guards->tracker;
  const char *start = tracker->objects[MARK_INDEX].name;
  const char *rest = start ? after_start(row->name, start) : NULL;
  bool is_on_source = is_same_name(row->table, tracker->source);
  if (is_on_source && strcmp(row->type, "table") == 0) guards->source_rowid = row->rowid;
  if (strcmp(row->type, "index") != 0 || !rest || rest[0] != '_' || !rest[1] ||
      rest[1 + strspn(rest + 1, "0123456789")]) {
    return true;
  }
  if (is_on_source && !guards->first_rowid) guards->first_rowid = row->rowid;
  return (guards->any.rowid || copy_object(row, &guards->any)) &&
         (!is_on_source || !tracker->definitions.count || has_guarded_columns(guards, row->sql));
}

/* Looks at the source's indexes, or at all. The caller frees `guards->any` in any case. */
static bool find_guards(BloomTracker *tracker, bool anywhere, Guards *guards) {
  BloomName source = {tracker->source, NULL};
  BloomSchemaRow row =
      bloom_schema_rows(tracker->owner, tracker->owner->schema, anywhere ? NULL : &source, 1);
  *guards = (Guards){.tracker = tracker};
  while (bloom_schema_next(&row)) row.ok = find_guard(guards, &row);
  return row.ok;
}

/* A filter that was stored before 2.0 has no mark trigger and no anchor. CREATE made its own row,
 * then the triggers, and then the shadow tables; and 'rebuild' made a view after the triggers.
 * VACUUM and a dump move triggers behind all tables, and leave no gap where they were. */
static bool old_filter_is_in_step(const BloomObject *objects, int64_t source) {
  int64_t trigger = objects[BLOOM_AFTER_INSERT].rowid, config = objects[CONFIG].rowid;
  bool was_copied = config - 1 <= objects[OWN_ROW].rowid;
  return trigger < config || trigger < objects[OLD_VIEW].rowid || (was_copied && source < config);
}

/* The mark trigger is not on the source, so the usual migration leaves it alone, and VACUUM and a
 * dump keep the order of triggers. A trigger that comes after it has been restored.
 *
 * Some migrations drop every trigger, view and index, and restore them all in their order. None
 * does that to a virtual table, and VACUUM keeps its place among the triggers. So all that we have
 * put on the source must come before the anchor too. Only a dump writes the anchor first, with the
 * other tables, and T_mark tells us of that. Then it must still come after the source. */
static BloomStep judge_step(const BloomTracker *tracker, const Guards *guards) {
  const BloomObject *objects = tracker->objects;
  int64_t anchor = objects[ANCHOR].rowid, mark = objects[BLOOM_MARK_TRIGGER].rowid, newest = 0;
  bool is_old = !anchor && !objects[BLOOM_BEFORE_INSERT].rowid && !tracker->runs_before;
  for (BloomTrigger i = is_old ? BLOOM_AFTER_INSERT : BLOOM_BEFORE_INSERT; i <= BLOOM_AFTER_DELETE;
       i++) {
    if (!has_trigger(tracker, i)) continue;
    if (!is_same_name(objects[i].table, tracker->source)) return BLOOM_LOST;
    newest = BLOOM_MAX(newest, objects[i].rowid);
  }
  bool in_step = newest < mark;
  if (is_old && !tracker->tracks_rowid) {
    in_step = old_filter_is_in_step(objects, guards->source_rowid);
  } else if (!is_old) {
    int64_t last =
        tracker->is_renumbered ? guards->source_rowid : BLOOM_MAX(mark, guards->first_rowid);
    in_step &= guards->first_rowid && last < anchor;
  }
  return in_step ? BLOOM_IN_STEP : BLOOM_IN_DOUBT;
}

bool bloom_tracker_read(BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  const BloomObject *update = &tracker->objects[BLOOM_AFTER_UPDATE];
  Guards guards = {0};
  bool all_tracked = false;
  bool ok = find_objects(tracker) && read_mark(tracker) &&
            (!update->sql || (tracker->update = bloom_split_sql(owner, update->sql))) &&
            find_names(tracker, &all_tracked) && find_guards(tracker, false, &guards);
  tracker->runs_before = tracker->update && bloom_has_keyword(tracker->update, "BEFORE");
  tracker->step = ok && all_tracked ? judge_step(tracker, &guards) : BLOOM_LOST;
  free_object(&guards.any);
  return ok;
}

bool bloom_is_tracker_trigger(BloomShadow *owner, const char *name, bool *is_one) {
  *is_one = false;
  for (BloomTrigger i = 0; i < BLOOM_TRIGGERS; i++) {
    size_t size = strlen(name), suffix_size = strlen(object_kinds[i].suffix);
    if (size < suffix_size || !is_same_name(name + size - suffix_size, object_kinds[i].suffix)) {
      continue;
    }
    char *config = sqlite3_mprintf("%.*s_config", (int)(size - suffix_size), name);
    bool ok = config ? bloom_table_exists(owner, config, "checksum", is_one)
                     : bloom_no_memory(owner->error);
    sqlite3_free(config);
    return ok;
  }
  return true;
}

/* Writing the triggers */

/* With this list, an UPDATE of other columns does not have our triggers, and so needs no extension.
 * SQLite goes by the names after SET. So the list has the columns that a generated one is made
 * from, and every name of the rowid; one that is no column's does no harm. */
static void append_update_of(const BloomDefinitions *definitions, sqlite3_str *sql) {
  const char *joint = " OF ";
  for (size_t i = 0; i < definitions->count; i++) {
    if (!definitions->columns[i].is_used) continue;
    sqlite3_str_appendf(sql, "%s\"%w\"", joint, definitions->columns[i].name);
    joint = ", ";
  }
  if (definitions->uses_rowid) sqlite3_str_appendf(sql, "%srowid, oid, _rowid_", joint);
}

/* Many programs SET every column, so we also compare the values. name_in_trigger() reads this. */
static void append_has_changed(const BloomTracker *tracker, sqlite3_str *sql) {
  sqlite3_str_appendall(sql, " WHEN (");
  if (tracker->tracks_rowid) {
    sqlite3_str_appendf(sql, "new.\"%w\" <> old.\"%w\" OR ", tracker->rowid, tracker->rowid);
  }
  for (int i = 0; i < tracker->count; i++) {
    const char *name = tracker->columns[i];
    sqlite3_str_appendf(sql, "%snew.\"%w\" IS NOT old.\"%w\" COLLATE BINARY", i ? " OR " : "", name,
                        name);
  }
  for (int i = 0; i < tracker->count; i++) {
    const char *name = tracker->columns[i];
    if (!(tracker->typed_columns >> i & 1)) continue;
    sqlite3_str_appendf(sql, " OR typeof(new.\"%w\") <> typeof(old.\"%w\")", name, name);
  }
  sqlite3_str_appendall(sql, ")");
}

/* For a BEFORE UPDATE trigger, SQLite reads only those unchanged columns that the trigger names. It
 * works out generated columns with NULL for the others. So this term, always true, names them. */
static void append_inputs(const BloomDefinitions *definitions, sqlite3_str *sql) {
  bool has_generated = false;
  for (size_t i = 0; i < definitions->count; i++) {
    has_generated |= definitions->columns[i].is_used && definitions->columns[i].expression;
  }
  if (!has_generated) return;
  sqlite3_str_appendall(sql, " AND 1 IN (1");
  for (size_t i = 0; i < definitions->count; i++) {
    const BloomDefinition *column = &definitions->columns[i];
    if (is_guarded(column)) sqlite3_str_appendf(sql, ", new.\"%w\"", column->name);
  }
  sqlite3_str_appendall(sql, ")");
}

/* Returns a trigger's SQL from its name on, for sqlite3_free(); or NULL. */
static char *write_trigger(const BloomTracker *tracker, BloomTrigger trigger) {
  bool is_update = trigger == BLOOM_BEFORE_UPDATE || trigger == BLOOM_AFTER_UPDATE;
  sqlite3_str *sql = sqlite3_str_new(NULL);
  bool is_before =
      trigger < BLOOM_AFTER_INSERT || (trigger < BLOOM_AFTER_DELETE && tracker->runs_before);
  sqlite3_str_appendf(sql, "\"%w%s\" %s %s", tracker->name, object_kinds[trigger].suffix,
                      is_before ? "BEFORE" : "AFTER", object_kinds[trigger].event);
  if (is_update) append_update_of(&tracker->definitions, sql);
  if (trigger == BLOOM_MARK_TRIGGER) {
    sqlite3_str_appendf(sql, " ON \"%w_%s\"", tracker->name,
                        tracker->helper ? tracker->helper : "mark");
  } else {
    sqlite3_str_appendf(sql, " ON \"%w\"", tracker->source);
  }
  if (is_update) append_has_changed(tracker, sql);
  if (trigger == BLOOM_BEFORE_UPDATE) append_inputs(&tracker->definitions, sql);
  int size = sqlite3_str_length(sql);
  tracker->write(tracker, trigger, sql);
  if (size == sqlite3_str_length(sql)) sqlite3_str_appendall(sql, " WHEN 0 BEGIN SELECT 0; END");
  char *text = sqlite3_str_finish(sql);
  return text ? text : bloom_no_memory_null(tracker->owner->error);
}

static bool triggers_are_right(const BloomTracker *tracker, bool *are_right) {
  for (BloomTrigger i = 0; *are_right && i < BLOOM_TRIGGERS; i++) {
    if (!has_trigger(tracker, i)) continue;
    const char *stored = tracker->objects[i].sql;
    char *sql = write_trigger(tracker, i);
    if (!sql) return false;
    *are_right = stored && is_same_name(after_start(stored, "CREATE TRIGGER "), sql);
    sqlite3_free(sql);
  }
  return true;
}

static bool create_triggers(const BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  bool ok = true;
  for (BloomTrigger i = 0; ok && i < BLOOM_TRIGGERS; i++) {
    if (!has_trigger(tracker, i)) continue;
    char *sql = write_trigger(tracker, i);
    ok = sql && bloom_shadow_run(owner, NULL, "CREATE TRIGGER \"%w\".%s", owner->schema, sql);
    sqlite3_free(sql);
  }
  return ok;
}

/* Making and dropping the rest */

static bool read_definitions(BloomTracker *tracker) {
  BloomDefinitions *definitions = &tracker->definitions;
  if (!bloom_definitions_read(tracker->owner, tracker->source, definitions)) return false;
  if (tracker->tracks_rowid) bloom_use_column(definitions, tracker->rowid);
  for (int i = 0; i < tracker->count; i++) bloom_use_column(definitions, tracker->columns[i]);
  if (definitions->count == 0) {
    return bloom_refuse(
        tracker->owner->error,
        "the source '%s' is no ordinary table in the same database, and a view cannot "
        "be followed; write follow=false to take a snapshot",
        bloom_text_excerpt(tracker->source).text);
  }
  tracker->runs_before = false;
  return !tracker->plan || tracker->plan(tracker);
}

/* Returns `start` and `joint`, and the least number from `first` on that makes a new name of them;
 * or NULL. The number 0 is left out. */
static char *new_name(BloomShadow *owner, const char *start, const char *joint, int first) {
  for (int number = first;; number++) {
    char *name = sqlite3_mprintf(number ? "%s%s%d" : "%s%s", start, joint, number);
    sqlite3_stmt *taken = NULL;
    bool ok = name ? bloom_shadow_run(owner, &taken,
                                      "SELECT 1 FROM \"%w\".sqlite_master WHERE name = %Q COLLATE "
                                      "NOCASE",
                                      owner->schema, name)
                   : bloom_no_memory(owner->error);
    if (ok && !taken) return name;
    sqlite3_finalize(taken);
    sqlite3_free(name);
    if (!ok) return NULL;
  }
}

static bool make_mark(BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  const char *schema = owner->schema, *name = tracker->name, *column = tracker->mark_column;
  char **index = &tracker->objects[MARK_INDEX].name;
  if (!tracker->has_mark &&
      !bloom_shadow_run(owner, NULL, "CREATE TABLE \"%w\".\"%w_mark\"(note%s%s)", schema, name,
                        column ? ", " : "", column ? column : "")) {
    return false;
  }
  tracker->has_mark = true;
  if (!*index &&
      !((*index = new_name(owner, name, "_follow_index", 0)) &&
        bloom_shadow_run(owner, NULL, "CREATE INDEX \"%w\".\"%w\" ON \"%w_mark\"(note) WHERE 0",
                         schema, *index, name))) {
    return false;
  }
  return bloom_shadow_run(owner, NULL, "UPDATE OR REPLACE \"%w\".\"%w_mark\" SET rowid = %d",
                          schema, name, MARK_ROWID) &&
         bloom_shadow_run(owner, NULL,
                          "INSERT OR IGNORE INTO \"%w\".\"%w_mark\"(rowid, note) VALUES (%d, 'This "
                          "rowid changes if rows are renumbered.')",
                          schema, name, MARK_ROWID);
}

/* Under BINARY, a connection can write the source although it lacks a column's collation. A bare
 * rowid cannot be indexed, but any index keeps VACUUM from changing it. */
static bool create_guard(const BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  const BloomDefinitions *definitions = &tracker->definitions;
  char *name = new_name(owner, tracker->objects[MARK_INDEX].name, "_", 1);
  if (!name) return false;
  sqlite3_str *list = sqlite3_str_new(NULL);
  for (size_t i = 0; i < definitions->count; i++) {
    bool is_first = sqlite3_str_length(list) == 0, is_last = i + 1 == definitions->count;
    if (!is_guarded(&definitions->columns[i]) && !(is_first && is_last)) continue;
    sqlite3_str_appendf(list, "%s\"%w\" COLLATE BINARY", is_first ? "" : ", ",
                        definitions->columns[i].name);
  }
  char *columns = sqlite3_str_finish(list);
  bool ok = columns
                ? bloom_shadow_run(owner, NULL, "CREATE INDEX \"%w\".\"%w\" ON \"%w\"(%s) WHERE 0",
                                   owner->schema, name, tracker->source, columns)
                : bloom_no_memory(owner->error);
  sqlite3_free(columns);
  sqlite3_free(name);
  return ok;
}

/* Without the anchor, the table is in doubt. */
static bool make_all(BloomTracker *tracker, bool in_step) {
  BloomShadow *owner = tracker->owner;
  sqlite3_int64 rowid = sqlite3_last_insert_rowid(owner->db);
  Guards guards = {0};
  bool ok = make_mark(tracker) && bloom_tracker_keep_names(tracker) &&
            find_guards(tracker, false, &guards) && (guards.guards_all || create_guard(tracker)) &&
            create_triggers(tracker) &&
            (!in_step ||
             bloom_shadow_run(owner, NULL,
                              "CREATE VIRTUAL TABLE \"%w\".\"%w%s\" USING " BLOOM_ANCHOR_MODULE,
                              owner->schema, tracker->name, object_kinds[ANCHOR].suffix));
  free_object(&guards.any);
  sqlite3_set_last_insert_rowid(owner->db, rowid);
  return ok;
}

/* These have no pages, so a running statement can drop them. */
static bool drop_triggers_and_anchor(const BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  bool ok = true;
  for (int i = 0; ok && i <= OLD_VIEW; i++) {
    const char *name = tracker->objects[i].name;
    ok = !name || bloom_shadow_run(owner, NULL, "DROP %s \"%w\".\"%w\"", object_kinds[i].type,
                                   owner->schema, name);
  }
  return ok;
}

bool bloom_tracker_create(BloomTracker *tracker) {
  return read_definitions(tracker) && make_all(tracker, true);
}

/* A change to the schema makes every program prepare its statements again, so we avoid it. */
bool bloom_tracker_renew(BloomTracker *tracker, bool always) {
  bool is_right = !always && tracker->step == BLOOM_IN_STEP && !tracker->is_renumbered;
  if (!read_definitions(tracker) || !triggers_are_right(tracker, &is_right)) return false;
  return is_right ? bloom_tracker_keep_names(tracker)
                  : drop_triggers_and_anchor(tracker) && make_all(tracker, true);
}

static bool rename_own_table(const BloomTracker *tracker, const char *suffix) {
  BloomShadow *owner = tracker->owner;
  return bloom_shadow_run(owner, NULL, "ALTER TABLE \"%w\".\"%w_%s\" RENAME TO \"%w_%s\"",
                          owner->schema, owner->name, suffix, tracker->name, suffix);
}

bool bloom_tracker_rename(BloomTracker *tracker) {
  return drop_triggers_and_anchor(tracker) &&
         (!tracker->helper || rename_own_table(tracker, tracker->helper)) &&
         (!tracker->has_mark || rename_own_table(tracker, "mark")) &&
         (tracker->step == BLOOM_LOST ||
          (read_definitions(tracker) && make_all(tracker, tracker->step == BLOOM_IN_STEP)));
}

/* Some may be on a table that is no longer the source. */
static bool drop_guards(BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  bool ok = true;
  Guards guards;
  for (int64_t dropped = 0; ok; dropped = guards.any.rowid) {
    ok = find_guards(tracker, true, &guards);
    bool is_done = guards.any.rowid <= dropped; /* none is left, or an authorizer ignored us */
    ok = ok && (is_done || bloom_shadow_run(owner, NULL, "DROP INDEX \"%w\".\"%w\"", owner->schema,
                                            guards.any.name));
    free_object(&guards.any);
    if (is_done) break;
  }
  return ok;
}

/* While SQLite destroys a virtual table, it lets us drop what has pages. */
bool bloom_tracker_drop(BloomTracker *tracker) {
  BloomShadow *owner = tracker->owner;
  const char *drop = "DROP TABLE IF EXISTS \"%w\".\"%w_%s\"", *helper = tracker->helper;
  return drop_triggers_and_anchor(tracker) &&
         (!tracker->has_mark ||
          (drop_guards(tracker) &&
           bloom_shadow_run(owner, NULL, drop, owner->schema, owner->name, "mark"))) &&
         (!helper || bloom_shadow_run(owner, NULL, drop, owner->schema, owner->name, helper));
}
