/* Stores each new filter as a segment of its own, and puts a blob together again. */
#include "filters.h"

#include "directory.h"
#include "transpose.h"

bool bloom_index_insert(BloomIndex *index, int64_t id, sqlite3_value *name,
                        const BloomFilter *blob) {
  BloomSegment segment;
  BloomSegmentWriter writer = {.index = index, .segment = &segment};
  if (!bloom_segment_new(index, &blob->shape, 1, &segment)) return false;
  BloomEntry entry = {.id = id, .segment = segment.id};
  segment.member = id;
  segment.live = 1;
  if (blob->shape.kind) memcpy(entry.header, blob->flat - BLOOM_HEADER_BYTES, sizeof entry.header);
  return bloom_segment_append(&writer, blob->flat, (size_t)bloom_segment_bytes(&segment)) &&
         bloom_directory_add(index, &segment) && bloom_entry_add(index, &entry, name);
}

bool bloom_index_delete(BloomIndex *index, const BloomEntry *entry) {
  BloomSegment unused, *segment = bloom_entry_segment(index, entry, &unused);
  if (!segment || !bloom_entry_delete(index, entry)) return false;
  if (segment->live == 1) return bloom_directory_drop(index, segment);
  bloom_members(segment)[entry->slot] = 0;
  segment->live--;
  index->directory.may_be_sparse = true;
  return bloom_segment_save(index, segment);
}

/* Unpacks so many slots from `first` on, one payload after another. */
static bool unpack_slots(BloomIndex *index, const BloomSegment *segment, unsigned first,
                         unsigned count, uint8_t *payloads) {
  uint8_t *filters[BLOOM_MOST_SLOTS] = {0};
  size_t size = (size_t)bloom_payload_bytes(&segment->shape);
  for (unsigned i = 0; i < count; i++) filters[first + i] = payloads + i * size;
  return bloom_unpack(index, segment, 0, size, filters);
}

/* The second filter in a row from one segment brings up to 63 others, as memory allows. */
static bool read_payload(BloomIndex *index, const BloomSegment *segment, unsigned slot,
                         BloomNeighbours *kept, uint8_t *payload) {
  enum { MOST_NEIGHBOURS = 64, MOST_KEPT_BYTES = 128 << 20 };
  size_t size = (size_t)bloom_payload_bytes(&segment->shape);
  bool again =
      kept->segment == segment->id && kept->chunks_sum == segment->chunks_sum && segment->slots > 1;
  if (!again || slot - kept->first >= kept->count) {
    uint64_t affordable =
        BLOOM_MIN(bloom_cache_budget(&index->cache) / 4, MOST_KEPT_BYTES) / (size + 1);
    unsigned count =
        again ? (unsigned)BLOOM_MIN(affordable, MOST_NEIGHBOURS - slot % MOST_NEIGHBOURS) : 0;
    count = BLOOM_MIN(count, segment->slots - slot);
    bloom_free(kept->payloads);
    *kept = (BloomNeighbours){segment->id, segment->chunks_sum, slot, 0,
                              count > 1 ? bloom_realloc(NULL, count * size) : NULL};
    if (!kept->payloads) return unpack_slots(index, segment, slot, 1, payload);
    if (!unpack_slots(index, segment, slot, count, kept->payloads)) return false;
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
  if (!read_payload(index, segment, entry->slot, kept, *blob + BLOOM_HEADER_BYTES)) return false;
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
