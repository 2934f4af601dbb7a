/* Tests a key against segments: by ANDing rows of bits, or by the kind's own test. */
#include "search.h"

#include "directory.h"

#include <stdlib.h>

enum { ROW_WORDS = BLOOM_MOST_SLOTS / 64 };

/* A bit for each slot. */
typedef union {
  uint64_t words[ROW_WORDS];
  uint8_t bytes[8 * ROW_WORDS];
} Slots;

typedef struct {
  BloomChunks chunks; /* those of `segment`, for a kind's test() */
  BloomIndex *index;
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
          : bloom_chunk_of(&search->index->cache.chunks, segment->base * BLOOM_CHUNK_BYTES + offset,
                           BLOOM_READ);
  if (!chunk) chunk = bloom_segment_chunk(search->index, segment, offset / BLOOM_CHUNK_BYTES);
  return chunk ? chunk + offset % BLOOM_CHUNK_BYTES : NULL;
}

static uint8_t *fetch_segment_byte(BloomChunks *chunks, uint64_t offset, BloomAccess access) {
  return (uint8_t *)segment_byte((Search *)chunks, offset);
}

/* With no directories of chunks, a kind fetches each byte, and stops at the first bit that is 0. */
static Search start_search(BloomIndex *index, sqlite3_value *value) {
  static BloomDirectory *const none[INT32_MAX / BLOOM_CHUNK_BYTES / BLOOM_DIRECTORY_CHUNKS + 1] = {
      0};
  return (Search){
      .chunks = {(BloomDirectory **)none, fetch_segment_byte}, .index = index, .value = value};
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
  return bloom_hash_to_test(search->rules, search->value, &search->key, &status,
                            &search->index->store.error);
}

static BloomAnswer ask_single(Search *search, const BloomSegment *segment) {
  if (!segment->shape.kind) return BLOOM_MAYBE;
  if (!hash_for(search, segment)) return BLOOM_FAILED;
  BloomFilter filter = {
      .shape = segment->shape, .chunks = &search->chunks, .error = &search->index->store.error};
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

bool bloom_add_match(BloomIndex *index, BloomMatches *matches, int64_t id) {
  if (matches->count == matches->room) {
    size_t room = 2 * matches->room + 32;
    int64_t *ids = bloom_realloc(matches->ids, room * sizeof *ids);
    if (!ids) return bloom_no_memory(&index->store.error);
    matches->ids = ids;
    matches->room = room;
  }
  matches->ids[matches->count++] = id;
  return true;
}

static bool search_segment(Search *search, const BloomSegment *segment, BloomMatches *matches) {
  if (segment->slots == 1) {
    BloomAnswer answer = ask_single(search, segment);
    return answer == BLOOM_NO ||
           (answer == BLOOM_MAYBE && bloom_add_match(search->index, matches, segment->member));
  }
  Slots all = {{0}}, found;
  memset(all.bytes, 0xFF, segment->slots / 8);
  if (!ask_slots(search, segment, &all, &found)) return false;
  for (unsigned word = 0; word < ROW_WORDS; word++) {
    for (uint64_t bits = BLOOM_LITTLE64(found.words[word]); bits; bits &= bits - 1) {
      int64_t member = segment->members[64 * word + (unsigned)__builtin_ctzll(bits)];
      if (member && !bloom_add_match(search->index, matches, member)) return false;
    }
  }
  return true;
}

static int compare_ids(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

bool bloom_index_search(BloomIndex *index, sqlite3_value *key, BloomMatches *matches) {
  Search search = start_search(index, key);
  matches->count = 0;
  if (!bloom_directory_load(index)) return false;
  for (size_t i = 0; i < index->directory.count; i++) {
    const BloomSegment *segment = &index->directory.segments[i];
    if (segment->live && !search_segment(&search, segment, matches)) return false;
  }
  if (matches->count > 1) qsort(matches->ids, matches->count, sizeof *matches->ids, compare_ids);
  return true;
}

BloomAnswer bloom_index_ask(BloomIndex *index, const BloomEntry *entry, sqlite3_value *key) {
  Search search = start_search(index, key);
  BloomSegment own;
  const BloomSegment *segment = bloom_entry_segment(index, entry, &own);
  BloomAnswer answer = BLOOM_FAILED;
  Slots one = {{0}}, found;
  bloom_set_bit(one.bytes, entry->slot, true);
  if (segment && segment->slots == 1) {
    answer = ask_single(&search, segment);
  } else if (segment && ask_slots(&search, segment, &one, &found)) {
    answer = bloom_bit(found.bytes, entry->slot) ? BLOOM_MAYBE : BLOOM_NO;
  }
  bloom_free(own.members);
  return answer;
}
