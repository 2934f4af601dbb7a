/* Collects hashes in bins, and removes the repeats. */
#include "hashset.h"

/* A small set has one bin, so that a group of five keys costs one small allocation. */
enum { SPLIT_AT = 2048, LEAST_ROOM = 16, LARGE_BIN = 1 << 16, MOST_REPEATS = 15 };

void bloom_hashset_init(BloomHashSet *set, bool counts_repeats, uint64_t salt) {
  *set = (BloomHashSet){
      .bins = &set->only, .bin_count = 1, .counts_repeats = counts_repeats, .salt = salt | 1};
}

static void free_bin(BloomBin *bin) {
  bloom_free(bin->hashes);
  bloom_free(bin->repeats);
  *bin = (BloomBin){0};
}

void bloom_hashset_free(BloomHashSet *set) {
  if (set->bin_count > 1) {
    for (size_t i = 0; i < set->bin_count; i++) free_bin(&set->bins[i]);
    bloom_free(set->bins);
  }
  free_bin(&set->only);
  bloom_free(set->scratch);
  *set = (BloomHashSet){0};
}

static bool resize_bin(const BloomHashSet *set, BloomBin *bin, size_t room) {
  if (!BLOOM_REALLOC(bin->hashes, room)) return false;
  if (set->counts_repeats && !BLOOM_REALLOC(bin->repeats, room)) return false;
  bin->room = room;
  return true;
}

/* Removes the bin's repeats and keeps its order. A scratch hash table holds indexes into it. */
static bool deduplicate(BloomHashSet *set, BloomBin *bin) {
  if (bin->distinct == bin->count) return true;
  unsigned shift = (unsigned)__builtin_clzll(4 * (uint64_t)bin->count);
  size_t slots = (size_t)1 << (64 - shift);
  if (slots > set->scratch_slots) {
    bloom_free(set->scratch);
    set->scratch = bloom_realloc(NULL, (uint64_t)slots * sizeof *set->scratch);
    set->scratch_slots = set->scratch ? slots : 0;
  }
  if (!set->scratch) return false;

  uint32_t *places = memset(set->scratch, 0, slots * sizeof *places), kept = 0;
  uint64_t *hashes = bin->hashes, salt = set->salt;
  uint8_t *repeats = bin->repeats;
  if (repeats) memset(repeats + bin->distinct, 1, bin->count - bin->distinct);
  for (size_t i = 0, count = bin->count; i < count; i++) {
    uint64_t hash = hashes[i];
    size_t slot = (size_t)(bloom_mix(hash * salt) >> shift);
    while (places[slot] && hashes[places[slot] - 1] != hash) slot = (slot + 1) & (slots - 1);
    if (!places[slot]) {
      if (repeats) repeats[kept] = repeats[i];
      hashes[kept++] = hash;
      places[slot] = kept;
    } else if (repeats && repeats[places[slot] - 1] < MOST_REPEATS) {
      repeats[places[slot] - 1]++;
    }
  }
  bin->count = bin->distinct = kept;
  return true;
}

BLOOM_INLINE BloomBin *bin_of(const BloomHashSet *set, uint64_t hash) {
  return &set->bins[hash >> 56 & (set->bin_count - 1)];
}

static bool grow_bin(const BloomHashSet *set, BloomBin *bin) {
  bool is_large = set->is_frugal && bin->count >= LARGE_BIN;
  size_t room = is_large ? bin->count / 2 * 3 : BLOOM_MAX(3 * bin->count, LEAST_ROOM);
  return room <= bin->room || resize_bin(set, bin, room);
}

bool bloom_hashset_split(BloomHashSet *set) {
  if (set->bin_count > 1) return true;
  BloomBin *bins = bloom_calloc(BLOOM_BINS * sizeof *bins);
  if (!bins) return false;
  set->bins = bins;
  set->bin_count = BLOOM_BINS;
  for (size_t i = 0; i < set->only.count; i++) {
    BloomBin *bin = bin_of(set, set->only.hashes[i]);
    if (bin->count == bin->room && !grow_bin(set, bin)) return false;
    if (bin->repeats) bin->repeats[bin->count] = set->only.repeats[i];
    bin->hashes[bin->count++] = set->only.hashes[i];
    bin->distinct = bin->count;
  }
  free_bin(&set->only);
  return true;
}

BLOOM_NOINLINE static bool make_room(BloomHashSet *set, BloomBin *bin) {
  if (!deduplicate(set, bin)) return false;
  return set->bin_count == 1 && bin->count >= SPLIT_AT ? bloom_hashset_split(set)
                                                       : grow_bin(set, bin);
}

bool bloom_hashset_add(BloomHashSet *set, const uint64_t *hashes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    BloomBin *bin = bin_of(set, hashes[i]);
    for (; BLOOM_UNLIKELY(bin->count == bin->room); bin = bin_of(set, hashes[i])) {
      if (!make_room(set, bin)) return false;
    }
    bin->hashes[bin->count++] = hashes[i];
  }
  return true;
}

/* The spare room is given back, because the filter is about to be allocated. */
bool bloom_hashset_finish(BloomHashSet *set) {
  for (size_t i = 0; i < set->bin_count; i++) {
    BloomBin *bin = &set->bins[i];
    if (!deduplicate(set, bin)) return false;
    if (bin->count > LEAST_ROOM && !resize_bin(set, bin, bin->count)) return false;
    set->distinct += bin->count;
  }
  return true;
}
