/* Tests a key against segments: by ANDing rows of bits, or by the kind's own test. */
#include "matches.h"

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
} Search;

static uint8_t *fetch_segment_byte(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  const Search *search = (Search *)chunks;
  return (uint8_t *)bloom_segment_byte(search->segments, search->segment, offset);
}

/* With no directories of chunks, a kind fetches each byte, and stops at the first bit that is 0. */
static Search start_search(BloomSegments *segments, sqlite3_value *value) {
  static BloomDirectory *const none[INT32_MAX / BLOOM_CHUNK_BYTES / BLOOM_DIRECTORY_CHUNKS + 1] = {
      0};
  return (Search){.chunks = {(BloomDirectory **)none, fetch_segment_byte},
                  .segments = segments,
                  .error = segments->shadow->error,
                  .value = value};
}

static bool hash_for(Search *search, const BloomSegment *segment) {
  BloomKeyStatus status;
  search->segment = segment;
  if (search->rules && bloom_same_key_rules(search->rules, &segment->shape)) return true;
  search->rules = &segment->shape;
  return bloom_hash_to_test(search->rules, search->value, &search->key, &status, search->error);
}

static BloomAnswer ask_single(Search *search, const BloomSegment *segment) {
  if (!segment->shape.kind) return BLOOM_MAYBE;
  if (!hash_for(search, segment)) return BLOOM_FAILED;
  BloomFilter filter = {.shape = segment->shape, .chunks = &search->chunks, .error = search->error};
  return search->key.count ? bloom_test_key(&filter, &search->key) : BLOOM_NO;
}

static bool ask_slots(Search *search, const BloomSegment *segment, const Slots *asked,
                      Slots *found) {
  *found = (Slots){{0}};
  if (!hash_for(search, segment)) return false;
  for (unsigned i = 0; i < search->key.count; i++) {
    if (!bloom_segment_probe(search->segments, segment, search->key.hashes[i], asked->bytes,
                             found->bytes)) {
      return false;
    }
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

static bool search_segment(Search *search, const BloomSegment *segment, BloomMatches *matches) {
  if (segment->slots == 1) {
    BloomAnswer answer = ask_single(search, segment);
    return answer == BLOOM_NO ||
           (answer == BLOOM_MAYBE && bloom_add_match(matches, segment->only_member, search->error));
  }
  Slots all, found;
  memset(&all, 0xFF, sizeof all);
  if (!ask_slots(search, segment, &all, &found)) return false;
  for (unsigned slot = 0;
       (slot = bloom_next_slot(found.bytes, slot, segment->slots, true)) < segment->slots; slot++) {
    int64_t member = segment->members[slot];
    if (member && !bloom_add_match(matches, member, search->error)) return false;
  }
  return true;
}

static int compare_ids(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

bool bloom_segments_search(BloomSegments *segments, sqlite3_value *key, BloomMatches *matches) {
  Search search = start_search(segments, key);
  matches->count = 0;
  if (!bloom_segments_load(segments)) return false;
  for (size_t i = 0; i < segments->list.count; i++) {
    const BloomSegment *segment = &segments->list.items[i];
    if (segment->live && !search_segment(&search, segment, matches)) return false;
  }
  if (matches->count > 1) qsort(matches->ids, matches->count, sizeof *matches->ids, compare_ids);
  return true;
}

BloomAnswer bloom_slot_ask(BloomSegments *segments, const BloomSegment *segment, unsigned slot,
                           sqlite3_value *key) {
  Search search = start_search(segments, key);
  BLOOM_ASSERT(slot < segment->slots);
  if (segment->slots == 1) return ask_single(&search, segment);
  Slots one = {{0}}, found;
  bloom_set_bit(one.bytes, slot, true);
  if (!ask_slots(&search, segment, &one, &found)) return BLOOM_FAILED;
  return bloom_bit(found.bytes, slot) ? BLOOM_MAYBE : BLOOM_NO;
}
