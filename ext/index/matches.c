/* Tests a key against segments: by ANDing rows of bits, or by the kind's own test. */
#include "matches.h"

#include "../filter/simd/simd.h"
#include "../host/values.h"
#include "../segments/probe.h"

#include <stdlib.h>

/* A bit for each slot of a segment with members. */
typedef struct {
  uint8_t bytes[BLOOM_MOST_SLOTS / 8];
} Slots;

typedef struct {
  BloomChunks chunks; /* those of `segment`, for a kind's test() */
  BloomSegments *segments;
  BloomError *error;
  const BloomSegment *segment;
  sqlite3_value *value;
  const BloomShape *rules; /* by which `key` was hashed; NULL at first */
  BloomKey key;
} KeyLookup;

static uint8_t *fetch_segment_byte(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  const KeyLookup *lookup = (KeyLookup *)chunks;
  return (uint8_t *)bloom_segment_byte(lookup->segments, lookup->segment, offset);
}

/* With no directories of chunks, a kind fetches each byte, and stops at the first bit that is 0. */
static KeyLookup start_lookup(BloomSegments *segments, sqlite3_value *value) {
  static BloomDirectory *const none[INT32_MAX / BLOOM_CHUNK_BYTES / BLOOM_DIRECTORY_CHUNKS + 1] = {
      0};
  return (KeyLookup){.chunks = {(BloomDirectory **)none, fetch_segment_byte},
                     .segments = segments,
                     .error = segments->shadow->error,
                     .value = value};
}

static bool hash_for(KeyLookup *lookup, const BloomSegment *segment) {
  BloomKeyStatus status;
  lookup->segment = segment;
  if (lookup->rules && bloom_same_key_rules(lookup->rules, &segment->shape)) return true;
  lookup->rules = &segment->shape;
  return bloom_hash_to_test(lookup->rules, lookup->value, &lookup->key, &status, lookup->error);
}

static BloomAnswer ask_single(KeyLookup *lookup, const BloomSegment *segment) {
  if (!segment->shape.kind) return BLOOM_MAYBE;
  if (!hash_for(lookup, segment)) return BLOOM_FAILED;
  BloomFilter filter = {.shape = segment->shape, .chunks = &lookup->chunks, .error = lookup->error};
  return lookup->key.count ? bloom_test_key(&filter, &lookup->key) : BLOOM_NO;
}

static bool ask_slots(KeyLookup *lookup, const BloomSegment *segment, const Slots *asked,
                      Slots *found) {
  *found = (Slots){{0}};
  if (!hash_for(lookup, segment)) return false;
  for (unsigned i = 0; i < lookup->key.count; i++) {
    Slots left = *asked;
    BloomAnswer answer =
        bloom_segment_probe(lookup->segments, segment, lookup->key.hashes[i], left.bytes);
    if (answer == BLOOM_FAILED) return false;
    if (answer == BLOOM_MAYBE) bloom_or_bits(found->bytes, left.bytes, segment->slots / 8);
  }
  return true;
}

bool bloom_add_match(BloomMatches *matches, int64_t member, BloomError *error) {
  int64_t *ids = bloom_room_for_one(matches->ids, matches->count, &matches->room, sizeof *ids);
  if (!ids) return bloom_no_memory(error);
  matches->ids = ids;
  matches->ids[matches->count++] = member;
  return true;
}

static bool match_segment(KeyLookup *lookup, const BloomSegment *segment, BloomMatches *matches) {
  if (segment->slots == 1) {
    BloomAnswer answer = ask_single(lookup, segment);
    return answer == BLOOM_NO ||
           (answer == BLOOM_MAYBE && bloom_add_match(matches, segment->only_member, lookup->error));
  }
  Slots all, found;
  memset(&all, 0xFF, sizeof all);
  if (!ask_slots(lookup, segment, &all, &found)) return false;
  for (unsigned slot = 0;
       (slot = bloom_next_slot(found.bytes, slot, segment->slots, true)) < segment->slots; slot++) {
    int64_t member = segment->members[slot];
    if (member && !bloom_add_match(matches, member, lookup->error)) return false;
  }
  return true;
}

static int compare_ids(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

bool bloom_find_matches(BloomSegments *segments, sqlite3_value *key, BloomMatches *matches) {
  KeyLookup lookup = start_lookup(segments, key);
  matches->count = 0;
  if (!bloom_segments_load(segments)) return false;
  for (size_t i = 0; i < segments->list.count; i++) {
    const BloomSegment *segment = &segments->list.items[i];
    if (segment->live && !match_segment(&lookup, segment, matches)) return false;
  }
  if (matches->count > 1) qsort(matches->ids, matches->count, sizeof *matches->ids, compare_ids);
  return true;
}

BloomAnswer bloom_slot_ask(BloomSegments *segments, const BloomSegment *segment, unsigned slot,
                           sqlite3_value *key) {
  KeyLookup lookup = start_lookup(segments, key);
  BLOOM_ASSERT(slot < segment->slots);
  if (segment->slots == 1) return ask_single(&lookup, segment);
  Slots one = {{0}}, found;
  bloom_set_bit(one.bytes, slot, true);
  if (!ask_slots(&lookup, segment, &one, &found)) return BLOOM_FAILED;
  return bloom_bit(found.bytes, slot) ? BLOOM_MAYBE : BLOOM_NO;
}
