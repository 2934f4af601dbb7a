/* Fills a table as its options say, empty or from its source, and again when it is full. */
#include "fill.h"

#include "../filter/builder.h"
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "follow.h"

#include <inttypes.h>

/* Notices that a table's filter has taken too many keys: about when its rate is twice its `fpp`.
 * That is estimated from a sample of the chunks. Nothing is stored for it, so it serves tables of
 * every format, and stays right through removals and rollbacks. */

/* The sample gives the rate to about 1 %, so a limit a little under 2 is met in time. */
enum { SAMPLE_BYTES = 16 * BLOOM_CHUNK_BYTES };
#define BLOOM_MOST_OVERFLOW 1.9

static bool estimate_set(BloomTable *table, uint64_t *set) {
  const BloomShape *shape = &table->filter.shape;
  uint64_t size = bloom_payload_bytes(shape), sample = BLOOM_MIN(size, SAMPLE_BYTES);
  *set = 0;
  for (uint64_t at = 0; at < sample; at += BLOOM_CHUNK_BYTES) {
    const uint8_t *bytes = bloom_at(&table->filter, NULL, at, BLOOM_READ);
    if (!bytes) return false;
    *set += bloom_count_set(shape->kind, bytes, (size_t)BLOOM_MIN(sample - at, BLOOM_CHUNK_BYTES));
  }
  if (sample < size) *set = (uint64_t)((double)*set * (double)size / (double)sample);
  return true;
}

/* Tells whether it is an error to have no room for such a key.
 *
 * The triggers of a table without a mark insert as the user does, and must not fail. */
static bool refuses_overflow(BloomTable *table, BloomGiver giver, bool *refuses) {
  BloomOverflow overflow = table->settings.overflow;
  *refuses = overflow == BLOOM_OVERFLOW_ERROR ||
             (overflow == BLOOM_OVERFLOW_UNSAID && giver == BLOOM_FROM_USER);
  if (!*refuses || overflow == BLOOM_OVERFLOW_ERROR || !table->settings.follows) return true;
  if (!bloom_look_for_mark(table)) return false;
  *refuses = table->has_mark;
  return true;
}

static bool report_overflow(BloomTable *table, bool refuses) {
  BloomError *error = &table->store.error;
  bloom_set_error(
      error, BLOOM_FULL,
      "table '%s' is full: past its capacity of %" PRIu64 " keys, its false positives %s twice its "
      "fpp. %s",
      bloom_text_excerpt(table->store.shadow.name).text, table->filter.shape.capacity,
      refuses ? "would pass" : "are passing",
      refuses
          ? "To go on, keep it for the keys that it has, and put new ones in a second table with a "
            "larger capacity, or with none. To accept a worse rate, give the command 'load' its "
            "bloom_export, in a table with overflow=allow"
          : "Create it anew with a larger capacity, or with kind=scalable, which grows");
  if (!refuses) sqlite3_log(SQLITE_WARNING, "bloom: %s", error->message);
  table->has_warned |= !refuses;
  return !refuses;
}

/* Checks that the filter's rate stays within so many times its fpp if it takes `more` keys, and
 * works out when to look again. */
static bool check_fill(BloomTable *table, double more, double times, bool refuses) {
  const BloomShape *shape = &table->filter.shape;
  const BloomKind *kind = shape->kind;
  uint64_t set = 0;
  if (!kind->keeps_count && !estimate_set(table, &set)) return false;
  double keys = (kind->keeps_count ? (double)shape->keys : bloom_estimate_keys(shape, set)) + more;
  /* A small filter can pass the rate by chance, but must take as many keys as its capacity. */
  if (kind->rate(shape, keys) > times * shape->fpp && bloom_is_overfull(shape, set)) {
    return report_overflow(table, refuses);
  }
  double limit = BLOOM_MOST_OVERFLOW * shape->fpp;
  int64_t safe = (int64_t)shape->capacity;
  while (safe > 0 && kind->rate(shape, keys + 2 * (double)safe) > limit) safe /= 2;
  table->safe_inserts = safe;
  return true;
}

/* Sets `*needs_check` unless the filter grows, or there is nothing left to say. */
static bool begin_check(BloomTable *table, BloomGiver giver, bool *refuses, bool *needs_check) {
  bool grows = table->filter.shape.kind->first_capacity != 0;
  bool is_allowed = table->has_warned && table->settings.overflow == BLOOM_OVERFLOW_ALLOW;
  table->safe_inserts = grows || is_allowed ? INT64_MAX : 0;
  if (!refuses_overflow(table, giver, refuses)) return false;
  *needs_check = !grows && (*refuses || !table->has_warned);
  if (*needs_check) bloom_table_drain(table);
  return true;
}

bool bloom_check_overflow(BloomTable *table, BloomGiver giver) {
  bool refuses, needs_check;
  return begin_check(table, giver, &refuses, &needs_check) &&
         (!needs_check || check_fill(table, 0, BLOOM_MOST_OVERFLOW, refuses));
}

/* A key that is there already makes the filter no fuller, unless it is renewed. But a table that an
 * earlier release filled may be so full that it takes every key for an old one, and must say so. */
BLOOM_NOINLINE bool bloom_check_room_now(BloomTable *table, uint64_t hash, BloomGiver giver) {
  bool refuses, needs_check;
  if (!begin_check(table, giver, &refuses, &needs_check)) return false;
  if (!needs_check) return true;
  BloomAnswer answer = bloom_test_present(table, hash);
  if (answer == BLOOM_MAYBE) {
    return !refuses || check_fill(table, 0, 2 * BLOOM_MOST_OVERFLOW, refuses);
  }
  return answer == BLOOM_NO && check_fill(table, 1, BLOOM_MOST_OVERFLOW, refuses);
}

/* Filling */

bool bloom_table_reset(BloomTable *table, const BloomShape *shape) {
  BLOOM_ASSERT(table->store.state == BLOOM_FILLING);
  table->queued = 0;
  table->safe_inserts = 0;
  table->has_warned = table->risk.has_early_key = false;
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
  BloomBuilder builder = {make_table_filter, add_to_table, table, &store->error,
                          .leaves_room = options->settings.follows};
  bool ok = shape_if_empty(options, &if_none, &store->error) &&
            bloom_builder_start(&builder, spec, bloom_random());
  if (ok && options->settings.has_source) {
    BloomSourceKey key = bloom_source_keys(&store->shadow, &options->source, &spec->shape);
    while (bloom_source_next(&key)) key.ok = bloom_builder_add(&builder, key.hash);
    ok = key.ok;
  }
  ok = ok && bloom_builder_finish(&builder, &if_none);
  bloom_hashset_free(&builder.set);
  return ok;
}

/* Sizes the filter by the source, whatever size the options give. */
static bool fill_to_fit(BloomTable *table, BloomTableOptions *options) {
  options->spec.shape.capacity = options->spec.shape.bits = options->spec.bytes = 0;
  return build_table(table, options);
}

/* Whether the table must take every key, even if its filter is full. */
static bool makes_room(const BloomTable *table) {
  return table->settings.follows && table->settings.overflow != BLOOM_OVERFLOW_ERROR;
}

bool bloom_table_fill(BloomStore *store, void *unused) {
  BloomTable *table = (BloomTable *)store;
  BloomTableOptions options;
  if (!bloom_table_options(table, &options)) return false;
  if (!store->is_new && !options.settings.has_source) {
    return bloom_refuse(&store->error, "'rebuild' needs a table that was created with source= and "
                                       "column=; use 'clear' or 'load'");
  }
  bool follows = options.settings.follows;
  bool ok = follows ? bloom_follow_start(table, &options)
                    : !options.settings.has_source || bloom_follow_collation(table, &options);
  if (!ok) return false;
  ok = build_table(table, &options);
  if (!ok && store->error.cause == BLOOM_FULL && makes_room(table)) {
    ok = fill_to_fit(table, &options);
  }
  return ok && bloom_check_overflow(table, follows ? BLOOM_FROM_SOURCE : BLOOM_FROM_USER);
}

/* Only a cuckoo filter is ever filled again without being asked. Once in a statement is enough,
 * unless a rollback has undone it, and then the store is no longer changed. */
bool bloom_note_own_key(BloomTable *table) {
  BloomStore *store = &table->store;
  bool is_noted = store->state == BLOOM_CHANGED && table->own_key_statement == store->statement;
  if (table->filter.shape.kind != &bloom_cuckoo || is_noted) return true;
  bool ok = bloom_look_for_mark(table) &&
            (!table->has_mark || bloom_shadow_run(&store->shadow, NULL,
                                                  "UPDATE \"%w\".\"%w_mark\" SET " BLOOM_OWN_KEYS
                                                  " = 1 WHERE " BLOOM_OWN_KEYS " = 0",
                                                  store->shadow.schema, store->shadow.name));
  if (ok) table->own_key_statement = store->statement;
  return ok;
}

static bool may_have_own_keys(BloomTable *table, bool *may_have) {
  BloomShadow *shadow = &table->store.shadow;
  sqlite3_stmt *row = NULL;
  bool ok = bloom_look_for_mark(table);
  if (ok && table->has_mark) {
    ok = bloom_shadow_run(shadow, &row,
                          "SELECT 1 FROM \"%w\".\"%w_mark\" WHERE " BLOOM_OWN_KEYS " = 0",
                          shadow->schema, shadow->name);
  }
  *may_have = !row;
  sqlite3_finalize(row);
  return ok;
}

/* What it takes to give a follower a new filter. */
typedef struct {
  BloomTableOptions options;
  bool has_all;     /* the source accounts for every slot of the cuckoo filter */
  uint64_t new_key; /* the one that found no room */
  bool has_new_key;
} Refill;

/* Removes the source's keys from a copy of a cuckoo filter. A slot that has lost count stays, so
 * this counts those that a key of the source is in. `is_kept` gets a bit at the position of each.
 */
static bool remove_source(BloomTable *table, Refill *refill, BloomFilter *copy, uint8_t *is_kept,
                          uint64_t *kept) {
  enum { LOST_FREQUENCY = 15, MOST_PROBES = 8 };
  BloomProbe slots[MOST_PROBES];
  BloomSourceKey key =
      bloom_source_keys(&table->store.shadow, &refill->options.source, &copy->shape);
  while (bloom_source_next(&key)) {
    refill->has_new_key |= key.hash == refill->new_key;
    if (bloom_cuckoo.frequency(copy, key.hash) != LOST_FREQUENCY) {
      key.ok = bloom_cuckoo.remove(copy, key.hash) != BLOOM_FAILED;
      continue;
    }
    bloom_cuckoo.explain(copy, key.hash, slots);
    *kept += !bloom_bit(is_kept, slots[0].position);
    bloom_set_bit(is_kept, slots[0].position, true);
  }
  return key.ok;
}

/* A slot that has lost count could also hold a key of the user's, which would leave no trace. */
static bool compare_with_source(BloomTable *table, Refill *refill) {
  BloomBlob copy = {0};
  uint8_t *is_kept = bloom_calloc(bloom_payload_bytes(&table->filter.shape));
  uint64_t kept = 0;
  bool may_hide = false;
  bool ok = (is_kept || bloom_no_memory(&table->store.error)) &&
            bloom_table_copy(table, UINT64_MAX, &copy) &&
            remove_source(table, refill, &copy.filter, is_kept, &kept) &&
            (kept == 0 || may_have_own_keys(table, &may_hide));
  refill->has_all = copy.filter.shape.keys == kept && !may_hide;
  bloom_blob_free(&copy);
  bloom_free(is_kept);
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

static bool replace_filter(BloomStore *store, void *data) {
  BloomTable *table = (BloomTable *)store;
  Refill *refill = data;
  BloomShape shape = table->filter.shape;
  if (refill->has_all && fill_to_fit(table, &refill->options) &&
      (refill->has_new_key || bloom_table_add(table, refill->new_key))) {
    return true;
  }
  return (!refill->has_all || lacks_room(&store->error)) && say_maybe_to_all(table, shape);
}

/* A cuckoo filter cannot grow without its keys, so it is filled again from the source. But it may
 * hold keys that the source lacks: the user's own, or those that REPLACE left. They look alike, and
 * the user's must not be lost. Such a filter gives way to one that says maybe to every key, and so
 * does a scalable one that may grow no further. */
BLOOM_COLD bool bloom_make_room(BloomTable *table, uint64_t hash, BloomGiver giver) {
  Refill refill = {.new_key = hash};
  BloomStep step;
  if (!makes_room(table) || !lacks_room(&table->store.error) || !bloom_table_ready(table) ||
      !bloom_follow_options(table, &refill.options, &step)) {
    return false;
  }
  const BloomShape *shape = &table->filter.shape;
  bool may_refill = step != BLOOM_LOST && shape->kind == &bloom_cuckoo;
  if (may_refill && !compare_with_source(table, &refill)) return false;
  /* A key that the source lacks is carried over by its hash, which a new collation would change. */
  refill.has_all &= refill.has_new_key || bloom_same_key_rules(shape, &refill.options.spec.shape);
  bool refuses = false;
  if (!refill.has_all && !refuses_overflow(table, giver, &refuses)) return false;
  return !refuses && bloom_job_refill(&table->store, replace_filter, &refill);
}
