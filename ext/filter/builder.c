/* Feeds keys to a filter, or gathers them until its size is known. */
#include "builder.h"

#include "kinds/kinds.h"

static bool make_filter(BloomBuilder *builder, const BloomShape *shape) {
  builder->filter = builder->make(builder->owner, shape, builder->error);
  return builder->filter != NULL;
}

static bool make_sized_filter(BloomBuilder *builder) {
  BloomShape shape;
  return bloom_size(&builder->spec, BLOOM_TO_BUILD, &shape, builder->error) &&
         make_filter(builder, &shape);
}

bool bloom_builder_start(BloomBuilder *builder, const BloomSpec *spec, uint64_t salt) {
  const BloomKind *kind = spec->shape.kind;
  builder->spec = *spec;
  builder->gathers = !bloom_spec_has_size(spec) || !kind->add;
  bloom_hashset_init(&builder->set, bloom_counts_repeats(kind), salt);
  builder->set.is_frugal = !kind->add; /* such a kind has no way to build with less */
  if (!builder->gathers) return make_sized_filter(builder);
  BloomShape shape; /* only so that a bad size is refused before the keys are read */
  return !bloom_spec_has_size(spec) || bloom_size(spec, BLOOM_TO_BUILD, &shape, builder->error);
}

static bool add_hashes(BloomBuilder *builder, const uint64_t *hashes, size_t count) {
  if (builder->add) return builder->add(builder->owner, hashes, count);
  BloomFilter *filter = builder->filter;
  const BloomKind *kind = filter->shape.kind;
  if (kind->add_batch) {
    for (size_t at = 0; at < count; at += BLOOM_BATCH) {
      kind->add_batch(filter, hashes + at, BLOOM_MIN(count - at, BLOOM_BATCH));
    }
    return true;
  }
  for (size_t i = 0; i < count; i++) {
    if (kind->add(filter, hashes[i]) == BLOOM_FAILED) return false;
  }
  return true;
}

BLOOM_NOINLINE bool bloom_builder_flush(BloomBuilder *builder) {
  size_t count = builder->waiting;
  builder->waiting = 0;
  if (!builder->gathers) return add_hashes(builder, builder->batch, count);
  return bloom_hashset_add(&builder->set, builder->batch, count) || bloom_no_memory(builder->error);
}

static bool add_bin(BloomBuilder *builder, const BloomBin *bin) {
  if (!add_hashes(builder, bin->hashes, bin->count)) return false;
  for (size_t i = 0; bin->repeats && i < bin->count; i++) {
    for (unsigned added = 1; added < bin->repeats[i]; added++) {
      if (!add_hashes(builder, &bin->hashes[i], 1)) return false;
    }
  }
  return true;
}

bool bloom_builder_finish(BloomBuilder *builder, const BloomShape *if_none) {
  BloomHashSet *set = &builder->set;
  if (!bloom_builder_flush(builder)) return false;
  if (!builder->gathers) return true;
  if (!bloom_hashset_finish(set)) return bloom_no_memory(builder->error);
  BloomSpec *spec = &builder->spec;
  if (!bloom_spec_has_size(spec) && set->distinct == 0) return make_filter(builder, if_none);
  if (!spec->shape.bits && !spec->bytes) {
    uint64_t fitting = builder->leaves_room ? bloom_roomy_capacity(set->distinct) : set->distinct;
    spec->shape.capacity = BLOOM_MAX(spec->shape.capacity, fitting);
  }
  if (!make_sized_filter(builder)) return false;
  BloomFilter *filter = builder->filter;
  if (filter->shape.kind->build) return filter->shape.kind->build(filter, set);
  for (size_t i = 0; i < set->bin_count; i++) {
    if (!add_bin(builder, &set->bins[i])) return false;
  }
  return true;
}
