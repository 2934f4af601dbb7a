/* Keeps an entry and its filter's slot together, and merges the segments. */
#include "filters.h"

#include "../segments/transposed.h"

/* Merging makes wide segments of narrow ones, and takes back the room of dead slots.
 *
 * 64 filters of a family become a segment. If they are small, 512 become a wider one, because a new
 * connection reads a page for each hash in each segment. So a filter is written at most three
 * times. */

enum {
  FIRST_WIDTH = 64,
  MOST_WIDENED_BYTES = 64 << 10, /* of one filter */
  /* An insert looks for its family among this many of the newest segments. */
  RECENT_SEGMENTS = 16384
};

/* Segments of one family, to become one. */
typedef struct {
  BloomSegment *inputs[BLOOM_MOST_SLOTS];
  size_t count;
  unsigned live;
} Merge;

/* Copies a stripe of every filter at a time, and frees the inputs' pages as it goes. `buffer` has a
 * stripe for each live filter. */
static bool copy_stripes(const Merge *merge, BloomSegmentWriter *writer, uint8_t *buffer,
                         size_t stripe) {
  uint64_t size = bloom_payload_bytes(&writer->segment->shape);
  uint8_t *from[BLOOM_MOST_SLOTS], *to[BLOOM_MOST_SLOTS] = {0};
  for (uint64_t at = 0; at < size; at += stripe) {
    size_t length = (size_t)BLOOM_MIN(size - at, stripe), filled = 0;
    for (size_t i = 0; i < merge->count; i++) {
      BloomSegment *input = merge->inputs[i];
      for (unsigned slot = 0; slot < input->slots; slot++) {
        from[slot] = bloom_members(input)[slot] ? buffer + filled * stripe : NULL;
        if (from[slot]) to[filled++] = from[slot];
      }
      if (!bloom_unpack(writer->segments, input, at, length, from) ||
          !bloom_segment_discard(writer->segments, input, (at + length) * input->slots)) {
        return false;
      }
    }
    if (!bloom_pack(writer, length, to)) return false;
  }
  return true;
}

static bool move_members(BloomSegments *segments, const Merge *merge, BloomSegment *output) {
  for (size_t i = 0; i < merge->count; i++) {
    BloomSegment *input = merge->inputs[i];
    for (unsigned slot = 0; slot < input->slots; slot++) {
      int64_t member = bloom_members(input)[slot];
      BloomPlace from = {input->id, slot}, to = {output->id, output->live};
      if (!member) continue;
      if (!bloom_entry_move(segments->shadow, member, from, to)) return false;
      output->members[output->live++] = member;
    }
    if (!bloom_segments_drop(segments, input)) return false;
  }
  return true;
}

static bool run_merge_of(BloomSegments *segments, const Merge *merge) {
  size_t stripe = merge->live <= FIRST_WIDTH ? BLOOM_CHUNK_BYTES : BLOOM_CHUNK_BYTES / 4;
  BLOOM_ASSERT(merge->count > 0 && merge->live >= merge->count);
  uint8_t *buffer = bloom_realloc(NULL, merge->live * stripe);
  BloomSegment output = {0};
  BloomSegmentWriter writer = {.segments = segments, .segment = &output};
  bool ok = (buffer || bloom_no_memory(segments->shadow->error)) &&
            bloom_segment_new(segments, &merge->inputs[0]->shape, bloom_slots_for(merge->live),
                              &output) &&
            copy_stripes(merge, &writer, buffer, stripe) &&
            move_members(segments, merge, &output) && bloom_segments_add(segments, &output);
  bloom_free(output.members);
  bloom_free(buffer);
  return ok;
}

/* Which segments a merge may take, and how many filters. */
typedef struct {
  uint64_t family;
  size_t first;          /* in the list */
  unsigned widest_input; /* in slots */
  unsigned least, most;  /* filters: that must be waiting, and that the output may have */
} Choice;

static bool is_candidate(const BloomSegment *segment, const Choice *choice) {
  return segment->family == choice->family && segment->live &&
         segment->slots <= choice->widest_input;
}

static uint64_t waiting_filters(const BloomSegmentList *list, const Choice *choice) {
  uint64_t waiting = 0;
  for (size_t i = choice->first; i < list->count; i++) {
    if (is_candidate(&list->items[i], choice)) waiting += list->items[i].live;
  }
  return waiting;
}

/* Adds the candidates with one slot, or those with several, while they fit. A family is only a
 * hash, so the sizes are compared too. */
static void take_candidates(BloomSegmentList *list, const Choice *choice, bool singles,
                            Merge *merge) {
  for (size_t i = choice->first; i < list->count; i++) {
    BloomSegment *segment = &list->items[i];
    if (!is_candidate(segment, choice) || (segment->slots == 1) != singles) continue;
    if (merge->live + segment->live > choice->most) continue;
    if (merge->count && segment->shape.bits != merge->inputs[0]->shape.bits) continue;
    merge->inputs[merge->count++] = segment;
    merge->live += segment->live;
  }
}

/* Returns whether there is a merge to run. Single filters come last, so that those which would not
 * fill a byte of slots can be left for later. */
static bool choose_inputs(BloomSegmentList *list, const Choice *choice, Merge *merge) {
  BLOOM_ASSERT(choice->most <= BLOOM_MOST_SLOTS);
  if (waiting_filters(list, choice) < choice->least) return false;
  merge->count = merge->live = 0;
  take_candidates(list, choice, false, merge);
  size_t wide_inputs = merge->count;
  take_candidates(list, choice, true, merge);
  for (; merge->count > wide_inputs && merge->live % 8; merge->count--) merge->live--;
  return merge->count > 1;
}

static unsigned widest_for(const BloomShape *shape) {
  return bloom_payload_bytes(shape) <= MOST_WIDENED_BYTES ? BLOOM_MOST_SLOTS : FIRST_WIDTH;
}

/* Rewrites a segment with as few dead slots as make whole bytes. */
static bool segments_compact(BloomSegments *segments, BloomSegment *segment) {
  return run_merge_of(segments, &(Merge){{segment}, 1, segment->live});
}

/* Rewrites each segment that would shrink by a tenth. Deletes leave this to the next insert, which
 * can use the pages. */
static bool compact_sparse(BloomSegments *segments) {
  BloomSegmentList *list = &segments->list;
  for (size_t i = 0; list->may_be_sparse && i < list->count;) {
    BloomSegment *segment = &list->items[i++];
    if (!segment->live || 10 * bloom_slots_for(segment->live) > 9 * segment->slots) continue;
    if (!segments_compact(segments, segment)) return false;
    i = 0; /* the list may have moved */
  }
  list->may_be_sparse = false;
  return true;
}

bool bloom_segments_tidy(BloomSegments *segments, const BloomShape *shape) {
  BloomSegmentList *list = &segments->list;
  uint64_t family = bloom_family_of(shape);
  Merge merge;
  if (!compact_sparse(segments)) return false;
  for (unsigned width = FIRST_WIDTH; family && width <= widest_for(shape); width *= 8) {
    Choice choice = {.family = family,
                     .first = list->count - BLOOM_MIN(list->count, RECENT_SEGMENTS),
                     .widest_input = width / 2,
                     .least = width,
                     .most = width};
    if (!choose_inputs(list, &choice, &merge)) break;
    if (!run_merge_of(segments, &merge)) return false;
  }
  return true;
}

/* Leaves as few segments as it can.
 *
 * A merge may move the list, so this goes by ids. */
static bool segments_merge_all(BloomSegments *segments) {
  BloomSegmentList *list = &segments->list;
  BloomSegment *segment;
  Merge merge;
  for (int64_t id = 0; (segment = bloom_segments_after(list, id));) {
    unsigned width = widest_for(&segment->shape);
    Choice choice = {.family = segment->family,
                     .first = (size_t)(segment - list->items),
                     .widest_input = width - 1,
                     .least = 8,
                     .most = width};
    id = segment->id;
    if (!segment->family || !is_candidate(segment, &choice)) continue;
    if (choose_inputs(list, &choice, &merge) && !run_merge_of(segments, &merge)) return false;
  }
  return true;
}

/* One filter */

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
  if (!(*blob = bloom_allocate(*size, error))) return false;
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
  return ok && (!segment || segments_compact(&index->segments, segment));
}

bool bloom_index_optimize(BloomIndex *index) {
  const BloomSegment *segment;
  for (int64_t id = 0; (segment = bloom_segments_after(&index->segments.list, id));) {
    id = segment->id;
    if (segment->live < segment->slots && !remove_dead_slots(index, id)) return false;
  }
  return segments_merge_all(&index->segments);
}
