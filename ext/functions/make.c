/* The functions that make a filter, a changed copy of one, or a key. */
#include "../filter/builder.h"
#include "../filter/combine.h"
#include "../filter/kinds/kinds.h"
#include "functions.h"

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

static bool start_build(BloomCall *call) {
  Build *build = sqlite3_aggregate_context(call->context, sizeof *build);
  BloomSpec spec;
  if (!build) return bloom_no_memory(&call->error);
  if (!bloom_read_spec(call, 1, &spec)) return false;
  build->limit = bloom_length_limit(call->context);
  build->builder = (BloomBuilder){make_build_blob, NULL, build, .error = &build->error};
  build->running = bloom_builder_start(&build->builder, &spec, call->connection->salt);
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
    if (!bloom_result_blob(context, ok, &build->blob)) bloom_raise(context, &build->error);
  }
  bloom_hashset_free(&build->builder.set);
  bloom_blob_free(&build->blob);
}

static bool new_body(BloomCall *call) {
  BloomSpec spec;
  BloomShape shape;
  BloomBlob blob = {0};
  bool ok = bloom_read_spec(call, 0, &spec) &&
            bloom_size(&spec, BLOOM_TO_BUILD, &shape, &call->error) &&
            bloom_blob_make(&blob, &shape, NULL, bloom_length_limit(call->context), &call->error);
  return bloom_result_blob(call->context, ok, &blob);
}

static bool change_key(BloomFilter *filter, BloomAbility change, sqlite3_value *key) {
  uint64_t hash;
  const BloomKind *kind = filter->shape.kind;
  BloomKeyStatus status = bloom_hash_to_add(&filter->shape, key, &hash, filter->error);
  if (status != BLOOM_KEY_HASHED) return status == BLOOM_KEY_NULL;
  return (change == BLOOM_ADD ? kind->add : kind->remove)(filter, hash) != BLOOM_FAILED;
}

static bool change_copy(BloomCall *call) {
  BloomAbility change = (BloomAbility)bloom_function(call->context)->variant;
  BloomFilter original;
  BloomBlob copy = {0};
  bool ok = bloom_read_filter(call, 0, &original) &&
            bloom_require(original.shape.kind, change, &call->error) &&
            bloom_blob_copy(&copy, &original, bloom_length_limit(call->context), &call->error);
  for (int i = 1; ok && i < call->count; i++) {
    ok = change_key(&copy.filter, change, call->arguments[i]);
  }
  return bloom_result_blob(call->context, ok, &copy);
}

static bool shrink_body(BloomCall *call) {
  BloomFilter filter;
  BloomBlob blob;
  if (!bloom_read_filter(call, 0, &filter)) return false;
  double fpp = filter.shape.fpp;
  if (call->count == 2 && !bloom_read_fpp(call, 1, &fpp)) return false;
  uint64_t limit = bloom_length_limit(call->context);
  return bloom_result_blob(call->context, bloom_shrink(&blob, &filter, fpp, limit, &call->error),
                           &blob);
}

static bool resize_body(BloomCall *call) {
  BloomFilter filter, like;
  BloomBlob blob;
  if (!bloom_read_filter(call, 0, &filter) || !bloom_read_filter(call, 1, &like)) {
    return false;
  }
  uint64_t limit = bloom_length_limit(call->context);
  return bloom_result_blob(call->context,
                           bloom_resize(&blob, &filter, &like.shape, limit, &call->error), &blob);
}

static bool read_key_part(BloomCall *call, int index, BloomValue *part) {
  sqlite3_value *value = call->arguments[index];
  return bloom_read_value(value, sqlite3_value_type(value), part, &call->error);
}

static bool key_body(BloomCall *call) {
  BloomValue part;
  uint64_t room = BLOOM_COMPOSITE_MAGIC_BYTES;
  for (int i = 0; i < call->count; i++) {
    if (!read_key_part(call, i, &part)) return false;
    room += part.size + BLOOM_PART_OVERHEAD;
  }
  uint8_t *key = sqlite3_malloc64(room);
  if (!key) return bloom_no_memory(&call->error);
  memcpy(key, BLOOM_COMPOSITE_MAGIC, sizeof BLOOM_COMPOSITE_MAGIC);
  uint8_t *end = key + BLOOM_COMPOSITE_MAGIC_BYTES;
  for (int i = 0; i < call->count; i++) {
    if (!read_key_part(call, i, &part)) {
      sqlite3_free(key);
      return false;
    }
    end = bloom_write_part(end, &part);
  }
  sqlite3_result_blob64(call->context, key, (uint64_t)(end - key), sqlite3_free);
  return true;
}

const BloomFunction bloom_make_functions[] = {
    {"bloom_build", "key [, capacity] [, fpp] [, options]", 1, 4, .native = build_step,
     .final = build_final},
    {"bloom_new", "[capacity] [, fpp] [, options]", 0, 3, .body = new_body},
    {"bloom_add", "filter, key, ...", 2, BLOOM_ANY, 1, .body = change_copy, .variant = BLOOM_ADD},
    {"bloom_remove", "filter, key, ...", 2, BLOOM_ANY, 1, .body = change_copy,
     .variant = BLOOM_REMOVE},
    {"bloom_shrink", "filter [, fpp]", 1, 2, 1, .body = shrink_body},
    {"bloom_resize", "filter, like", 2, 2, 2, .body = resize_body},
    {"bloom_key", "a, b, ...", 1, BLOOM_ANY, BLOOM_ANY, .body = key_body},
    {0}};
