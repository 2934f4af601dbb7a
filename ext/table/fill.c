/* Fills a table as its options say, empty or from its source, and again when it is full. */
#include "fill.h"

#include "../filter/builder.h"
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../filter/spec/sizing.h"
#include "../store/job.h"
#include "expiry.h"
#include "export.h"
#include "follow.h"
#include "overflow.h"
#include "payload/watch.h"
#include "triggers.h"

bool bloom_table_reset(BloomTable *table, const BloomShape *shape) {
  BLOOM_ASSERT(table->store.state == BLOOM_FILLING);
  table->queued = 0;
  table->safe_inserts = 0;
  bool ok = bloom_payload_start(&table->payload, &table->store, bloom_payload_bytes(shape),
                                BLOOM_REPLACING);
  table->filter = bloom_payload_filter(&table->payload, shape);
  return ok && bloom_expiry_restart(table);
}

static BloomFilter *make_table_filter(void *owner, const BloomShape *shape, BloomError *error) {
  BloomTable *table = owner;
  bool ok = bloom_store_still_filling(&table->store) && bloom_table_reset(table, shape);
  return ok ? &table->filter : NULL;
}

static bool add_to_table(void *owner, const uint64_t *hashes, size_t count) {
  BloomTable *table = owner;
  bool ok = bloom_store_still_filling(&table->store);
  for (size_t i = 0; ok && i < count; i++) {
    ok = bloom_expiry_before_add(table) && bloom_table_add(table, hashes[i]);
  }
  return ok;
}

static const BloomBuildTarget table_target = {.make = make_table_filter, .add = add_to_table};

static bool take_key(void *builder, uint64_t hash) {
  return bloom_builder_add(builder, hash);
}

/* A table that gets its size from a source or from 'load' needs some shape while it is empty. */
static bool shape_if_empty(const BloomTableOptions *options, BloomShape *shape, BloomError *error) {
  BloomSpec empty = options->spec;
  const BloomKind *kind = empty.shape.kind;
  if (!bloom_spec_has_size(&empty) && !kind->first_capacity &&
      (options->settings.has_source || !kind->add)) {
    empty.shape.capacity = options->settings.follows ? bloom_roomy_capacity(0) : 1;
  }
  return bloom_size(&empty, BLOOM_TO_BUILD, shape, error);
}

static bool build_table(BloomTable *table, const BloomTableOptions *options) {
  BloomStore *store = &table->store;
  const BloomSpec *spec = &options->spec;
  BloomShape if_none;
  BloomBuilder builder = {0};
  bool ok =
      shape_if_empty(options, &if_none, &store->error) &&
      bloom_builder_start(&builder, spec, bloom_random(), &table_target, table, &store->error);
  builder.leaves_room = options->settings.follows;
  if (ok && options->settings.has_source) {
    ok = bloom_source_visit(&store->shadow, &options->source, &spec->shape, take_key, &builder);
  }
  ok = ok && bloom_builder_finish(&builder, &if_none);
  bloom_builder_free(&builder);
  return ok;
}

/* Sizes the filter by the source, whatever size the options give. */
static bool fill_to_fit(BloomTable *table, BloomTableOptions *options) {
  options->spec.shape.capacity = options->spec.shape.bits = options->spec.bytes = 0;
  return build_table(table, options);
}

static bool unfit_to_follow(BloomTable *table, const char *need) {
  return bloom_refuse(&table->store.error, "table '%s' follows its source, so its filter needs %s",
                      bloom_text_excerpt(table->store.shadow.name).text, need);
}

static bool check_follower(BloomTable *table) {
  const BloomShape *shape = &table->filter.shape;
  BloomTableOptions options;
  bool intact;
  if (!bloom_require(shape->kind, BLOOM_FOLLOW, &table->store.error) ||
      !bloom_follow_options(table, &options, &intact)) {
    return false;
  }
  const BloomShape *wanted = &options.spec.shape;
  if (wanted->kind->remove && !shape->kind->remove) {
    return unfit_to_follow(table, "a kind that can remove keys: counting or cuckoo");
  }
  if (!bloom_covers_collation(shape, wanted->collate)) {
    return unfit_to_follow(table,
                           wanted->collate == BLOOM_RTRIM ? "collate=rtrim" : "collate=nocase");
  }
  if (wanted->numeric && !shape->numeric) return unfit_to_follow(table, "affinity=numeric");
  return (wanted->type == shape->type &&
          memcmp(&wanted->decimal, &shape->decimal, sizeof shape->decimal) == 0) ||
         unfit_to_follow(table, "the type= of the table's options, or none if they give none");
}

bool bloom_check_rules(BloomTable *table) {
  const BloomKind *kind = table->filter.shape.kind;
  if (table->settings.ttl && !bloom_can(kind, BLOOM_FORGET)) {
    return bloom_refuse(&table->store.error,
                        "a table with a ttl can only load a rolling filter, not a %s one",
                        kind->name);
  }
  return (!table->settings.follows || check_follower(table)) && bloom_check_overflow(table);
}

/* Whether the table must take every key, even if its filter is full. */
static bool makes_room(const BloomTable *table) {
  return table->settings.follows && !table->settings.refuses_overflow;
}

bool bloom_table_fill(BloomStore *store, void *unused) {
  BloomTable *table = (BloomTable *)store;
  BloomTableOptions options;
  if (!bloom_parse_table_options(table->arguments, &options, &store->error)) return false;
  if (!store->is_new && !options.settings.has_source) {
    return bloom_refuse(&store->error, "'rebuild' needs a table that was created with source= and "
                                       "column=; use 'clear' or 'load'");
  }
  if (options.settings.follows && !bloom_triggers_make(&store->shadow, &options, store->is_new)) {
    return false;
  }
  if (options.settings.has_source && !bloom_follow_collation(table, &options)) return false;
  bool ok = build_table(table, &options);
  if (!ok && store->error.cause == BLOOM_FULL && makes_room(table)) {
    ok = fill_to_fit(table, &options);
  }
  return ok && bloom_check_rules(table);
}

/* The source's keys, as they are removed from a copy of a cuckoo filter. */
typedef struct {
  BloomBlob copy;
  uint64_t new_key; /* the one that found no room */
  bool has_new_key;
  /* A slot that has lost count stays. These are the ones that a key of the source is in. */
  uint8_t *is_kept; /* a bit at the position of each */
  uint64_t kept;
} Removal;

static bool remove_from_copy(void *data, uint64_t hash) {
  enum { LOST_FREQUENCY = 15, MOST_PROBES = 8 };
  Removal *removal = data;
  BloomFilter *copy = &removal->copy.filter;
  BloomProbe slots[MOST_PROBES];
  removal->has_new_key |= hash == removal->new_key;
  if (bloom_cuckoo.frequency(copy, hash) != LOST_FREQUENCY) {
    return bloom_cuckoo.remove(copy, hash) != BLOOM_FAILED;
  }
  bloom_cuckoo.explain(copy, hash, slots);
  uint64_t position = slots[0].position;
  removal->kept += !bloom_bit(removal->is_kept, position);
  bloom_set_bit(removal->is_kept, position, true);
  return true;
}

/* Whether the source has the new key, and accounts for every slot of the cuckoo filter. */
static bool source_has_all(BloomTable *table, const BloomSource *source, uint64_t new_key,
                           bool *has_all) {
  const BloomShape *shape = &table->filter.shape;
  Removal removal = {.new_key = new_key, .is_kept = bloom_calloc(bloom_payload_bytes(shape))};
  bool ok = (removal.is_kept || bloom_no_memory(&table->store.error)) &&
            bloom_table_copy(table, UINT64_MAX, &removal.copy) &&
            bloom_source_visit(&table->store.shadow, source, shape, remove_from_copy, &removal);
  *has_all = removal.has_new_key && removal.copy.filter.shape.keys == removal.kept;
  bloom_blob_free(&removal.copy);
  bloom_free(removal.is_kept);
  return ok;
}

/* Whether the error is that a filter is full, or cannot be as large as it would have to be. */
static bool lacks_room(const BloomError *error) {
  return error->cause == BLOOM_FULL || error->cause == BLOOM_TOO_BIG ||
         error->cause == BLOOM_INVALID;
}

/* Counters that are stuck at their top stay there, whatever the triggers add or remove. */
static bool say_maybe_to_all(BloomTable *table, BloomShape shape) {
  static const uint8_t stuck[] = {0xFF};
  shape.kind = &bloom_counting;
  shape.bits = 8 * sizeof stuck;
  shape.capacity = shape.hashes = 1;
  shape.keys = 0;
  sqlite3_log(SQLITE_WARNING,
              "bloom: table '%s' is full and cannot grow, so it says maybe to every key; refill it "
              "with the command 'rebuild'",
              bloom_text_excerpt(table->store.shadow.name).text);
  return bloom_table_reset(table, &shape) && bloom_table_merge(table, stuck, bloom_or_bits);
}

/* `options` is NULL if the source does not have all the keys. */
static bool replace_filter(BloomStore *store, void *options) {
  BloomTable *table = (BloomTable *)store;
  BloomShape shape = table->filter.shape;
  if (options && fill_to_fit(table, options)) return true;
  return (!options || lacks_room(&store->error)) && say_maybe_to_all(table, shape);
}

/* A cuckoo filter cannot grow without its keys, so it is filled again from the source. But it may
 * hold keys that the source lacks: the user's own, or those that REPLACE left. They look alike, and
 * the user's must not be lost. Such a filter gives way to one that says maybe to every key, and so
 * does a scalable one that may grow no further. */
BLOOM_COLD bool bloom_make_room(BloomTable *table, uint64_t hash) {
  BloomTableOptions options;
  bool intact, refills = false;
  if (!makes_room(table) || !lacks_room(&table->store.error) || !bloom_table_ready(table) ||
      !bloom_follow_options(table, &options, &intact)) {
    return false;
  }
  bool may_refill = intact && table->filter.shape.kind == &bloom_cuckoo;
  if (may_refill && !source_has_all(table, &options.source, hash, &refills)) return false;
  return bloom_job_refill(&table->store, replace_filter, refills ? &options : NULL);
}
