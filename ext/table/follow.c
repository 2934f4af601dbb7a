/* Learns the collation of a table's source, and checks a following table against the schema and
 * against its source's keys. */
#include "follow.h"

#include "../filter/kinds/kinds.h"
#include "expiry.h"
#include "export.h"
#include "triggers.h"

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
  bloom_set_error(&store->error, BLOOM_INVALID,
                  "column '%s' has the collation %s, which table '%s' cannot have, so keys that it "
                  "calls equal could be missed; give collate= to accept that",
                  bloom_text_excerpt(options->source.column).text, name.text,
                  bloom_text_excerpt(store->shadow.name).text);
  if (!options->settings.follows) sqlite3_log(SQLITE_WARNING, "bloom: %s", store->error.message);
  return !options->settings.follows;
}

bool bloom_follow_options(BloomTable *table, BloomTableOptions *options, bool *intact) {
  if (!bloom_parse_table_options(table->arguments, options, &table->store.error)) return false;
  return bloom_triggers_find(&table->store.shadow, options, intact) &&
         (!*intact || bloom_follow_collation(table, options));
}

static bool not_in_step(BloomStore *store, BloomCause cause, const char *how, const char *source) {
  return bloom_fail(
      &store->error, cause, "table '%s' %s '%s'; refill it with the command 'rebuild'",
      bloom_text_excerpt(store->shadow.name).text, how, bloom_text_excerpt(source).text);
}

/* Why such a filter cannot follow, or NULL. Release 1.1 let 'load' put in a rolling one. */
static const char *shape_fault(const BloomShape *shape, BloomCollation collate) {
  if (bloom_can(shape->kind, BLOOM_FORGET)) return "has a rolling filter, which cannot follow";
  return bloom_covers_collation(shape, collate) ? NULL : "lacks the collation of its source";
}

static bool check_schema(BloomTable *table, const BloomShape *shape, BloomCause cause,
                         BloomTableOptions *options) {
  bool intact;
  if (!bloom_follow_options(table, options, &intact)) return false;
  const char *fault = intact ? shape_fault(shape, options->spec.shape.collate)
                             : "has lost the triggers by which it follows";
  return !fault || not_in_step(&table->store, cause, fault, options->source.table);
}

BLOOM_NOINLINE static bool verify_schema(BloomTable *table, int schema_version) {
  BloomShadow *shadow = &table->store.shadow;
  BloomTableOptions options;
  bool original;
  if (!check_schema(table, &table->filter.shape, BLOOM_INVALID, &options) ||
      !bloom_source_is_original(shadow, shadow->name, options.source.table, &original)) {
    return false;
  }
  table->following = (BloomFollowing){true, schema_version, options.spec.shape.collate, !original};
  return true;
}

/* The filter can be replaced while the schema stays the same, so its shape is checked each time. */
static bool verify_following(BloomTable *table) {
  const BloomFollowing *known = &table->following;
  int schema_version;
  if (!table->settings.follows) return true;
  if (!bloom_store_may_enter(&table->store) ||
      !bloom_shadow_schema_version(&table->store.shadow, &schema_version) ||
      !bloom_table_ready(table)) {
    return false;
  }
  return (known->is_verified && known->schema_version == schema_version &&
          !shape_fault(&table->filter.shape, known->collate)) ||
         verify_schema(table, schema_version);
}

bool bloom_table_begin_read(BloomTable *table) {
  return verify_following(table) && bloom_expiry_begin_read(table);
}

typedef struct {
  BloomStore *store;
  const char *source;
  BloomCause cause; /* of the error, if a key is missing */
  BloomFilter *filter;
  BloomKeyOperation *ask;
} Comparison;

static bool expect_key(void *data, uint64_t hash) {
  Comparison *comparison = data;
  BloomAnswer answer = comparison->ask(comparison->filter, hash);
  if (answer != BLOOM_NO) return answer == BLOOM_MAYBE;
  return not_in_step(comparison->store, comparison->cause, "lacks a key of its source",
                     comparison->source);
}

static bool expect_keys(BloomTable *table, const BloomSource *source, BloomCause cause,
                        BloomFilter *filter, BloomKeyOperation *ask) {
  Comparison comparison = {&table->store, source->table, cause, filter, ask};
  return bloom_source_visit(&table->store.shadow, source, &filter->shape, expect_key, &comparison);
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
  bool intact;
  table->following.in_doubt = false; /* or a stranger's source could bring us here without end */
  if (!bloom_follow_options(table, &options, &intact) || !expect_rows(table, &options.source)) {
    table->following.in_doubt = true;
    return false;
  }
  sqlite3_log(SQLITE_WARNING,
              "bloom: '%s' may have been made anew, so each connection reads all of it to check "
              "table '%s'; spare that with the command 'rebuild'",
              bloom_text_excerpt(options.source.table).text,
              bloom_text_excerpt(table->store.shadow.name).text);
  return true;
}

bool bloom_follow_check(BloomTable *table, BloomFilter *filter) {
  BloomTableOptions options;
  return !table->settings.follows ||
         (check_schema(table, &filter->shape, BLOOM_CORRUPT, &options) &&
          expect_keys(table, &options.source, BLOOM_CORRUPT, filter, filter->shape.kind->test));
}
