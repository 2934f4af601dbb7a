/* Notices that a table's filter has taken too many keys: about when its rate is twice its `fpp`.
 * That is estimated from a sample of the chunks. Nothing is stored for it, so it serves tables of
 * every format, and stays right through removals and rollbacks. */
#include "overflow.h"

#include "expiry.h"

#include <inttypes.h>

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

static bool report_overflow(BloomTable *table) {
  BloomError *error = &table->store.error;
  bool refuses = table->settings.refuses_overflow;
  bloom_set_error(error, BLOOM_FULL,
                  "table '%s' is full: it is past its capacity of %" PRIu64
                  " keys, and its false positives %s twice its fpp; create it anew with a larger "
                  "capacity, or with kind=scalable, which grows",
                  bloom_text_excerpt(table->store.shadow.name).text, table->filter.shape.capacity,
                  refuses ? "would pass" : "are passing");
  if (refuses) return false;
  sqlite3_log(SQLITE_WARNING, "bloom: %s", error->message);
  table->safe_inserts = INT64_MAX;
  return true;
}

/* Checks that the filter can take `more` keys, and works out when to look again. */
static bool check_fill(BloomTable *table, double more) {
  const BloomShape *shape = &table->filter.shape;
  const BloomKind *kind = shape->kind;
  uint64_t set = 0;
  if (kind->first_capacity) { /* it grows */
    table->safe_inserts = INT64_MAX;
    return true;
  }
  table->safe_inserts = 0;
  bloom_table_drain(table);
  if (!kind->keeps_count && !estimate_set(table, &set)) return false;
  double keys = (kind->keeps_count ? (double)shape->keys : bloom_estimate_keys(shape, set)) + more;
  double limit = BLOOM_MOST_OVERFLOW * shape->fpp;
  /* A small filter can pass the rate by chance, but must take as many keys as its capacity. */
  if (kind->rate(shape, keys) > limit && bloom_is_overfull(shape, set)) {
    return report_overflow(table);
  }
  int64_t safe = (int64_t)shape->capacity;
  while (safe > 0 && kind->rate(shape, keys + 2 * (double)safe) > limit) safe /= 2;
  table->safe_inserts = safe;
  return true;
}

bool bloom_check_overflow(BloomTable *table) {
  return table->safe_inserts > INT64_MAX / 2 || check_fill(table, 0);
}

/* A key that is there already makes the filter no fuller, unless it is renewed. */
BLOOM_NOINLINE bool bloom_check_room_now(BloomTable *table, uint64_t hash) {
  table->safe_inserts = 0;
  bloom_table_drain(table);
  BloomAnswer answer = bloom_test_present(table, hash);
  return answer == BLOOM_MAYBE || (answer == BLOOM_NO && check_fill(table, 1));
}
