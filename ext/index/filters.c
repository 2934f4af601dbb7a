/* Keeps an entry and its filter's slot together. */
#include "filters.h"

#include "../segments/transpose.h"
#include "merge.h"

/* A new filter gets a segment of its own, until a merge takes it in. */
bool bloom_index_insert(BloomIndex *index, int64_t id, sqlite3_value *name,
                        const BloomFilter *blob) {
  BloomEntry entry = {.id = id};
  BloomSegment segment;
  BloomSegmentWriter writer = {.segments = &index->segments, .segment = &segment};
  if (blob->shape.kind) memcpy(entry.header, blob->flat - BLOOM_HEADER_BYTES, sizeof entry.header);
  if (!bloom_segment_new(&index->segments, &blob->shape, 1, &segment)) return false;
  segment.only_member = id;
  segment.live = 1;
  entry.place = (BloomPlace){segment.id, 0};
  return bloom_segment_append(&writer, blob->flat, (size_t)bloom_segment_bytes(&segment)) &&
         bloom_segments_add(&index->segments, &segment) && bloom_entry_add(index, &entry, name);
}

bool bloom_index_delete(BloomIndex *index, const BloomEntry *entry) {
  BloomSegment unused, *segment = bloom_entry_segment(index, entry, &unused);
  if (!segment || !bloom_entry_delete(index, entry)) return false;
  if (segment->live == 1) return bloom_segments_drop(&index->segments, segment);
  segment->members[entry->place.slot] = 0;
  segment->live--;
  index->segments.list.may_be_sparse = true;
  return bloom_segment_save(&index->segments, segment);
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

/* Copies a slot's payload. Only the second read in a row from one segment brings the neighbours. */
static bool read_slot(BloomSegments *segments, const BloomSegment *segment, unsigned slot,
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

static bool read_blob_of(BloomIndex *index, const BloomEntry *entry, const BloomSegment *segment,
                         BloomNeighbours *kept, uint8_t **blob, size_t *size) {
  BloomError *error = &index->store.error;
  BloomFilter view;
  *size = BLOOM_HEADER_BYTES + (size_t)bloom_payload_bytes(&segment->shape);
  if (!(*blob = bloom_realloc(NULL, *size))) return bloom_no_memory(error);
  memcpy(*blob, entry->header, BLOOM_HEADER_BYTES);
  uint8_t *payload = *blob + BLOOM_HEADER_BYTES;
  if (!read_slot(&index->segments, segment, entry->place.slot, kept, payload)) return false;
  return (bloom_view(&view, *blob, *size, error) && bloom_verify_view(&view, error)) ||
         bloom_shadow_corrupt(&index->store.shadow, BLOOM_ENTRIES_TABLE, entry->id,
                              "does not agree with its segment's bits");
}

bool bloom_index_read_filter(BloomIndex *index, const BloomEntry *entry, BloomNeighbours *kept,
                             uint8_t **blob, size_t *size) {
  BloomSegment own;
  const BloomSegment *segment = bloom_entry_segment(index, entry, &own);
  *blob = NULL;
  bool ok =
      segment && (!segment->shape.kind || read_blob_of(index, entry, segment, kept, blob, size));
  bloom_free(own.members);
  return ok;
}

/* Gives a filter a segment of its own. */
static bool take_out(BloomIndex *index, BloomSegment *segment, unsigned slot,
                     BloomNeighbours *kept) {
  BloomEntry entry = {0};
  BloomFilter view;
  uint8_t *blob = NULL;
  size_t size = 0;
  bool ok = bloom_entry_read_member(index, segment, slot, &entry) &&
            bloom_index_read_filter(index, &entry, kept, &blob, &size) &&
            bloom_view(&view, blob, size, &index->store.error) &&
            bloom_index_delete(index, &entry) &&
            bloom_index_insert(index, entry.id, entry.name, &view);
  bloom_free(blob);
  bloom_entry_clear(&entry);
  return ok;
}

/* Takes out the filters that do not fill a byte of slots, and rewrites the rest without the dead
 * ones. Each step may move the list of segments, so it goes by the id. */
static bool remove_dead_slots(BloomIndex *index, int64_t id) {
  const BloomSegmentList *list = &index->segments.list;
  BloomSegment *segment = bloom_segments_find(list, id);
  BloomNeighbours kept = {0};
  bool ok = true;
  for (unsigned slot = 0; ok && segment && segment->live % 8; slot++) {
    ok = !segment->members[slot] || take_out(index, segment, slot, &kept);
    segment = bloom_segments_find(list, id);
  }
  bloom_free(kept.payloads);
  return ok && (!segment || bloom_segments_compact(&index->segments, segment));
}

bool bloom_index_optimize(BloomIndex *index) {
  const BloomSegment *segment;
  for (int64_t id = 0; (segment = bloom_segments_after(&index->segments.list, id));) {
    id = segment->id;
    if (segment->live < segment->slots && !remove_dead_slots(index, id)) return false;
  }
  return bloom_segments_merge_all(&index->segments);
}
