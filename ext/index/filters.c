/* Keeps an entry and its filter's slot together. */
#include "filters.h"

#include "merge.h"

bool bloom_index_insert(BloomIndex *index, int64_t id, sqlite3_value *name,
                        const BloomFilter *blob) {
  BloomEntry entry = {.id = id};
  if (blob->shape.kind) memcpy(entry.header, blob->flat - BLOOM_HEADER_BYTES, sizeof entry.header);
  return bloom_slot_add(&index->segments, blob, id, &entry.place) &&
         bloom_entry_add(index, &entry, name);
}

bool bloom_index_delete(BloomIndex *index, const BloomEntry *entry) {
  BloomSegment unused, *segment = bloom_entry_segment(index, entry, &unused);
  return segment && bloom_entry_delete(index, entry) &&
         bloom_slot_delete(&index->segments, segment, entry->place.slot);
}

static bool read_blob_of(BloomIndex *index, const BloomEntry *entry, const BloomSegment *segment,
                         BloomNeighbours *kept, uint8_t **blob, size_t *size) {
  BloomError *error = &index->store.error;
  BloomFilter view;
  *size = BLOOM_HEADER_BYTES + (size_t)bloom_payload_bytes(&segment->shape);
  if (!(*blob = bloom_realloc(NULL, *size))) return bloom_no_memory(error);
  memcpy(*blob, entry->header, BLOOM_HEADER_BYTES);
  uint8_t *payload = *blob + BLOOM_HEADER_BYTES;
  if (!bloom_slot_read(&index->segments, segment, entry->place.slot, kept, payload)) return false;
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
