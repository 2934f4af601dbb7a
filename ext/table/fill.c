/* Fills a table as its options say: empty, or with the keys of its source. */
#include "fill.h"

#include "../filter/builder.h"
#include "../filter/spec/sizing.h"
#include "expiry.h"
#include "follow.h"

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

bool bloom_table_fill_to_fit(BloomTable *table, BloomTableOptions *options) {
  options->spec.shape.capacity = options->spec.shape.bits = options->spec.bytes = 0;
  return build_table(table, options);
}

bool bloom_table_fill(BloomStore *store, void *unused) {
  BloomTable *table = (BloomTable *)store;
  BloomTableOptions options;
  if (!bloom_parse_table_options(table->arguments, &options, &store->error)) return false;
  if (!store->is_new && !options.settings.has_source) {
    return bloom_refuse(&store->error, "'rebuild' needs a table that was created with source= and "
                                       "column=; use 'clear' or 'load'");
  }
  BloomTriggers triggers = bloom_feed_triggers(table, &options);
  if (options.settings.follows && !bloom_triggers_make(&triggers, store->is_new)) return false;
  if (options.settings.has_source && !bloom_feed_collation(table, &options)) return false;
  bool ok = build_table(table, &options);
  if (!ok && store->error.cause == BLOOM_FULL && bloom_table_makes_room(table)) {
    ok = bloom_table_fill_to_fit(table, &options);
  }
  return ok && bloom_check_rules(table);
}
