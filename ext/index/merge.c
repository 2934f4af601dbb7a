/* Chooses segments to merge, and merges them.
 *
 * 64 filters of a family become a segment. If they are small, 512 become a wider one, because a new
 * connection reads a page for each hash in each segment. So a filter is written at most three
 * times. */
#include "merge.h"

#include "directory.h"
#include "filters.h"
#include "transpose.h"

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

static unsigned slots_for(unsigned live) {
  return (live + 7) / 8 * 8;
}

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
      if (!bloom_unpack(writer->index, input, at, length, from) ||
          !bloom_segment_discard(writer->index, input, (at + length) * input->slots)) {
        return false;
      }
    }
    if (!bloom_pack(writer, length, to)) return false;
  }
  return true;
}

static bool move_members(BloomIndex *index, const Merge *merge, BloomSegment *output) {
  for (size_t i = 0; i < merge->count; i++) {
    BloomSegment *input = merge->inputs[i];
    for (unsigned slot = 0; slot < input->slots; slot++) {
      if (bloom_members(input)[slot] && !bloom_entry_move(index, input, slot, output)) return false;
    }
    if (!bloom_directory_drop(index, input)) return false;
  }
  return true;
}

static bool run_merge_of(BloomIndex *index, const Merge *merge) {
  size_t stripe = merge->live <= FIRST_WIDTH ? BLOOM_CHUNK_BYTES : BLOOM_CHUNK_BYTES / 4;
  uint8_t *buffer = bloom_realloc(NULL, merge->live * stripe);
  BloomSegment output = {0};
  BloomSegmentWriter writer = {.index = index, .segment = &output};
  bool ok = (buffer || bloom_no_memory(&index->store.error)) &&
            bloom_segment_new(index, &merge->inputs[0]->shape, slots_for(merge->live), &output) &&
            copy_stripes(merge, &writer, buffer, stripe) && move_members(index, merge, &output) &&
            bloom_directory_add(index, &output);
  bloom_free(output.members);
  bloom_free(buffer);
  return ok;
}

/* Chooses segments of a family that have at most `narrow` slots, for one of at most `width`. Single
 * filters come last, and only as many as fill whole bytes. Returns whether there is a merge to run,
 * which takes at least `least` filters in all such segments, whether chosen or not. */
static bool choose_inputs(BloomSegments *directory, size_t first, uint64_t family, unsigned narrow,
                          unsigned least, unsigned width, Merge *merge) {
  uint64_t waiting = 0;
  for (size_t i = first; i < directory->count; i++) {
    const BloomSegment *segment = &directory->segments[i];
    if (segment->family == family && segment->slots <= narrow) waiting += segment->live;
  }
  if (waiting < least) return false;
  merge->count = merge->live = 0;
  for (int singles = 0; singles <= 1; singles++) {
    for (size_t i = first; i < directory->count; i++) {
      BloomSegment *segment = &directory->segments[i];
      if (segment->family != family || !segment->live || segment->slots > narrow ||
          (segment->slots == 1) != singles || merge->live + segment->live > width ||
          (merge->count && segment->shape.bits != merge->inputs[0]->shape.bits)) {
        continue;
      }
      merge->inputs[merge->count++] = segment;
      merge->live += segment->live;
    }
  }
  while (merge->count > 0 && merge->live % 8 && merge->inputs[merge->count - 1]->slots == 1) {
    merge->count--;
    merge->live--;
  }
  return merge->count > 1;
}

static unsigned widest_for(const BloomSegment *segment) {
  return bloom_payload_bytes(&segment->shape) <= MOST_WIDENED_BYTES ? BLOOM_MOST_SLOTS
                                                                    : FIRST_WIDTH;
}

/* Rewrites each segment that would shrink by a tenth. Deletes leave this to the next insert, which
 * can use the pages. */
static bool compact_sparse(BloomIndex *index) {
  BloomSegments *directory = &index->directory;
  for (size_t i = 0; directory->may_be_sparse && i < directory->count;) {
    BloomSegment *segment = &directory->segments[i++];
    if (!segment->live || 10 * slots_for(segment->live) > 9 * segment->slots) continue;
    Merge merge = {{segment}, 1, segment->live};
    if (!run_merge_of(index, &merge)) return false;
    i = 0; /* the directory may have moved */
  }
  directory->may_be_sparse = false;
  return true;
}

bool bloom_index_tidy(BloomIndex *index, uint64_t family) {
  BloomSegments *directory = &index->directory;
  Merge merge;
  if (!compact_sparse(index)) return false;
  for (unsigned width = FIRST_WIDTH, widest = width; family && width <= widest; width *= 8) {
    size_t first = directory->count - BLOOM_MIN(directory->count, RECENT_SEGMENTS);
    if (!choose_inputs(directory, first, family, width / 2, width, width, &merge)) break;
    widest = widest_for(merge.inputs[0]);
    if (!run_merge_of(index, &merge)) return false;
  }
  return true;
}

/* Gives a filter a segment of its own. */
static bool take_out(BloomIndex *index, BloomSegment *segment, unsigned slot,
                     BloomNeighbours *kept) {
  BloomEntry entry = {0};
  BloomFilter view;
  uint8_t *blob = NULL;
  size_t size;
  bool ok = bloom_entry_read_member(index, segment, slot, &entry) &&
            bloom_index_read_filter(index, &entry, kept, &blob, &size) &&
            bloom_view(&view, blob, size, &index->store.error) &&
            bloom_index_delete(index, &entry) &&
            bloom_index_insert(index, entry.id, entry.name, &view);
  bloom_free(blob);
  bloom_entry_clear(&entry);
  return ok;
}

/* Takes out the filters that do not fill a byte, and rewrites the rest without the dead slots. */
static bool remove_dead_slots(BloomIndex *index, int64_t id) {
  BloomNeighbours kept = {0};
  BloomSegment *segment;
  bool ok = true;
  for (unsigned slot = 0;
       ok && (segment = bloom_directory_find(&index->directory, id)) && segment->live % 8; slot++) {
    ok = !segment->members[slot] || take_out(index, segment, slot, &kept);
  }
  bloom_free(kept.payloads);
  return ok && (!segment || run_merge_of(index, &(Merge){{segment}, 1, segment->live}));
}

/* Each step may move the directory, so it goes by ids. */
static BloomSegment *segment_after(const BloomSegments *directory, int64_t id) {
  BloomSegment *segment = bloom_directory_find(directory, id),
               *end = directory->segments + directory->count;
  if (!segment) segment = directory->segments;
  while (segment < end && (segment->id <= id || !segment->live)) segment++;
  return segment < end ? segment : NULL;
}

bool bloom_index_optimize(BloomIndex *index) {
  BloomSegments *directory = &index->directory;
  BloomSegment *segment;
  Merge merge;
  for (int64_t id = 0; directory->count && (segment = segment_after(directory, id));) {
    id = segment->id;
    if (segment->live < segment->slots && !remove_dead_slots(index, id)) return false;
  }
  for (int64_t id = 0; directory->count && (segment = segment_after(directory, id));) {
    unsigned width = widest_for(segment);
    id = segment->id;
    if (!segment->family || segment->slots >= width) continue;
    size_t first = (size_t)(segment - directory->segments);
    if (choose_inputs(directory, first, segment->family, width - 1, 8, width, &merge) &&
        !run_merge_of(index, &merge)) {
      return false;
    }
  }
  return true;
}
