/* Tests a key against segments: by ANDing rows of bits, or by the kind's own test. */
#include "search.h"

#include "../host/values.h"

#include <stdlib.h>

enum { ROW_WORDS = BLOOM_MOST_SLOTS / 64 };

/* A bit for each slot. */
typedef union {
  uint64_t words[ROW_WORDS];
  uint8_t bytes[8 * ROW_WORDS];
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

BLOOM_INLINE const uint8_t *segment_byte(const Search *search, uint64_t offset) {
  const BloomSegment *segment = search->segment;
  const uint8_t *chunk =
      segment->base == BLOOM_UNCACHED
          ? NULL
          : bloom_chunk_of(&search->segments->cache.chunks,
                           segment->base * BLOOM_CHUNK_BYTES + offset, BLOOM_READ);
  if (!chunk) chunk = bloom_segment_chunk(search->segments, segment, offset / BLOOM_CHUNK_BYTES);
  return chunk ? chunk + offset % BLOOM_CHUNK_BYTES : NULL;
}

static uint8_t *fetch_segment_byte(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  return (uint8_t *)segment_byte((Search *)chunks, offset);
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

/* A row may lie in two chunks. */
BLOOM_INLINE bool read_row_of_bits(const Search *search, uint64_t position, Slots *row) {
  size_t size = search->segment->slots / 8;
  uint64_t offset = position * size;
  size_t room = (size_t)(BLOOM_CHUNK_BYTES - offset % BLOOM_CHUNK_BYTES);
  const uint8_t *bytes = segment_byte(search, offset);
  if (!bytes) return false;
  if (BLOOM_LIKELY(room >= sizeof *row)) {
    memcpy(row, bytes, sizeof *row); /* what follows the row is masked off */
    return true;
  }
  memcpy(row, bytes, room);
  if (size > room && !(bytes = segment_byte(search, offset + room))) return false;
  if (size > room) memcpy(row->bytes + room, bytes, size - room);
  return true;
}

/* Adds to `found` those of the `asked` slots that have all the hash's bits. */
static bool and_rows(const Search *search, uint64_t hash, const Slots *asked, Slots *found) {
  const BloomShape *shape = &search->segment->shape;
  uint64_t positions[BLOOM_MAX_HASHES], any = 1;
  Slots left = *asked, row = {{0}};
  shape->kind->positions(shape, hash, positions);
  for (unsigned i = 0; any && i < shape->hashes; i++) {
    if (!read_row_of_bits(search, positions[i], &row)) return false;
    any = 0;
    for (size_t word = 0; word < ROW_WORDS; word++) any |= left.words[word] &= row.words[word];
  }
  for (size_t word = 0; word < ROW_WORDS; word++) found->words[word] |= left.words[word];
  return true;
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
    if (!and_rows(search, search->key.hashes[i], asked, found)) return false;
  }
  return true;
}

bool bloom_add_match(BloomMatches *matches, int64_t member, BloomError *error) {
  if (matches->count == matches->room) {
    size_t room = 2 * matches->room + 32;
    int64_t *ids = bloom_realloc(matches->ids, room * sizeof *ids);
    if (!ids) return bloom_no_memory(error);
    matches->ids = ids;
    matches->room = room;
  }
  matches->ids[matches->count++] = member;
  return true;
}

static bool search_segment(Search *search, const BloomSegment *segment, BloomMatches *matches) {
  if (segment->slots == 1) {
    BloomAnswer answer = ask_single(search, segment);
    return answer == BLOOM_NO ||
           (answer == BLOOM_MAYBE && bloom_add_match(matches, segment->only_member, search->error));
  }
  Slots all = {{0}}, found;
  memset(all.bytes, 0xFF, segment->slots / 8);
  if (!ask_slots(search, segment, &all, &found)) return false;
  for (unsigned word = 0; word < ROW_WORDS; word++) {
    for (uint64_t bits = BLOOM_LITTLE64(found.words[word]); bits; bits &= bits - 1) {
      int64_t member = segment->members[64 * word + (unsigned)__builtin_ctzll(bits)];
      if (member && !bloom_add_match(matches, member, search->error)) return false;
    }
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
