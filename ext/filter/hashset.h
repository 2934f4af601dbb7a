/* The distinct hashes of a stream of keys, for a filter that must see them all before it is made.
 *
 * Each hash is appended to a bin, chosen by its high bits. When a bin is full its repeats are
 * removed, which is fast because one bin fits in the processor's cache, and it grows to three times
 * what is left. So adding is a plain store, and memory depends on the distinct keys alone: at most
 * 24 bytes each, and 3 more if repeats are counted. */
#ifndef BLOOM_HASHSET_H
#define BLOOM_HASHSET_H

#include "filter.h"

enum { BLOOM_BINS = 256 };

typedef struct {
  uint64_t *hashes;
  uint8_t *repeats; /* if counted: how often each of the first `distinct` came, up to 15 */
  size_t count, distinct, room;
} BloomBin;

struct BloomHashSet {
  BloomBin *bins; /* `only`, or BLOOM_BINS */
  size_t bin_count;
  BloomBin only;
  bool counts_repeats;
  bool is_frugal; /* the owner may set it: past 16 million keys, bins then grow only by half */
  uint64_t salt;
  uint32_t *scratch;
  size_t scratch_slots;
  uint64_t distinct; /* set by bloom_hashset_finish() */
};

/* `salt` must be unknown to whoever chooses the keys, or they could make the work quadratic. It
 * has no effect on the result. The set must not be moved. */
void bloom_hashset_init(BloomHashSet *set, bool counts_repeats, uint64_t salt);
void bloom_hashset_free(BloomHashSet *set);

/* These two return false if out of memory. After the second, the bins hold each hash once. */
bool bloom_hashset_add(BloomHashSet *set, const uint64_t *hashes, size_t count);
bool bloom_hashset_finish(BloomHashSet *set);

/* Gives a finished set all its bins, however few hashes it has. */
bool bloom_hashset_split(BloomHashSet *set);

#endif
