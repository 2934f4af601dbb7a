/* Keeps the segments in memory, and gives each a part of the cache. */
#include "list.h"

static void free_list(BloomSegmentList *list) {
  for (size_t i = 0; i < list->count; i++) bloom_free(list->items[i].members);
  bloom_free(list->items);
  *list = (BloomSegmentList){0};
}

void bloom_segments_free(BloomSegments *segments) {
  free_list(&segments->list);
  bloom_cache_clear(&segments->cache);
}

void bloom_segments_open(BloomSegments *segments, uint64_t last_id, uint64_t rows_sum) {
  segments->last_id = last_id;
  segments->rows_sum = rows_sum;
  segments->list.is_current = false;
  segments->scratch.size = 0;
}

BloomSegment *bloom_segments_after(const BloomSegmentList *list, int64_t id) {
  size_t low = 0;
  for (size_t high = list->count; low < high;) {
    size_t middle = low + (high - low) / 2;
    if (list->items[middle].id <= id) low = middle + 1;
    if (list->items[middle].id > id) high = middle;
  }
  while (low < list->count && !list->items[low].live) low++;
  return low < list->count ? &list->items[low] : NULL;
}

BloomSegment *bloom_segments_find(const BloomSegmentList *list, int64_t id) {
  BloomSegment *segment = bloom_segments_after(list, id - 1);
  return segment && segment->id == id ? segment : NULL;
}

static void forget_dropped(BloomSegmentList *list) {
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++) {
    if (list->items[i].live) list->items[kept++] = list->items[i];
  }
  list->count = kept;
  list->dropped = 0;
}

static bool append_segment(BloomSegments *segments, BloomSegment *segment) {
  BloomSegmentList *list = &segments->list;
  BLOOM_ASSERT(list->count == 0 || list->items[list->count - 1].id < segment->id);
  if (2 * list->dropped > list->count) forget_dropped(list);
  BloomSegment *items = bloom_room_for_one(list->items, list->count, &list->room, sizeof *items);
  if (!items) return bloom_no_memory(segments->shadow->error);
  list->items = items;
  list->items[list->count++] = *segment;
  list->chunks += bloom_segment_chunks(segment);
  list->members += segment->members ? segment->slots : 0;
  segment->members = NULL;
  return true;
}

/* Gives a part of the cache to each segment from `first` on that has none. The parts of dropped
 * segments are not used again, so once they are the larger share, the cache starts afresh. */
static bool place_segments(BloomSegments *segments, size_t first) {
  enum { LEAST_WASTE = 1024 };
  BloomSegmentList *list = &segments->list;
  bool afresh = list->next_base > 2 * list->chunks + LEAST_WASTE;
  if (afresh) {
    bloom_cache_clear(&segments->cache);
    list->next_base = first = 0;
  }
  for (size_t i = first; i < list->count; i++) {
    BloomSegment *segment = &list->items[i];
    if (!segment->live || (!afresh && segment->base != BLOOM_UNCACHED)) continue;
    segment->base = list->next_base;
    list->next_base += bloom_segment_chunks(segment);
  }
  segments->cache.owner_bytes = list->room * sizeof(BloomSegment) + list->members * sizeof(int64_t);
  list->is_current = bloom_cache_extend(&segments->cache, list->next_base);
  return list->is_current || bloom_no_memory(segments->shadow->error);
}

/* A segment that is in the `old` list with the same content keeps its cached chunks. */
static bool read_segments(BloomSegments *segments, const BloomSegmentList *old) {
  BloomShadow *shadow = segments->shadow;
  BloomRow row;
  uint64_t sum = 0;
  for (row.id = 0; bloom_shadow_read_next(shadow, BLOOM_CONFIG_TABLE, row.id + 1, &row);) {
    if (row.size == 0) {
      return sum == segments->rows_sum ||
             bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0,
                                  "does not agree with the rows of the segments");
    }
    BloomSegment segment;
    bool ok = bloom_segment_decode(segments, &row, &segment);
    const BloomSegment *known = ok ? bloom_segments_find(old, row.id) : NULL;
    if (known && known->chunks_sum == segment.chunks_sum &&
        bloom_segment_bytes(known) == bloom_segment_bytes(&segment)) {
      segment.base = known->base;
    }
    ok = ok && append_segment(segments, &segment);
    bloom_free(segment.members);
    if (!ok) return false;
    sum += row.checksum;
  }
  return false;
}

bool bloom_segments_load(BloomSegments *segments) {
  if (segments->list.is_current) return true;
  BloomSegmentList old = segments->list;
  segments->list = (BloomSegmentList){.may_be_sparse = true, .next_base = old.next_base};
  bool ok = read_segments(segments, &old) && place_segments(segments, 0);
  free_list(&old);
  if (!ok) bloom_segments_free(segments);
  return ok;
}

bool bloom_segments_add(BloomSegments *segments, BloomSegment *segment) {
  BLOOM_ASSERT(segments->list.is_current && segment->live > 0);
  bool ok = bloom_segment_save(segments, segment) && append_segment(segments, segment) &&
            place_segments(segments, segments->list.count - 1);
  bloom_free(segment->members);
  segment->members = NULL;
  return ok;
}

bool bloom_segments_drop(BloomSegments *segments, BloomSegment *segment) {
  BLOOM_ASSERT(segments->list.is_current && segment->live > 0);
  segments->list.members -= segment->members ? segment->slots : 0;
  bloom_free(segment->members);
  segment->members = NULL;
  segment->live = 0;
  segments->list.dropped++;
  segments->list.chunks -= bloom_segment_chunks(segment);
  return bloom_segment_save(segments, segment);
}

bool bloom_segments_check(BloomSegments *segments, uint64_t *filters) {
  BloomSegmentList *list = &segments->list;
  uint64_t chunks;
  *filters = 0;
  list->is_current = false;
  if (!bloom_segments_load(segments)) return false;
  for (size_t i = 0; i < list->count; i++) {
    if (!bloom_segment_check(segments, &list->items[i])) return false;
    *filters += list->items[i].live;
  }
  return bloom_shadow_count(segments->shadow, BLOOM_CHUNKS_TABLE, &chunks) &&
         (chunks == list->chunks ||
          bloom_shadow_corrupt(segments->shadow, BLOOM_CONFIG_TABLE, 0, "has stray chunks"));
}
