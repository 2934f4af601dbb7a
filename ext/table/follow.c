/* Checks a following table against the schema, and against its source's keys. */
#include "follow.h"

#include "remade.h"
#include "source.h"
#include "triggers.h"

bool bloom_follow_spec(BloomTable *table, BloomSpec *spec, BloomTableOptions *names, bool *intact) {
  BloomStore *store = &table->store;
  return bloom_table_spec(table, spec, names) && bloom_triggers_find(store, spec, intact) &&
         (!*intact || spec->has_collate || bloom_source_collation(store, names, &spec->shape));
}

static bool not_in_step(BloomStore *store, BloomCause cause, const char *how, const char *source) {
  return bloom_fail(
      &store->error, cause, "table '%s' %s '%s'; refill it with the command 'rebuild'",
      bloom_text_excerpt(store->shadow.name).text, how, bloom_text_excerpt(source).text);
}

/* Release 1.1 let 'load' put a filter that forgets into a following table. */
static bool shape_can_follow(const BloomShape *shape, BloomCollation collate) {
  return bloom_covers_collation(shape, collate) && !shape->kind->age;
}

/* Gives the source's names, and the collation that the filter must cover. */
static bool check_schema(BloomTable *table, const BloomShape *shape, BloomCause cause,
                         BloomTableOptions *names, BloomCollation *collate) {
  BloomSpec spec;
  bool intact;
  if (!bloom_follow_spec(table, &spec, names, &intact)) return false;
  *collate = spec.shape.collate;
  if (intact && shape_can_follow(shape, *collate)) return true;
  return not_in_step(&table->store, cause,
                     !intact            ? "has lost the triggers by which it follows"
                     : shape->kind->age ? "has a rolling filter, which cannot follow"
                                        : "lacks the collation of its source",
                     names->source);
}

BLOOM_NOINLINE static bool verify_schema(BloomTable *table, int generation) {
  BloomTableOptions names;
  BloomCollation collate;
  bool original;
  if (!check_schema(table, &table->filter.shape, BLOOM_INVALID, &names, &collate) ||
      !bloom_source_is_original(&table->store, table->store.shadow.name, names.source, &original)) {
    return false;
  }
  table->following = (BloomFollowing){true, generation, collate, .in_doubt = !original};
  return true;
}

bool bloom_follow_verify(BloomTable *table) {
  const BloomFollowing *known = &table->following;
  int generation;
  if (!table->settings.follows) return true;
  if (!bloom_store_idle(&table->store) ||
      !bloom_shadow_generation(&table->store.shadow, &generation) || !bloom_table_ready(table)) {
    return false;
  }
  return (known->is_verified && known->generation == generation &&
          shape_can_follow(&table->filter.shape, known->collate)) ||
         verify_schema(table, generation);
}

typedef struct {
  BloomStore *store;
  const char *source;
  BloomCause cause; /* of the error, if a key is missing */
  BloomFilter *filter;
  BloomAnswer (*ask)(BloomFilter *filter, uint64_t hash);
} Comparison;

static bool expect_key(void *data, uint64_t hash) {
  Comparison *comparison = data;
  BloomAnswer answer = comparison->ask(comparison->filter, hash);
  if (answer != BLOOM_NO) return answer == BLOOM_MAYBE;
  return not_in_step(comparison->store, comparison->cause, "lacks a key of its source",
                     comparison->source);
}

/* A filter that follows deletes must count each row, or deleting one would take out another's key.
 * So for such a kind the keys are removed from a copy, and not only tested. */
static bool expect_rows(BloomTable *table, const BloomTableOptions *names) {
  const BloomKind *kind = table->filter.shape.kind;
  BloomBlob copy = {0};
  Comparison comparison = {&table->store, names->source, BLOOM_INVALID, &table->filter, kind->test};
  if (kind->remove) {
    comparison.filter = &copy.filter;
    comparison.ask = kind->remove;
  }
  bool ok = (!kind->remove || bloom_table_copy(table, UINT64_MAX, &copy)) &&
            bloom_source_visit(&table->store, names, &table->filter.shape, expect_key, &comparison);
  bloom_blob_free(&copy);
  return ok;
}

BLOOM_NOINLINE bool bloom_follow_settle_doubt(BloomTable *table) {
  BloomSpec spec;
  BloomTableOptions names;
  bool intact;
  table->following.in_doubt = false; /* or a stranger's source could bring us here without end */
  if (!bloom_follow_spec(table, &spec, &names, &intact) || !expect_rows(table, &names)) {
    table->following.in_doubt = true;
    return false;
  }
  sqlite3_log(SQLITE_WARNING,
              "bloom: '%s' may have been made anew, so each connection reads all of it to check "
              "table '%s'; spare that with the command 'rebuild'",
              bloom_text_excerpt(names.source).text,
              bloom_text_excerpt(table->store.shadow.name).text);
  return true;
}

bool bloom_follow_check(BloomTable *table, BloomFilter *filter) {
  BloomTableOptions names;
  BloomCollation collate;
  Comparison comparison = {&table->store, names.source, BLOOM_CORRUPT, filter,
                           filter->shape.kind->test};
  return check_schema(table, &filter->shape, BLOOM_CORRUPT, &names, &collate) &&
         bloom_source_visit(&table->store, &names, &filter->shape, expect_key, &comparison);
}
