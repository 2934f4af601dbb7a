/* Writes the bodies of a follower's triggers, and finds any of the user's that could stop them. */
#include "triggers.h"

/* A BEFORE trigger sees -1 for a rowid that SQLite is to choose. And it sees a NULL that REPLACE
 * will turn into the default of a NOT NULL column. */
static void append_forecast(const BloomTracker *tracker, BloomTrigger trigger, sqlite3_str *sql) {
  const BloomDefinitions *definitions = &tracker->definitions;
  const BloomDefinition *key = bloom_find_definition(definitions, tracker->columns[0]);
  bool is_insert = trigger == BLOOM_BEFORE_INSERT;
  if (is_insert && (!key || key->may_be_rowid)) {
    sqlite3_str_appendf(sql, "%d * (new.\"%w\" = -1)", BLOOM_KEY_IS_NEXT_ROWID,
                        tracker->columns[0]);
    return;
  }
  sqlite3_str_appendall(sql, "NULL");
  for (size_t i = 0; i < definitions->count; i++) {
    const BloomDefinition *column = &definitions->columns[i];
    if (column->is_used && column->may_be_rowid && is_insert) {
      sqlite3_str_appendf(sql, " OR new.\"%w\" = -1", column->name);
    }
    if (column->is_used && column->replaces_null) {
      sqlite3_str_appendf(sql, " OR new.\"%w\" IS NULL", column->name);
    }
  }
}

static void write_table_trigger(const BloomTracker *tracker, BloomTrigger trigger,
                                sqlite3_str *sql) {
  const char *name = tracker->name, *column = tracker->columns[0];
  bool is_before = trigger == BLOOM_BEFORE_INSERT || trigger == BLOOM_BEFORE_UPDATE;
  if (trigger == BLOOM_MARK_TRIGGER) return;
  sqlite3_str_appendf(sql, " BEGIN INSERT INTO \"%w\"(_rowid_, key, \"%w\") VALUES (%lld, ", name,
                      sqlite3_stricmp(name, "key") == 0 ? "command" : name,
                      is_before ? BLOOM_BEFORE_ROW : BLOOM_AFTER_ROW);
  sqlite3_str_appendf(sql, trigger == BLOOM_AFTER_DELETE ? "NULL, " : "new.\"%w\", ", column);
  if (is_before) {
    append_forecast(tracker, trigger, sql);
  } else {
    bool removes = tracker->tracks_deletes && trigger != BLOOM_AFTER_INSERT;
    sqlite3_str_appendf(sql, removes ? "old.\"%w\"" : "NULL", column);
  }
  sqlite3_str_appendall(sql, "); END");
}

/* Only a rollback takes the mark away again, and SQLite then connects the table anew. */
bool bloom_look_for_mark(BloomTable *table) {
  BloomShadow *owner = &table->store.shadow;
  if (table->has_mark) return true;
  char *mark = sqlite3_mprintf("%s_mark", owner->name);
  bool ok = mark ? bloom_table_exists(owner, mark, BLOOM_OWN_KEYS, &table->has_mark)
                 : bloom_no_memory(owner->error);
  sqlite3_free(mark);
  return ok;
}

/* SQLite does not tell us if a DELETE comes from a trigger. So we look at how the running
 * statements begin, for DELETE FROM and our name, perhaps after that of a database. */
bool bloom_is_users_delete(BloomTable *table, bool *is_users) {
  BloomShadow *owner = &table->store.shadow;
  if (!bloom_look_for_mark(table)) return false;
  *is_users = table->has_mark;
  for (sqlite3_stmt *at = NULL; !*is_users && (at = sqlite3_next_stmt(owner->db, at));) {
    if (!sqlite3_stmt_busy(at) || sqlite3_stmt_readonly(at)) continue;
    char start[256];
    BloomToken *tokens =
        bloom_split_sql(owner, sqlite3_snprintf(sizeof start, start, "%s", sqlite3_sql(at)));
    if (!tokens) return false;
    const BloomToken *name = tokens;
    while (name->text && !bloom_token_is(name, "DELETE")) name++;
    if (name->text && name[1].text && name[2].text) {
      name += bloom_token_is(name + 3, ".") ? 4 : 2;
      *is_users = name->text && sqlite3_stricmp(name->text, owner->name) == 0;
    }
    sqlite3_free(tokens);
  }
  return true;
}

/* What the schema has that could get between a row and our AFTER trigger. SQLite runs temporary
 * triggers first, and then the others from the newest to the oldest. */
typedef struct {
  BloomShadow *owner;
  const char *source;
  int64_t our_rowid;   /* or 0, in the schema of temporary triggers */
  bool runs_first;     /* a user's AFTER trigger does */
  bool interferes;     /* and it may RAISE(IGNORE), or it asks the filter */
  bool may_fail;       /* something that it could run says FAIL */
  bool runs_later;     /* a user's BEFORE trigger runs after ours */
  bool is_asked_later; /* and it asks the filter */
} OtherTriggers;

static void note_trigger(OtherTriggers *others, const BloomToken *tokens, bool is_newer) {
  bool asks = bloom_has_name(tokens, others->owner->name), is_after = false;
  const BloomToken *event = tokens;
  for (; event->text && !bloom_token_is(event, "ON") && !is_after; event++) {
    is_after = bloom_token_is(event, "AFTER");
  }
  others->runs_later |= !is_after && !is_newer;
  others->is_asked_later |= asks && !is_after && !is_newer;
  if (!is_after || !is_newer || bloom_token_is(event, "DELETE")) return;
  others->runs_first = true;
  others->interferes |=
      asks || (bloom_has_keyword(tokens, "RAISE") && bloom_has_keyword(tokens, "IGNORE"));
}

static bool look_at_object(void *data, const BloomSchemaRow *row) {
  OtherTriggers *others = data;
  bool is_ours = false, is_trigger = strcmp(row->type, "trigger") == 0 &&
                                     sqlite3_stricmp(row->table, others->source) == 0;
  if (!is_trigger && sqlite3_strlike("%fail%", row->sql, 0) != 0) return true;
  if (is_trigger && !bloom_is_tracker_trigger(others->owner, row->name, &is_ours)) return false;
  BloomToken *tokens = bloom_split_sql(others->owner, row->sql);
  if (!tokens) return false;
  others->may_fail |= bloom_has_keyword(tokens, "FAIL");
  if (is_trigger && !is_ours) note_trigger(others, tokens, row->rowid > others->our_rowid);
  sqlite3_free(tokens);
  return true;
}

/* One BEFORE trigger is much faster than two. It will do if the filter does not count keys, since a
 * refused row leaves its key; if it sees the key that the row will have; and if no BEFORE trigger
 * of the user's runs after it, which could ask the filter and take the new key for an old one. */
static bool plan_table_triggers(BloomTracker *tracker) {
  const BloomDefinition *key = bloom_find_definition(&tracker->definitions, tracker->columns[0]);
  OtherTriggers others = {tracker->owner, tracker->source, .our_rowid = INT64_MAX};
  if (!bloom_schema_visit(tracker->owner, tracker->owner->schema, look_at_object, &others)) {
    return false;
  }
  tracker->runs_before = !tracker->tracks_deletes && !others.runs_later && key &&
                         !key->expression && !key->may_be_rowid && !key->replaces_null;
  return true;
}

/* In a parquet filter, 7 and 7.0 can be two keys. */
BloomTracker bloom_table_tracker(BloomTable *table, const BloomTableOptions *options) {
  BloomShadow *owner = &table->store.shadow;
  const BloomKind *kind = options->spec.shape.kind;
  return (BloomTracker){owner,
                        owner->name,
                        options->source.table,
                        {options->source.column},
                        .count = 1,
                        .tracks_deletes = kind && kind->remove,
                        .typed_columns = 1,
                        .mark_column = BLOOM_OWN_KEYS,
                        .write = write_table_trigger,
                        .plan = plan_table_triggers};
}

/* With AUTOINCREMENT, a rowid is also above all that have been used. */
static bool prepare_next_rowid(BloomTable *table, const BloomTracker *tracker) {
  BloomShadow *owner = &table->store.shadow;
  const char *schema = owner->schema, *source = tracker->source, *column = tracker->columns[0];
  int never_reuses = 0;
  int rc = sqlite3_table_column_metadata(owner->db, schema, source, column, NULL, NULL, NULL, NULL,
                                         &never_reuses);
  if (rc != SQLITE_OK) return bloom_source_failed(owner, rc);
  char *sql = sqlite3_mprintf(
      never_reuses
          ? "SELECT max(id) FROM (SELECT max(s.\"%w\") AS id FROM \"%w\".\"%w\" AS s UNION ALL "
            "SELECT seq FROM \"%w\".sqlite_sequence WHERE name = %Q COLLATE NOCASE)"
          : "SELECT max(s.\"%w\") FROM \"%w\".\"%w\" AS s",
      column, schema, source, schema, source);
  rc = bloom_prepare_guarded(owner, sql, &table->risk.last_rowid);
  return rc == SQLITE_OK || bloom_source_failed(owner, rc);
}

/* The name of the temporary database is NULL until something has been put there. */
BLOOM_NOINLINE static bool find_risk(BloomTable *table) {
  BloomShadow *owner = &table->store.shadow;
  BloomRisk *risk = &table->risk;
  BloomTableOptions options;
  if (!bloom_table_options(table, &options)) return false;
  BloomTracker tracker = bloom_table_tracker(table, &options);
  bool ok = bloom_tracker_read(&tracker);
  OtherTriggers others = {owner, tracker.source,
                          .our_rowid = tracker.objects[BLOOM_AFTER_INSERT].rowid};
  ok = ok && bloom_schema_visit(owner, owner->schema, look_at_object, &others);
  others.our_rowid = 0;
  if (ok && sqlite3_db_filename(owner->db, "temp") && sqlite3_stricmp(owner->schema, "temp") != 0) {
    ok = bloom_schema_visit(owner, "temp", look_at_object, &others);
  }
  risk->under_or_fail = others.runs_first;
  risk->always = others.runs_first && (others.interferes || others.may_fail);
  risk->is_asked_later = others.is_asked_later;
  sqlite3_finalize(risk->last_rowid);
  risk->last_rowid = NULL;
  bloom_tracker_free(&tracker);
  return ok;
}

bool bloom_know_risk(BloomTable *table) {
  BloomRisk *risk = &table->risk;
  int version;
  if (risk->is_known && risk->statement == table->store.statement) return true;
  if (!bloom_shadow_schema_version(&table->store.shadow, &version)) return false;
  if (!risk->is_known || risk->schema_version != version) risk->is_known = find_risk(table);
  risk->schema_version = version;
  risk->statement = table->store.statement;
  return risk->is_known;
}

bool bloom_next_rowid(BloomTable *table, int64_t *rowid) {
  BloomShadow *owner = &table->store.shadow;
  if (!table->risk.last_rowid) {
    BloomTableOptions options;
    if (!bloom_table_options(table, &options)) return false;
    BloomTracker tracker = bloom_table_tracker(table, &options);
    bool ok = bloom_tracker_read(&tracker) && prepare_next_rowid(table, &tracker);
    bloom_tracker_free(&tracker);
    if (!ok) return false;
  }
  int rc = bloom_step_guarded(owner, table->risk.last_rowid);
  int64_t last = sqlite3_column_int64(table->risk.last_rowid, 0);
  *rowid = last == INT64_MAX ? BLOOM_RANDOM_ROWID : last + 1;
  bool ok = rc == SQLITE_ROW || bloom_source_failed(owner, rc);
  sqlite3_reset(table->risk.last_rowid);
  return ok;
}
