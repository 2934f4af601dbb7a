/* Learns the collation of a table's source, and checks a following table against the schema and
 * against its source's keys. */
#include "follow.h"

#include "../filter/kinds/kinds.h"
#include "expiry.h"
#include "export.h"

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
  *tracker = bloom_table_tracker(table, options);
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
  BloomTracker tracker = bloom_table_tracker(table, options);
  bool ok = (store->is_new || read_tracker(table, options, NULL, &tracker)) &&
            bloom_follow_collation(table, options) &&
            (store->is_new ? bloom_tracker_create(&tracker) : bloom_tracker_renew(&tracker, false));
  bloom_tracker_free(&tracker);
  return ok && bloom_shadow_run(&store->shadow, NULL,
                                "UPDATE \"%w\".\"%w_mark\" SET " BLOOM_OWN_KEYS " = 0",
                                store->shadow.schema, store->shadow.name);
}

bool bloom_follow_rename(BloomTable *table, const char *name) {
  BloomTableOptions options;
  BloomTracker tracker = {0};
  bool ok = bloom_table_options(table, &options) && read_tracker(table, &options, name, &tracker) &&
            bloom_tracker_rename(&tracker);
  bloom_tracker_free(&tracker);
  return ok;
}

/* Bad options must not keep a table from being dropped. */
bool bloom_follow_drop(BloomTable *table) {
  BloomTableOptions options;
  bloom_table_options(table, &options);
  BloomTracker tracker = bloom_table_tracker(table, &options);
  bool ok = bloom_tracker_read(&tracker) && bloom_tracker_drop(&tracker);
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
  return bloom_covers_collation(shape, collate) ? NULL : "lacks the collation of its source";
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
bool bloom_follow_renew(BloomTable *table) {
  BloomTableOptions options;
  BloomTracker tracker = {0};
  BloomStep step;
  table->risk.is_known = false;
  bool ok = check_schema(table, &table->filter.shape, BLOOM_INVALID, &options, &step) &&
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
