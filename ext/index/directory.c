/* Keeps the segments in memory, and gives each a range of the cache. */
#include "directory.h"

static void free_segments(BloomSegments *directory) {
  for (size_t i = 0; i < directory->count; i++) bloom_free(directory->segments[i].members);
  bloom_free(directory->segments);
  *directory = (BloomSegments){0};
}

void bloom_directory_free(BloomIndex *index) {
  free_segments(&index->directory);
  bloom_cache_clear(&index->cache);
}

BloomSegment *bloom_directory_find(const BloomSegments *directory, int64_t id) {
  for (size_t low = 0, high = directory->count; low < high;) {
    BloomSegment *middle = &directory->segments[low + (high - low) / 2];
    if (middle->id == id) return middle->live ? middle : NULL;
    if (middle->id < id) low = (size_t)(middle - directory->segments) + 1;
    if (middle->id > id) high = (size_t)(middle - directory->segments);
  }
  return NULL;
}

static void forget_dropped(BloomSegments *directory) {
  size_t kept = 0;
  for (size_t i = 0; i < directory->count; i++) {
    if (directory->segments[i].live) directory->segments[kept++] = directory->segments[i];
  }
  directory->count = kept;
  directory->dropped = 0;
}

static bool append_segment(BloomIndex *index, BloomSegment *segment) {
  BloomSegments *directory = &index->directory;
  if (2 * directory->dropped > directory->count) forget_dropped(directory);
  if (directory->count == directory->room) {
    size_t room = 2 * directory->room + 16;
    BloomSegment *segments = bloom_realloc(directory->segments, room * sizeof *segments);
    if (!segments) return bloom_no_memory(&index->store.error);
    directory->segments = segments;
    directory->room = room;
  }
  directory->segments[directory->count++] = *segment;
  directory->live_chunks += bloom_segment_chunks(segment);
  segment->members = NULL;
  return true;
}

/* Gives a range of the cache to each segment from `first` on that has none. The ranges of dropped
 * segments are not used again, so once they are the larger part, the cache starts afresh. */
static bool place_segments(BloomIndex *index, size_t first) {
  enum { LEAST_WASTE = 1024 };
  BloomSegments *directory = &index->directory;
  bool afresh = directory->next_base > 2 * directory->live_chunks + LEAST_WASTE;
  if (afresh) {
    bloom_cache_clear(&index->cache);
    directory->next_base = first = 0;
  }
  for (size_t i = first; i < directory->count; i++) {
    BloomSegment *segment = &directory->segments[i];
    if (!segment->live || (!afresh && segment->base != BLOOM_UNCACHED)) continue;
    segment->base = directory->next_base;
    directory->next_base += bloom_segment_chunks(segment);
  }
  index->cache.owner_bytes =
      directory->room * sizeof(BloomSegment) +
      BLOOM_MIN(index->config.entries, directory->count * BLOOM_MOST_SLOTS) * sizeof(int64_t);
  directory->is_current = bloom_cache_extend(&index->cache, directory->next_base);
  return directory->is_current || bloom_no_memory(&index->store.error);
}

/* A segment that is in the `old` directory with the same content keeps its cached chunks. */
static bool read_segments(BloomIndex *index, const BloomSegments *old) {
  BloomShadow *shadow = &index->store.shadow;
  BloomRow row;
  uint64_t sum = 0;
  for (row.id = 0; bloom_shadow_read_next(shadow, BLOOM_CONFIG_TABLE, row.id + 1, &row);) {
    if (row.size == 0) {
      return sum == index->config.segments_sum ||
             bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0,
                                  "does not agree with the rows of the segments");
    }
    BloomSegment segment;
    bool ok = bloom_segment_decode(index, &row, &segment);
    const BloomSegment *known = ok ? bloom_directory_find(old, row.id) : NULL;
    if (known && known->chunks_sum == segment.chunks_sum &&
        bloom_segment_bytes(known) == bloom_segment_bytes(&segment)) {
      segment.base = known->base;
    }
    ok = ok && append_segment(index, &segment);
    bloom_free(segment.members);
    if (!ok) return false;
    sum += row.checksum;
  }
  return false;
}

bool bloom_directory_load(BloomIndex *index) {
  if (index->directory.is_current) return true;
  BloomSegments old = index->directory;
  index->directory = (BloomSegments){.may_be_sparse = true, .next_base = old.next_base};
  bool ok = read_segments(index, &old) && place_segments(index, 0);
  free_segments(&old);
  if (!ok) bloom_directory_free(index);
  return ok;
}

bool bloom_directory_add(BloomIndex *index, BloomSegment *segment) {
  bool ok = bloom_segment_save(index, segment) && append_segment(index, segment) &&
            place_segments(index, index->directory.count - 1);
  bloom_free(segment->members);
  segment->members = NULL;
  return ok;
}

bool bloom_directory_drop(BloomIndex *index, BloomSegment *segment) {
  bloom_free(segment->members);
  segment->members = NULL;
  segment->live = 0;
  index->directory.dropped++;
  index->directory.live_chunks -= bloom_segment_chunks(segment);
  return bloom_segment_save(index, segment);
}
