/* Notices that a table's filter has taken too many keys: about when its rate is twice its `fpp`.
 * That is estimated from a sample of the chunks. Nothing is stored for it, so it serves tables of
 * every format, and stays right through removals and rollbacks. */
#include "overflow.h"

#include "expiry.h"
#include "triggers.h"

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

/* The triggers of a table without a mark insert as the user does, and must not fail. */
bool bloom_refuses_overflow(BloomTable *table, BloomGiver giver, bool *refuses) {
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
  if (!bloom_refuses_overflow(table, giver, refuses)) return false;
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
