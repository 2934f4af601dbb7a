/* The functions that make a filter, or a changed copy of one. */
#include "../filter/builder.h"
#include "../filter/kinds/kinds.h"
#include "../filter/spec/sizing.h"
#include "functions.h"

#include <limits.h>

/* The state of one group of bloom_build. SQLite allocates it as zeros. */
typedef struct {
  bool running; /* from a good first row until an error */
  BloomBuilder builder;
  BloomBlob blob;
  uint64_t limit;
  BloomError error;
} Build;

static BloomFilter *make_build_blob(void *owner, const BloomShape *shape, BloomError *error) {
  Build *build = owner;
  return bloom_blob_make(&build->blob, shape, NULL, build->limit, error) ? &build->blob.filter
                                                                         : NULL;
}

static const BloomBuildTarget blob_target = {.make = make_build_blob};

static bool start_build(BloomCall *call) {
  Build *build = sqlite3_aggregate_context(call->context, sizeof *build);
  BloomSpec spec;
  if (!build) return bloom_no_memory(&call->error);
  if (!bloom_read_spec(call, 1, &spec)) return false;
  build->limit = bloom_length_limit(call->context);
  build->running = bloom_builder_start(&build->builder, &spec, call->connection->salt, &blob_target,
                                       build, &build->error);
  if (!build->running) call->error = build->error;
  return build->running;
}

BLOOM_HOT static void build_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
  Build *build = sqlite3_aggregate_context(context, sizeof *build);
  if (BLOOM_UNLIKELY(!build || !build->running)) {
    bloom_run(context, count, arguments, start_build);
    if (!build || !build->running) return;
  }
  uint64_t hash;
  BloomKeyStatus status =
      bloom_hash_to_add(&build->builder.spec.shape, arguments[0], &hash, &build->error);
  if (BLOOM_LIKELY(status == BLOOM_KEY_HASHED && bloom_builder_add(&build->builder, hash))) return;
  if (status == BLOOM_KEY_NULL) return;
  build->running = false;
  bloom_raise(context, &build->error);
}

/* SQLite calls this after an error too, to let us free what we hold. */
static void build_final(sqlite3_context *context) {
  Build no_rows = {.limit = bloom_length_limit(context)};
  Build *build = sqlite3_aggregate_context(context, 0);
  BloomShape shapeless = {.kind = &bloom_shapeless};
  if (!build) build = &no_rows;
  if (build == &no_rows || build->running) {
    bool ok = build->running ? bloom_builder_finish(&build->builder, &shapeless)
                             : make_build_blob(build, &shapeless, &build->error) != NULL;
    if (ok) bloom_result_blob(context, &build->blob);
    if (!ok) bloom_raise(context, &build->error);
  }
  bloom_builder_free(&build->builder);
  bloom_blob_free(&build->blob);
}

const BloomFunction bloom_build_function = {
    .name = "bloom_build",
    .usage = "key [, capacity] [, fpp] [, options]",
    .min_arguments = 1,
    .max_arguments = 4,
    .native = build_step,
    .final = build_final,
};

static bool new_body(BloomCall *call) {
  BloomSpec spec;
  BloomShape shape;
  BloomBlob blob;
  if (!bloom_read_spec(call, 0, &spec) ||
      !bloom_size(&spec, BLOOM_TO_BUILD, &shape, &call->error) ||
      !bloom_blob_make(&blob, &shape, NULL, bloom_length_limit(call->context), &call->error)) {
    return false;
  }
  bloom_result_blob(call->context, &blob);
  return true;
}

const BloomFunction bloom_new_function = {
    .name = "bloom_new",
    .usage = "[capacity] [, fpp] [, options]",
    .min_arguments = 0,
    .max_arguments = 3,
    .body = new_body,
};

static bool change_key(BloomFilter *filter, BloomAbility change, sqlite3_value *key) {
  uint64_t hash;
  const BloomKind *kind = filter->shape.kind;
  BloomKeyStatus status = bloom_hash_to_add(&filter->shape, key, &hash, filter->error);
  if (status != BLOOM_KEY_HASHED) return status == BLOOM_KEY_NULL;
  return (change == BLOOM_ADD ? kind->add : kind->remove)(filter, hash) != BLOOM_FAILED;
}

static bool change_copy(BloomCall *call, BloomAbility change) {
  BloomFilter original;
  BloomBlob copy = {0};
  bool ok = bloom_read_filter(call, 0, &original) &&
            bloom_require(original.shape.kind, change, &call->error) &&
            bloom_blob_make(&copy, &original.shape, original.flat,
                            bloom_length_limit(call->context), &call->error);
  for (int i = 1; ok && i < call->count; i++) {
    ok = change_key(&copy.filter, change, call->arguments[i]);
  }
  return bloom_result_blob_if(call->context, ok, &copy);
}

static bool add_body(BloomCall *call) {
  return change_copy(call, BLOOM_ADD);
}

const BloomFunction bloom_add_function = {
    .name = "bloom_add",
    .usage = "filter, key, ...",
    .min_arguments = 2,
    .max_arguments = INT_MAX,
    .null_arguments = 1,
    .body = add_body,
};

static bool remove_body(BloomCall *call) {
  return change_copy(call, BLOOM_REMOVE);
}

const BloomFunction bloom_remove_function = {
    .name = "bloom_remove",
    .usage = "filter, key, ...",
    .min_arguments = 2,
    .max_arguments = INT_MAX,
    .null_arguments = 1,
    .body = remove_body,
};
