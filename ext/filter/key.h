/* Keys: how several values become one, and how a key becomes a hash. */
#ifndef BLOOM_KEY_H
#define BLOOM_KEY_H

#include "filter.h"
#include "value.h"
#include "xxh.h"

/* The blob that bloom_key makes of several values. ../FORMAT.md gives its bytes. Outside the parts'
 * own text they hold no capital letter, so that a filter can fold its case as a whole. */

#define BLOOM_COMPOSITE_MAGIC "\211()"
#define BLOOM_COMPOSITE_MAGIC_BYTES 3

/* The most that a part takes, besides its `size`. */
#define BLOOM_PART_OVERHEAD 32

/* Writes a value that is not NULL, and returns the end. A number's `size` must be 0. */
uint8_t *bloom_write_part(uint8_t *at, const BloomValue *part);

/* The rules that turn a key into the 64-bit hash that kinds work with. Values that SQL users take
 * for equal must have the same hash, or a lookup would be a false negative. */

/* Hashes any value for a filter of this shape. */
BloomKeyStatus bloom_hash_key(const BloomShape *shape, const BloomValue *value, BloomKey *key);

/* Whether two filters give every key the same hashes. */
BLOOM_INLINE bool bloom_same_key_rules(const BloomShape *a, const BloomShape *b) {
  return a->seed == b->seed && a->collate == b->collate && a->numeric == b->numeric &&
         a->type == b->type && memcmp(&a->decimal, &b->decimal, sizeof a->decimal) == 0;
}

BLOOM_INLINE BloomAnswer bloom_test_key(BloomFilter *filter, const BloomKey *key) {
  BloomAnswer answer = filter->shape.kind->test(filter, key->hashes[0]);
  for (unsigned i = 1; BLOOM_UNLIKELY(i < key->count) && answer == BLOOM_NO; i++) {
    answer = filter->shape.kind->test(filter, key->hashes[i]);
  }
  return answer;
}

/* Bytes, integers and reals are hashed under different seeds, so that an 8-byte string never
 * collides with the number that has the same bytes. The user's seed is multiplied first, because
 * XXH3 only adds the seed to a key of under 4 bytes, and nearby seeds would then be related. */
typedef enum { BLOOM_OF_BYTES, BLOOM_OF_INTEGERS, BLOOM_OF_REALS, BLOOM_OF_PARTS } BloomDomain;

BLOOM_INLINE uint64_t bloom_domain_seed(const BloomShape *shape, BloomDomain domain) {
  return shape->seed * BLOOM_GOLDEN + domain * UINT64_C(0x5851F42D4C957F2D);
}

BLOOM_INLINE uint64_t bloom_hash_word(const BloomShape *shape, uint64_t word, BloomDomain domain) {
  uint8_t bytes[8];
  bloom_put64(bytes, word);
  return XXH3_64bits_withSeed(bytes, sizeof bytes, bloom_domain_seed(shape, domain));
}

/* Whether text needs more than the folding of its case before it is hashed. */
BLOOM_INLINE bool bloom_converts_text(const BloomShape *shape) {
  return shape->type | shape->numeric | (shape->collate & BLOOM_RTRIM);
}

/* Shortcuts to bloom_hash_key(): for integers if the filter has no `type`, and for bytes if it does
 * not convert text. */

BLOOM_INLINE uint64_t bloom_hash_integer(const BloomShape *shape, int64_t integer) {
  return bloom_hash_word(shape, (uint64_t)integer, BLOOM_OF_INTEGERS);
}

uint64_t bloom_hash_any_bytes(const BloomShape *shape, const uint8_t *bytes, size_t size);

/* Inlines the commonest case: a key too long to be a number, and within the 128 bytes for which
 * XXH3 has short code. */
BLOOM_INLINE uint64_t bloom_hash_bytes(const BloomShape *shape, const uint8_t *bytes, size_t size) {
  if (size <= 20 || size > 128 || shape->collate) return bloom_hash_any_bytes(shape, bytes, size);
  return XXH3_64bits_withSeed(bytes, size, bloom_domain_seed(shape, BLOOM_OF_BYTES));
}

const char *bloom_collation_name(BloomCollation collate);

#endif
