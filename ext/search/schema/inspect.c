/* Finds the source and the fields under their present names, and whether the table is in step. */
#include "inspect.h"

#include "columns.h"
#include "triggers.h"

bool bloom_keep_names(BloomSearch *search) {
  if (!search->schema.has_new_names) return true;
  search->schema.has_new_names = false;
  BloomTracker tracker = bloom_search_tracker(search, &search->store.shadow);
  bool ok = bloom_tracker_read(&tracker) && bloom_tracker_keep_names(&tracker);
  bloom_tracker_free(&tracker);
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

/* A column that was added may have taken the name by which the triggers know the rowid. */
static bool inspect_source(BloomSearch *search, BloomShadow *owner) {
  BloomSearchSchema *schema = &search->schema;
  const BloomColumns *source = &schema->source;
  BloomTracker tracker = bloom_search_tracker(search, owner);
  bool ok =
      bloom_tracker_read(&tracker) && bloom_columns_read(owner, tracker.source, &schema->source);
  schema->has_new_names = ok && tracker.has_new_names;
  schema->in_step = ok && tracker.step == BLOOM_IN_STEP &&
                    sqlite3_stricmp(tracker.rowid, source->rowid) == 0 &&
                    (source->rowid_column >= 0 || !tracker.is_renumbered);
  for (int field = 0; ok && field < search->options.field_count; field++) {
    schema->field_columns[field] = bloom_column_number(source, tracker.columns[field]);
    schema->in_step &= schema->field_columns[field] >= 0;
  }
  bloom_tracker_free(&tracker);
  return ok;
}

/* SQLite's own NOCASE knows only ASCII. If É equals é under it, the program has replaced it. */
bool bloom_search_inspect(BloomSearch *search, BloomShadow *owner) {
  sqlite3_stmt *row = NULL;
  bloom_search_forget_schema(search);
  bool ok =
      inspect_source(search, owner) &&
      bloom_shadow_run(owner, &row,
                       "SELECT char(201) = char(233) COLLATE NOCASE, CAST('a' AS BLOB) = x'61'");
  if (!ok) bloom_search_forget_schema(search);
  search->schema.nocase_is_replaced = sqlite3_column_int(row, 0);
  search->schema.is_utf8 = sqlite3_column_int(row, 1);
  sqlite3_finalize(row);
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
