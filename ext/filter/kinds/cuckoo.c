/* A cuckoo filter (Fan, Andersen, Kaminsky and Mitzenmacher, 2014). A key leaves a fingerprint of
 * `hashes` bits in one of two buckets. If both are full, other fingerprints move to their own other
 * bucket to make room.
 *
 * Beside each fingerprint is a counter. So a repeat takes no new slot, and two keys that look alike
 * can be removed one at a time. A counter that has lost count stays, as in the counting kind. */
#include "common.h"

#include <inttypes.h>
#include <math.h>

enum {
  BUCKET_SLOTS = 4,
  REPEAT_BITS = 2, /* the low bits of a slot: the times that it was added, less one */
  LOST_COUNT = 3,
  /* Fewer bits give too few other buckets, and more would not fit in one read. */
  LEAST_FINGERPRINT = 7,
  MOST_FINGERPRINT = 56,
  /* A search for room looks at every bucket within five moves. */
  SEARCHED_BUCKETS = 2 + 8 + 32 + 128 + 512 + 2048
};

typedef struct {
  uint64_t buckets; /* an even number */
  unsigned width;   /* of a slot */
} Nest;

/* The last word is spare, so that any slot can be read as two whole words. */
BLOOM_INLINE Nest nest_of(const BloomShape *shape) {
  unsigned width = shape->hashes + REPEAT_BITS;
  return (Nest){(shape->bits - 64) / (2 * BUCKET_SLOTS * width) * 2, width};
}

BLOOM_INLINE uint64_t fingerprint_of(Nest nest, uint64_t hash) {
  uint64_t choices = (UINT64_C(1) << (nest.width - REPEAT_BITS)) - 1;
  return bloom_mulhi(bloom_mix(hash), choices) + 1; /* 0 is an empty slot */
}

/* A key's two buckets add up to an odd number that depends on its fingerprint. So each gives the
 * other, for any number of buckets, and they are never the same. */
BLOOM_INLINE uint64_t other_bucket(Nest nest, uint64_t bucket, uint64_t fingerprint) {
  uint64_t sum = bloom_mulhi(bloom_mix(fingerprint * BLOOM_GOLDEN), nest.buckets) | 1;
  return sum >= bucket ? sum - bucket : sum + nest.buckets - bucket;
}

/* Gives the 64 bits from a position on. */
BLOOM_INLINE bool read_bits_at(BloomFilter *filter, uint64_t position, uint64_t *bits) {
  const uint8_t *word = bloom_at(filter, filter->flat, position / 64 * 8, BLOOM_READ);
  if (!word) return false;
  *bits = bloom_get64(word) >> position % 64;
  if (!(word = bloom_at(filter, filter->flat, position / 64 * 8 + 8, BLOOM_READ))) return false;
  *bits |= bloom_get64(word) << 1 << (63 - position % 64);
  return true;
}

BLOOM_INLINE bool read_bucket(BloomFilter *filter, Nest nest, uint64_t bucket, uint64_t *slots) {
  uint64_t bits = 0;
#pragma GCC unroll 4
  for (unsigned i = 0; i < BUCKET_SLOTS; i++, bits >>= nest.width) {
    bool has_bits = i > 0 && BUCKET_SLOTS * nest.width <= 64;
    if (!has_bits && !read_bits_at(filter, (bucket * BUCKET_SLOTS + i) * nest.width, &bits)) {
      return false;
    }
    slots[i] = bits & ((UINT64_C(1) << nest.width) - 1);
  }
  return true;
}

/* A key's two buckets. A slot is numbered through the whole filter. */
typedef struct {
  Nest nest;
  uint64_t fingerprint, buckets[2], slots[2 * BUCKET_SLOTS];
  unsigned matching; /* a bit for each of `slots` that has the fingerprint */
} Visit;

BLOOM_INLINE bool visit_buckets(BloomFilter *filter, uint64_t hash, Visit *visit) {
  Nest nest = visit->nest = nest_of(&filter->shape);
  visit->fingerprint = fingerprint_of(nest, hash);
  visit->buckets[0] = bloom_mulhi(hash, nest.buckets);
  visit->buckets[1] = other_bucket(nest, visit->buckets[0], visit->fingerprint);
  visit->matching = 0;
  if (!read_bucket(filter, nest, visit->buckets[0], visit->slots) ||
      !read_bucket(filter, nest, visit->buckets[1], visit->slots + BUCKET_SLOTS)) {
    return false;
  }
#pragma GCC unroll 8
  for (unsigned i = 0; i < 2 * BUCKET_SLOTS; i++) {
    visit->matching |= (unsigned)(visit->slots[i] >> REPEAT_BITS == visit->fingerprint) << i;
  }
  return true;
}

BLOOM_INLINE uint64_t slot_number(const Visit *visit, unsigned i) {
  return visit->buckets[i / BUCKET_SLOTS] * BUCKET_SLOTS + i % BUCKET_SLOTS;
}

/* A new value for a slot. */
typedef struct {
  uint64_t slot, value;
  uint8_t *words[2];
} SlotWrite;

/* Finds every word before it changes any. */
BLOOM_INLINE bool write_slots(BloomFilter *filter, Nest nest, SlotWrite *writes, size_t count) {
  for (SlotWrite *write = writes; write < writes + count; write++) {
    for (unsigned i = 0; i < 2; i++) {
      uint64_t offset = (write->slot * nest.width / 64 + i) * 8;
      if (!(write->words[i] = bloom_at(filter, filter->flat, offset, BLOOM_WRITE))) return false;
    }
  }
  uint64_t mask = (UINT64_C(1) << nest.width) - 1;
  for (const SlotWrite *write = writes; write < writes + count; write++) {
    unsigned shift = write->slot * nest.width % 64;
    uint64_t low = bloom_get64(write->words[0]), high = bloom_get64(write->words[1]);
    bloom_put64(write->words[0], (low & ~(mask << shift)) | write->value << shift);
    bloom_put64(write->words[1],
                (high & ~(mask >> 1 >> (63 - shift))) | write->value >> 1 >> (63 - shift));
  }
  return true;
}

BLOOM_INLINE bool write_slot(BloomFilter *filter, const Visit *visit, unsigned i, uint64_t value) {
  SlotWrite write = {.slot = slot_number(visit, i), .value = value};
  return write_slots(filter, visit->nest, &write, 1);
}

/* Moves each fingerprint on the way to `node` one step on, and puts the key's in the
 * first place. */
static bool move_along(BloomFilter *filter, const Visit *visit, const uint64_t *tree, size_t node,
                       unsigned empty) {
  SlotWrite writes[6] = {{.slot = tree[node] * BUCKET_SLOTS + empty}};
  size_t count = 1;
  for (uint64_t slots[BUCKET_SLOTS]; node >= 2; count++) {
    unsigned moved = (node - 2) % BUCKET_SLOTS;
    node = (node - 2) / BUCKET_SLOTS;
    if (!read_bucket(filter, visit->nest, tree[node], slots)) return false;
    writes[count - 1].value = slots[moved];
    writes[count].slot = tree[node] * BUCKET_SLOTS + moved;
  }
  writes[count - 1].value = visit->fingerprint << REPEAT_BITS;
  return write_slots(filter, visit->nest, writes, count);
}

/* Searches breadth first for a bucket with room, and changes nothing until it has found one. The
 * buckets that the fingerprints of tree[n] could move to are tree[4n + 2] and on. */
BLOOM_NOINLINE static bool make_way(BloomFilter *filter, const Visit *visit) {
  uint64_t tree[SEARCHED_BUCKETS], slots[BUCKET_SLOTS];
  size_t count = 2;
  memcpy(tree, visit->buckets, sizeof visit->buckets);
  for (size_t node = 0; node < count; node++) {
    if (!read_bucket(filter, visit->nest, tree[node], slots)) return false;
    for (unsigned i = 0; i < BUCKET_SLOTS; i++) {
      if (!slots[i]) return move_along(filter, visit, tree, node, i);
      if (count < SEARCHED_BUCKETS) {
        tree[count++] = other_bucket(visit->nest, tree[node], slots[i] >> REPEAT_BITS);
      }
    }
  }
  return bloom_fail(filter->error, BLOOM_FULL,
                    "the cuckoo filter is full: it has %" PRIu64 " keys and a capacity of %" PRIu64
                    "; remove some, or keep it for those and put new keys in a second filter, or "
                    "build it again with a larger capacity",
                    filter->shape.keys, filter->shape.capacity);
}

/* A new key goes to the emptier bucket, which puts off the need to move others. */
static BloomAnswer cuckoo_add(BloomFilter *filter, uint64_t hash) {
  Visit visit;
  if (!visit_buckets(filter, hash, &visit)) return BLOOM_FAILED;
  if (visit.matching) {
    unsigned i = (unsigned)__builtin_ctz(visit.matching);
    bool lost = (visit.slots[i] & LOST_COUNT) == LOST_COUNT;
    return lost || write_slot(filter, &visit, i, visit.slots[i] + 1) ? BLOOM_MAYBE : BLOOM_FAILED;
  }
  unsigned empty = 0; /* a bit for each slot, taking the two buckets in turn */
#pragma GCC unroll 8
  for (unsigned i = 0; i < 2 * BUCKET_SLOTS; i++) {
    empty |= (unsigned)!visit.slots[i % 2 * BUCKET_SLOTS + i / 2] << i;
  }
  unsigned first = empty ? (unsigned)__builtin_ctz(empty) : 0;
  bool placed = empty ? write_slot(filter, &visit, first % 2 * BUCKET_SLOTS + first / 2,
                                   visit.fingerprint << REPEAT_BITS)
                      : make_way(filter, &visit);
  filter->shape.keys += placed;
  return placed ? BLOOM_NO : BLOOM_FAILED;
}

static BloomAnswer cuckoo_remove(BloomFilter *filter, uint64_t hash) {
  Visit visit;
  if (!visit_buckets(filter, hash, &visit)) return BLOOM_FAILED;
  if (!visit.matching) return BLOOM_NO;
  unsigned i = (unsigned)__builtin_ctz(visit.matching), repeats = visit.slots[i] & LOST_COUNT;
  if (repeats != LOST_COUNT && !write_slot(filter, &visit, i, repeats ? visit.slots[i] - 1 : 0)) {
    return BLOOM_FAILED;
  }
  filter->shape.keys -= repeats == 0 && filter->shape.keys > 0;
  return BLOOM_MAYBE;
}

static BloomAnswer cuckoo_test(BloomFilter *filter, uint64_t hash) {
  Visit visit;
  return visit_buckets(filter, hash, &visit) ? (BloomAnswer)(visit.matching != 0) : BLOOM_FAILED;
}

BLOOM_INLINE void prefetch_buckets(const BloomFilter *filter, uint64_t hash) {
  Nest nest = nest_of(&filter->shape);
  uint64_t first = bloom_mulhi(hash, nest.buckets), bucket_bits = BUCKET_SLOTS * nest.width;
  bloom_prefetch(filter, filter->flat, first * bucket_bits / 8);
  bloom_prefetch(filter, filter->flat,
                 other_bucket(nest, first, fingerprint_of(nest, hash)) * bucket_bits / 8);
}

static bool cuckoo_test_batch(BloomFilter *filter, const uint64_t *hashes, size_t count,
                              bool *maybe) {
  return bloom_prefetch_and_test(filter, hashes, count, maybe, prefetch_buckets);
}

/* A lost count is given as 15, which is what the counting kind gives for one. */
static unsigned cuckoo_frequency(BloomFilter *filter, uint64_t hash) {
  Visit visit;
  if (!visit_buckets(filter, hash, &visit) || !visit.matching) return 0;
  unsigned repeats = visit.slots[__builtin_ctz(visit.matching)] & LOST_COUNT;
  return repeats == LOST_COUNT ? 15 : repeats + 1;
}

/* For a maybe, gives the slot with the fingerprint. For a no, gives all eight. */
static size_t cuckoo_explain(BloomFilter *filter, uint64_t hash, BloomProbe *probes) {
  Visit visit;
  size_t count = 0;
  if (!visit_buckets(filter, hash, &visit)) return 0;
  for (unsigned i = 0; i < 2 * BUCKET_SLOTS; i++) {
    if (visit.matching && !(visit.matching >> i & 1)) continue;
    probes[count++] = (BloomProbe){slot_number(&visit, i) * visit.nest.width, visit.matching != 0};
  }
  return count;
}

/* The search begins to fail when about 97 % of the slots are taken. A small filter can be unlucky
 * long before, so it gets 128 slots more. */
static bool cuckoo_valid(const BloomShape *shape) {
  return shape->hashes >= LEAST_FINGERPRINT && shape->hashes <= MOST_FINGERPRINT &&
         shape->capacity < UINT64_C(1) << 57 &&
         nest_of(shape).buckets * BUCKET_SLOTS >= shape->capacity * 100 / 94 + 128;
}

static double cuckoo_rate(const BloomShape *shape, double keys) {
  if (!cuckoo_valid(shape)) return 1;
  return -expm1(-2 * keys / (double)nest_of(shape).buckets / (ldexp(1, (int)shape->hashes) - 1));
}

/* The longest fingerprint that leaves enough slots. */
static unsigned cuckoo_hashes(const BloomShape *shape) {
  BloomShape longer = *shape;
  for (longer.hashes = LEAST_FINGERPRINT + 1; cuckoo_valid(&longer);) longer.hashes++;
  return longer.hashes - 1;
}

const BloomKind bloom_cuckoo = {
    .name = "cuckoo",
    .id = 7,
    .cell_bits = 1,
    .unit_bits = 64,
    .keeps_count = true,
    .format = 2,
    .rate = cuckoo_rate,
    .best_hashes = cuckoo_hashes,
    .valid = cuckoo_valid,
    .count = bloom_exact_count,
    .test = cuckoo_test,
    .test_batch = cuckoo_test_batch,
    .add = cuckoo_add,
    .remove = cuckoo_remove,
    .frequency = cuckoo_frequency,
    .explain = cuckoo_explain,
};
