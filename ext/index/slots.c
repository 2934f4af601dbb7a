/* Stores each new filter as a segment of its own, and gathers a filter's bits again. */
#include "slots.h"

#include "../segments/transpose.h"

bool bloom_slot_add(BloomSegments *segments, const BloomFilter *filter, int64_t member,
                    BloomPlace *place) {
  BloomSegment segment;
  BloomSegmentWriter writer = {.segments = segments, .segment = &segment};
  if (!bloom_segment_new(segments, &filter->shape, 1, &segment)) return false;
  segment.only_member = member;
  segment.live = 1;
  *place = (BloomPlace){segment.id, 0};
  return bloom_segment_append(&writer, filter->flat, (size_t)bloom_segment_bytes(&segment)) &&
         bloom_segments_add(segments, &segment);
}

bool bloom_slot_delete(BloomSegments *segments, BloomSegment *segment, unsigned slot) {
  BLOOM_ASSERT(slot < segment->slots && bloom_members(segment)[slot] != 0);
  if (segment->live == 1) return bloom_segments_drop(segments, segment);
  segment->members[slot] = 0;
  segment->live--;
  segments->list.may_be_sparse = true;
  return bloom_segment_save(segments, segment);
}

/* Unpacks so many slots from `first` on, one payload after another. */
static bool unpack_slots(BloomSegments *segments, const BloomSegment *segment, unsigned first,
                         unsigned count, uint8_t *payloads) {
  uint8_t *filters[BLOOM_MOST_SLOTS] = {0};
  size_t size = (size_t)bloom_payload_bytes(&segment->shape);
  BLOOM_ASSERT(first + count <= segment->slots);
  for (unsigned i = 0; i < count; i++) filters[first + i] = payloads + i * size;
  return bloom_unpack(segments, segment, 0, size, filters);
}

/* How many filters from `slot` on are worth reading together: those of one square of the
 * transposition, as far as memory allows. */
static unsigned neighbour_count(BloomSegments *segments, const BloomSegment *segment,
                                unsigned slot) {
  enum { SQUARE = 64, MOST_KEPT_BYTES = 128 << 20 };
  uint64_t bytes = BLOOM_MIN(bloom_cache_budget(&segments->cache) / 4, MOST_KEPT_BYTES);
  uint64_t affordable = bytes / (bloom_payload_bytes(&segment->shape) + 1);
  return (unsigned)BLOOM_MIN(affordable, BLOOM_MIN(SQUARE - slot % SQUARE, segment->slots - slot));
}

/* Only the second read in a row from one segment brings the neighbours. */
bool bloom_slot_read(BloomSegments *segments, const BloomSegment *segment, unsigned slot,
                     BloomNeighbours *kept, uint8_t *payload) {
  size_t size = (size_t)bloom_payload_bytes(&segment->shape);
  bool again = kept->segment == segment->id && kept->chunks_sum == segment->chunks_sum;
  if (!again || slot - kept->first >= kept->count) {
    unsigned count = again ? neighbour_count(segments, segment, slot) : 0;
    bloom_free(kept->payloads);
    *kept = (BloomNeighbours){segment->id, segment->chunks_sum, slot, 0,
                              count > 1 ? bloom_realloc(NULL, count * size) : NULL};
    if (!kept->payloads) return unpack_slots(segments, segment, slot, 1, payload);
    if (!unpack_slots(segments, segment, slot, count, kept->payloads)) return false;
    kept->count = count;
  }
  memcpy(payload, kept->payloads + (slot - kept->first) * size, size);
  return true;
}
