/* Fills a table as its options say: empty, or with the keys of its source. */
#include "../filter/builder.h"
#include "../filter/spec/sizing.h"
#include "expiry.h"
#include "module.h"
#include "rules.h"
#include "source.h"
#include "triggers.h"

static BloomFilter *make_table_filter(void *owner, const BloomShape *shape, BloomError *error) {
  BloomTable *table = owner;
  bool ok = bloom_store_still_filling(&table->store) && bloom_table_reset(table, shape);
  return ok ? &table->filter : NULL;
}

static bool add_to_table(void *owner, const uint64_t *hashes, size_t count) {
  BloomTable *table = owner;
  bool ok = bloom_store_still_filling(&table->store);
  for (size_t i = 0; ok && i < count; i++) {
    ok = (!table->filter.shape.kind->age || bloom_expiry_before_add(table)) &&
         bloom_table_add(table, hashes[i]);
  }
  return ok;
}

static const BloomBuildTarget table_target = {.make = make_table_filter, .add = add_to_table};

static bool add_to_builder(void *builder, uint64_t hash) {
  return bloom_builder_add(builder, hash);
}

/* A table that gets its size from a source or from 'load' needs some shape while it is empty. */
static bool shape_if_empty(const BloomSpec *spec, BloomShape *shape, BloomError *error) {
  const BloomTableSettings *settings = &spec->table->settings;
  const BloomKind *kind = spec->shape.kind;
  BloomSpec empty = *spec;
  if (!bloom_spec_has_size(spec) && !kind->first_capacity && (settings->has_source || !kind->add)) {
    empty.shape.capacity = settings->follows ? bloom_roomy_capacity(0) : 1;
  }
  return bloom_size(&empty, BLOOM_TO_BUILD, shape, error);
}

static bool build_table(BloomTable *table, const BloomSpec *spec) {
  BloomStore *store = &table->store;
  const BloomTableSettings *settings = &spec->table->settings;
  BloomShape if_none;
  BloomBuilder builder = {0};
  bool ok =
      shape_if_empty(spec, &if_none, &store->error) &&
      bloom_builder_start(&builder, spec, bloom_random(), &table_target, table, &store->error);
  builder.leaves_room = settings->follows;
  if (ok && settings->has_source) {
    ok = bloom_source_visit(store, spec->table, &spec->shape, add_to_builder, &builder);
  }
  ok = ok && bloom_builder_finish(&builder, &if_none);
  bloom_builder_free(&builder);
  return ok;
}

bool bloom_table_fill_to_fit(BloomTable *table, BloomSpec *spec) {
  spec->shape.capacity = spec->shape.bits = spec->bytes = 0;
  return build_table(table, spec);
}

bool bloom_table_fill(BloomStore *store) {
  BloomTable *table = (BloomTable *)store;
  BloomSpec spec;
  BloomTableOptions options;
  if (!bloom_table_spec(table, &spec, &options)) return false;
  if (options.settings.follows && !bloom_triggers_make(store, &spec)) return false;
  if (options.settings.has_source && !spec.has_collate &&
      !bloom_source_collation(store, &options, &spec.shape)) {
    return false;
  }
  bool ok = build_table(table, &spec);
  if (!ok && store->error.cause == BLOOM_FULL && bloom_table_makes_room(table)) {
    ok = bloom_table_fill_to_fit(table, &spec);
  }
  return ok && bloom_check_rules(table);
}
