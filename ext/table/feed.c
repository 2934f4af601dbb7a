/* How keys get from a source into a `bloom` table: by which triggers, and under which collation. */
#include "follow.h"

/* An update is not limited to `OF column`, which would miss a generated column and the rowid. */
static void write_feed(const BloomTriggers *triggers, BloomEvent event, const char *name,
                       sqlite3_str *sql) {
  const char *column = triggers->source->column;
  if (event == BLOOM_ON_UPDATE) {
    sqlite3_str_appendf(sql,
                        " WHEN new.\"%w\" IS NOT old.\"%w\" COLLATE BINARY"
                        " OR typeof(new.\"%w\") <> typeof(old.\"%w\")",
                        column, column, column, column);
  }
  sqlite3_str_appendall(sql, " BEGIN");
  if (event != BLOOM_ON_INSERT && triggers->last == BLOOM_ON_DELETE) {
    sqlite3_str_appendf(sql, " DELETE FROM \"%w\" WHERE key = old.\"%w\" COLLATE BINARY;", name,
                        column);
  }
  if (event != BLOOM_ON_DELETE) {
    sqlite3_str_appendf(sql, " INSERT INTO \"%w\"(key) VALUES (new.\"%w\");", name, column);
  }
  sqlite3_str_appendall(sql, " END");
}

BloomTriggers bloom_feed_triggers(BloomTable *table, BloomTableOptions *options) {
  BloomEvent last = options->spec.shape.kind->remove ? BLOOM_ON_DELETE : BLOOM_ON_UPDATE;
  return (BloomTriggers){&table->store.shadow, &options->source, last, write_feed};
}

bool bloom_feed_collation(BloomTable *table, BloomTableOptions *options) {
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
  bloom_set_error(&store->error, BLOOM_INVALID,
                  "column '%s' has the collation %s, which table '%s' cannot have, so keys that it "
                  "calls equal could be missed; give collate= to accept that",
                  bloom_text_excerpt(options->source.column).text, name.text,
                  bloom_text_excerpt(store->shadow.name).text);
  if (!options->settings.follows) sqlite3_log(SQLITE_WARNING, "bloom: %s", store->error.message);
  return !options->settings.follows;
}

bool bloom_feed_options(BloomTable *table, BloomTableOptions *options, bool *intact) {
  if (!bloom_parse_table_options(table->arguments, options, &table->store.error)) return false;
  BloomTriggers triggers = bloom_feed_triggers(table, options);
  return bloom_triggers_find(&triggers, intact) &&
         (!*intact || bloom_feed_collation(table, options));
}
