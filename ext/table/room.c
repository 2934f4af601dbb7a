/* Makes room in a following table whose filter can take no more keys, so that the write to its
 * source goes through. That befalls a cuckoo filter, and a scalable one that may grow no further.
 *
 * A cuckoo filter cannot grow without its keys, so it is filled again from the source. But it may
 * hold keys that the source lacks: the user's own, or those that REPLACE left. They look alike, and
 * the user's must not be lost. Such a filter gives way to one that says maybe to every key. */
#include "../filter/kinds/kinds.h"
#include "../filter/simd/simd.h"
#include "../store/job.h"
#include "fill.h"
#include "follow.h"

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
  if (options && bloom_table_fill_to_fit(table, options)) return true;
  return (!options || lacks_room(&store->error)) && say_maybe_to_all(table, shape);
}

BLOOM_COLD bool bloom_make_room(BloomTable *table, uint64_t hash) {
  BloomTableOptions options;
  bool intact, refills = false;
  if (!bloom_table_makes_room(table) || !lacks_room(&table->store.error) ||
      !bloom_table_ready(table) || !bloom_feed_options(table, &options, &intact)) {
    return false;
  }
  bool may_refill = intact && table->filter.shape.kind == &bloom_cuckoo;
  if (may_refill && !source_has_all(table, &options.source, hash, &refills)) return false;
  return bloom_job_refill(&table->store, replace_filter, refills ? &options : NULL);
}
