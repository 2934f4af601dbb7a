/* Keeps a table in step with its source. */
#include "follow.h"

#include "../filter/kinds/kinds.h"

/* The bodies of a follower's triggers, and any of the user's that could stop them */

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

static bool look_at_object(OtherTriggers *others, const BloomSchemaRow *row) {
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

static bool look_at_schema(OtherTriggers *others, const char *schema) {
  BloomSchemaRow row = bloom_schema_rows(others->owner, schema, NULL, 0);
  while (bloom_schema_next(&row)) row.ok = look_at_object(others, &row);
  return row.ok;
}

/* One BEFORE trigger is much faster than two. It will do if the filter does not count keys, since a
 * refused row leaves its key; if it sees the key that the row will have; and if no BEFORE trigger
 * of the user's runs after it, which could ask the filter and take the new key for an old one. */
static bool plan_table_triggers(BloomTracker *tracker) {
  const BloomDefinition *key = bloom_find_definition(&tracker->definitions, tracker->columns[0]);
  OtherTriggers others = {tracker->owner, tracker->source, .our_rowid = INT64_MAX};
  if (!look_at_schema(&others, tracker->owner->schema)) return false;
  tracker->runs_before = !tracker->tracks_deletes && !others.runs_later && key &&
                         !key->expression && !key->may_be_rowid && !key->replaces_null;
  return true;
}

/* Gives the tracker, before it has read anything. It points into `options`.
 *
 * In a parquet filter, 7 and 7.0 can be two keys. */
static BloomTracker table_tracker(BloomTable *table, const BloomTableOptions *options) {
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
  rc = bloom_prepare_guarded(owner->db, sql, &table->risk.last_rowid);
  return rc == SQLITE_OK || bloom_source_failed(owner, rc);
}

/* The name of the temporary database is NULL until something has been put there. */
BLOOM_NOINLINE static bool find_risk(BloomTable *table) {
  BloomShadow *owner = &table->store.shadow;
  BloomRisk *risk = &table->risk;
  BloomTableOptions options;
  if (!bloom_table_options(table, &options)) return false;
  BloomTracker tracker = table_tracker(table, &options);
  bool ok = bloom_tracker_read(&tracker);
  OtherTriggers others = {owner, tracker.source,
                          .our_rowid = tracker.objects[BLOOM_AFTER_INSERT].rowid};
  ok = ok && look_at_schema(&others, owner->schema);
  others.our_rowid = 0;
  if (ok && sqlite3_db_filename(owner->db, "temp") && sqlite3_stricmp(owner->schema, "temp") != 0) {
    ok = look_at_schema(&others, "temp");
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
    BloomTracker tracker = table_tracker(table, &options);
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

/* The source's collation; checking a follower against the schema and against its source's keys */

bool bloom_follow_collation(BloomTable *table, BloomTableOptions *options) {
  BloomStore *store = &table->store;
  BloomShape *shape = &options->spec.shape;
  BloomPhrase name;
  BloomCollation collate;
  if (options->spec.has_collate) return true;
  if (!bloom_source_collation(&store->shadow, &options->source, &name)) return false;
  if (bloom_find_collation(name.text, &collate) && (!shape->type || collate == BLOOM_BINARY)) {
    shape->collate = collate;
    return true;
  }
  bloom_set_error(
      &store->error, BLOOM_INVALID,
      "column '%s' has the collation %s, which table '%s' cannot have, so keys that it "
      "calls equal could be missed; to accept that, give collate=, or follow=false for a snapshot",
      bloom_text_excerpt(options->source.column).text, name.text,
      bloom_text_excerpt(store->shadow.name).text);
  if (!options->settings.follows) sqlite3_log(SQLITE_WARNING, "bloom: %s", store->error.message);
  return !options->settings.follows;
}

static void take_present_name(char name[BLOOM_MAX_OPTIONS_BYTES + 1], const char *present) {
  if (name != present) sqlite3_snprintf(BLOOM_MAX_OPTIONS_BYTES + 1, name, "%s", present);
}

/* Free the tracker in any case. */
static bool read_tracker(BloomTable *table, BloomTableOptions *options, const char *new_name,
                         BloomTracker *tracker) {
  *tracker = table_tracker(table, options);
  if (new_name) tracker->name = new_name;
  if (!bloom_tracker_read(tracker)) return false;
  take_present_name(options->source.table, tracker->source);
  take_present_name(options->source.column, tracker->columns[0]);
  if (tracker->is_renumbered && bloom_is_rowid_name(options->source.column)) {
    tracker->step = BLOOM_MIN(tracker->step, BLOOM_IN_DOUBT);
  }
  return true;
}

bool bloom_follow_options(BloomTable *table, BloomTableOptions *options, BloomStep *step) {
  BloomTracker tracker = {0};
  bool ok = bloom_table_options(table, options) && read_tracker(table, options, NULL, &tracker);
  *step = tracker.step;
  bloom_tracker_free(&tracker);
  return ok && (*step == BLOOM_LOST || bloom_follow_collation(table, options));
}

bool bloom_follow_start(BloomTable *table, BloomTableOptions *options) {
  BloomStore *store = &table->store;
  if (!bloom_require(options->spec.shape.kind, BLOOM_FOLLOW, &store->error)) {
    bloom_append(store->error.message, sizeof store->error.message,
                 ". Write follow=false to take a snapshot of the source");
    return false;
  }
  BloomTracker tracker = table_tracker(table, options);
  bool ok = (store->is_new || read_tracker(table, options, NULL, &tracker)) &&
            bloom_follow_collation(table, options) &&
            (store->is_new ? bloom_tracker_create(&tracker) : bloom_tracker_renew(&tracker, false));
  bloom_tracker_free(&tracker);
  return ok && bloom_shadow_run(&store->shadow, NULL,
                                "UPDATE \"%w\".\"%w_mark\" SET " BLOOM_OWN_KEYS " = 0",
                                store->shadow.schema, store->shadow.name);
}

/* Bad options must not keep a table from being dropped. */
bool bloom_follow_rename(BloomStore *store, const char *name) {
  BloomTable *table = (BloomTable *)store;
  BloomTableOptions options;
  BloomTracker tracker = {0};
  if (!table->settings.follows) return true;
  bool ok = (bloom_table_options(table, &options) || !name) &&
            read_tracker(table, &options, name, &tracker) &&
            (name ? bloom_tracker_rename : bloom_tracker_drop)(&tracker);
  bloom_tracker_free(&tracker);
  return ok;
}

static bool not_in_step(BloomStore *store, BloomCause cause, const char *how, const char *source) {
  return bloom_fail(
      &store->error, cause, "table '%s' %s '%s'; refill it with the command 'rebuild'",
      bloom_text_excerpt(store->shadow.name).text, how, bloom_text_excerpt(source).text);
}

/* Why such a filter cannot follow, or NULL. Release 1.1 let 'load' put in a rolling one. */
static const char *shape_fault(const BloomShape *shape, BloomCollation collate) {
  if (bloom_can(shape->kind, BLOOM_FORGET)) return "has a rolling filter, which cannot follow";
  bool finds_equal_keys = collate == BLOOM_BINARY || collate == shape->collate;
  return finds_equal_keys ? NULL : "lacks the collation of its source";
}

static bool check_schema(BloomTable *table, const BloomShape *shape, BloomCause cause,
                         BloomTableOptions *options, BloomStep *step) {
  if (!bloom_follow_options(table, options, step)) return false;
  const char *fault = *step == BLOOM_LOST ? "has lost the triggers by which it follows"
                                          : shape_fault(shape, options->spec.shape.collate);
  return !fault || not_in_step(&table->store, cause, fault, options->source.table);
}

BLOOM_NOINLINE static bool verify_schema(BloomTable *table, int schema_version) {
  BloomTableOptions options;
  BloomStep step = BLOOM_IN_STEP;
  BloomAffinity affinity;
  bool ok = table->settings.follows
                ? check_schema(table, &table->filter.shape, BLOOM_INVALID, &options, &step)
                : bloom_table_options(table, &options);
  if (!ok || !bloom_source_affinity(&table->store.shadow, &options.source, &affinity)) return false;
  table->following = (BloomFollowing){true, schema_version, options.spec.shape.collate, affinity,
                                      step != BLOOM_IN_STEP};
  return true;
}

/* The filter can be replaced while the schema stays the same, so its shape is checked each time. */
static bool verify_following(BloomTable *table) {
  const BloomFollowing *known = &table->following;
  int schema_version;
  if (!table->settings.has_source) return true;
  if (!bloom_store_may_enter(&table->store) ||
      !bloom_shadow_schema_version(&table->store.shadow, &schema_version) ||
      !bloom_table_ready(table)) {
    return false;
  }
  return (known->is_verified && known->schema_version == schema_version &&
          !(table->settings.follows && shape_fault(&table->filter.shape, known->collate))) ||
         verify_schema(table, schema_version);
}

bool bloom_table_begin_read(BloomTable *table) {
  return verify_following(table) && bloom_expiry_begin_read(table);
}

static bool expect_keys(BloomTable *table, const BloomSource *source, BloomCause cause,
                        BloomFilter *filter, BloomKeyOperation *ask) {
  BloomSourceKey key = bloom_source_keys(&table->store.shadow, source, &filter->shape);
  while (bloom_source_next(&key)) {
    BloomAnswer answer = ask(filter, key.hash);
    if (answer == BLOOM_NO) {
      not_in_step(&table->store, cause, "lacks a key of its source", source->table);
    }
    key.ok = answer == BLOOM_MAYBE;
  }
  return key.ok;
}

/* A filter that follows deletes must count each row, or deleting one would take out another's key.
 * So for such a kind the keys are removed from a copy, and not only tested. */
static bool expect_rows(BloomTable *table, const BloomSource *source) {
  const BloomKind *kind = table->filter.shape.kind;
  BloomBlob copy;
  if (!kind->remove) return expect_keys(table, source, BLOOM_INVALID, &table->filter, kind->test);
  bool ok = bloom_table_copy(table, UINT64_MAX, &copy) &&
            expect_keys(table, source, BLOOM_INVALID, &copy.filter, kind->remove);
  bloom_blob_free(&copy);
  return ok;
}

BLOOM_NOINLINE bool bloom_follow_settle_doubt(BloomTable *table) {
  BloomTableOptions options;
  BloomStep step;
  table->following.in_doubt = false; /* or a stranger's source could bring us here without end */
  if (!bloom_follow_options(table, &options, &step) || !expect_rows(table, &options.source)) {
    table->following.in_doubt = true;
    return false;
  }
  sqlite3_log(SQLITE_WARNING,
              "bloom: '%s' may have been made anew, so each connection reads all of it to check "
              "table '%s'; spare that with the command 'optimize'",
              bloom_text_excerpt(options.source.table).text,
              bloom_text_excerpt(table->store.shadow.name).text);
  return true;
}

/* Without a mark, the table was stored before 2.0, and may have missed rows in ways that we cannot
 * see. If a user's trigger runs before ours, making ours anew puts them first. */
bool bloom_follow_renew(BloomStore *store, void *unused) {
  BloomTable *table = (BloomTable *)store;
  BloomTableOptions options;
  BloomTracker tracker = {0};
  BloomStep step;
  table->risk.is_known = false;
  bool ok = bloom_table_ready(table) &&
            check_schema(table, &table->filter.shape, BLOOM_INVALID, &options, &step) &&
            bloom_know_risk(table) && bloom_table_options(table, &options) &&
            read_tracker(table, &options, NULL, &tracker) &&
            ((step == BLOOM_IN_STEP && tracker.has_mark) || expect_rows(table, &options.source)) &&
            bloom_tracker_renew(&tracker, table->risk.under_or_fail);
  bloom_tracker_free(&tracker);
  return ok;
}

bool bloom_follow_check(BloomTable *table, BloomFilter *filter) {
  BloomTableOptions options;
  BloomStep step;
  return !table->settings.follows ||
         (check_schema(table, &filter->shape, BLOOM_CORRUPT, &options, &step) &&
          expect_keys(table, &options.source, BLOOM_CORRUPT, filter, filter->shape.kind->test));
}
