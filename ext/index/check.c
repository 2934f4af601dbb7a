/* Verifies every row of an index, and that they agree. */
#include "directory.h"
#include "entry.h"

static bool check_chunks(BloomIndex *index, const BloomSegment *segment) {
  uint64_t sum = 0;
  for (uint64_t chunk = 0; chunk < bloom_segment_chunks(segment); chunk++) {
    if (!bloom_segment_read_chunk(index, segment, chunk)) return false;
    sum += index->scratch.checksum;
  }
  return sum == segment->chunks_sum ||
         bloom_shadow_corrupt(&index->store.shadow, BLOOM_CONFIG_TABLE, segment->id,
                              "is of another age than a chunk");
}

/* Each entry is in a slot that names it. So if the numbers agree, each live slot has its entry. */
static bool check_entries(BloomIndex *index) {
  BloomEntry entry = {0};
  BloomSegment unused;
  bool ok = bloom_entry_read_next(index, INT64_MIN, &entry);
  while (ok && entry.id) {
    ok = bloom_entry_segment(index, &entry, &unused) &&
         bloom_entry_read_next(index, entry.id + 1, &entry);
  }
  bloom_entry_clear(&entry);
  return ok;
}

bool bloom_index_check(BloomIndex *index) {
  BloomShadow *shadow = &index->store.shadow;
  uint64_t chunks, live = 0;
  index->directory.is_current = index->entries_counted = false;
  if (!bloom_directory_load(index)) return false;
  for (size_t i = 0; i < index->directory.count; i++) {
    if (!check_chunks(index, &index->directory.segments[i])) return false;
    live += index->directory.segments[i].live;
  }
  return bloom_entries_are_whole(index) && check_entries(index) &&
         bloom_shadow_count(shadow, BLOOM_CHUNKS_TABLE, &chunks) &&
         ((chunks == index->directory.live_chunks && live == index->config.entries) ||
          bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0, "has stray chunks or slots"));
}
