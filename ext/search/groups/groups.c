/* Reads and writes the rows of the ranges, and the labels and filters of their groups. */
#include "groups.h"

#include "../../filter/simd/simd.h"
#include "../../segments/transposed.h"

bool bloom_groups_reserve(BloomSearch *search, BloomGroups *groups, unsigned room) {
  if (room <= groups->room) return true;
  if (!BLOOM_REALLOC(groups->items, room) ||
      !BLOOM_REALLOC(groups->filters, room * bloom_payload_bytes(&search->shape))) {
    return bloom_no_memory(&search->store.error);
  }
  groups->room = room;
  return true;
}

void bloom_groups_free(BloomGroups *groups) {
  bloom_free(groups->items);
  bloom_free(groups->filters);
}

static bool list_range(BloomSearch *search, size_t at, BloomRange range) {
  size_t count = search->range_count;
  if (!BLOOM_REALLOC(search->ranges, count + 1)) return bloom_no_memory(&search->store.error);
  memmove(search->ranges + at + 1, search->ranges + at, (count - at) * sizeof range);
  search->ranges[at] = range;
  search->range_count++;
  return true;
}

/* A range's row has its last rowid for an id, and the id of its segment for data. */
static bool decode_range(BloomSearch *search, const BloomRow *row) {
  uint64_t id = row->size == 8 ? bloom_get64(row->bytes) : 0;
  BloomSegment *segment =
      id < BLOOM_MOST_IDS ? bloom_segments_find(&search->segments.list, (int64_t)id) : NULL;
  if (!segment || segment->is_claimed || segment->family != bloom_family_of(&search->shape) ||
      segment->shape.bits != search->shape.bits) {
    return bloom_shadow_corrupt(&search->store.shadow, BLOOM_RANGES_TABLE, row->id,
                                "has no segment of its own");
  }
  segment->is_claimed = true;
  return list_range(search, search->range_count, (BloomRange){row->id, segment->id, row->checksum});
}

bool bloom_ranges_load(BloomSearch *search) {
  BloomShadow *shadow = &search->store.shadow;
  BloomRow row;
  uint64_t sum = 0;
  search->range_count = 0;
  if (!bloom_segments_load(&search->segments)) return false;
  for (BloomRowids rest = BLOOM_ALL_ROWIDS; !bloom_is_empty(rest);
       rest = bloom_rowids_above(rest, row.id)) {
    if (!bloom_shadow_read_next(shadow, BLOOM_RANGES_TABLE, rest.first, &row)) return false;
    if (row.size == 0) break;
    if (!decode_range(search, &row)) return false;
    sum += row.checksum;
  }
  return (sum == search->ranges_sum && search->range_count == search->segments.list.count) ||
         bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0,
                              "does not agree with the rows of the ranges");
}

BloomRowids bloom_range_rowids(const BloomSearch *search, size_t range) {
  BLOOM_ASSERT(range <= search->range_count);
  BloomRowids rowids = {INT64_MIN,
                        range < search->range_count ? search->ranges[range].last : INT64_MAX};
  return range ? bloom_rowids_above(rowids, search->ranges[range - 1].last) : rowids;
}

static bool labels_are_corrupt(BloomSearch *search, size_t range) {
  return bloom_shadow_corrupt(&search->store.shadow, BLOOM_RANGES_TABLE, search->ranges[range].last,
                              "has row groups that are out of order");
}

enum { LABEL_ROWS = 8, LABEL_TEXT = 10, MOST_LABEL_BYTES = 12 };

/* The size of the row of bits before the labels. */
static size_t later_parts_bytes(const BloomSegment *segment) {
  return segment->label_bits % 8 * segment->slots / 8;
}

/* Its `part` is left 0. */
static bool read_label(BloomSearch *search, size_t range, unsigned slot, BloomLabel *group) {
  const BloomSegment *segment = bloom_range_segment(search, range);
  BloomRowids rowids = bloom_range_rowids(search, range);
  uint8_t label[MOST_LABEL_BYTES] = {0};
  size_t size = segment->label_bits / 8;
  uint64_t offset = bloom_labels_offset(segment) + later_parts_bytes(segment) + size * slot;
  BLOOM_ASSERT(slot < segment->live);
  if (!bloom_segment_read(&search->segments, segment, true, offset, label, size)) return false;
  *group = (BloomLabel){(int64_t)bloom_get64(label), bloom_get16(label + LABEL_ROWS),
                        .text = bloom_get16(label + LABEL_TEXT)};
  bool fits = group->last >= (slot + 1 < segment->live ? rowids.first : rowids.last) &&
              group->last <= rowids.last;
  return fits || labels_are_corrupt(search, range);
}

bool bloom_slots_read(BloomSearch *search, size_t range, unsigned first, unsigned last,
                      BloomRowids *rowids, BloomLabel *label) {
  BloomLabel before;
  if ((first > 0 && !read_label(search, range, first - 1, &before)) ||
      !read_label(search, range, last, label)) {
    return false;
  }
  *rowids = (BloomRowids){bloom_range_rowids(search, range).first, label->last};
  if (first > 0) *rowids = bloom_rowids_above(*rowids, before.last);
  return !bloom_is_empty(*rowids) || labels_are_corrupt(search, range);
}

bool bloom_find_slot(BloomSearch *search, size_t range, int64_t rowid, unsigned *slot) {
  *slot = 0;
  for (unsigned high = bloom_range_segment(search, range)->live - 1; *slot < high;) {
    unsigned middle = (*slot + high) / 2;
    BloomLabel label;
    if (!read_label(search, range, middle, &label)) return false;
    if (label.last < rowid) *slot = middle + 1;
    if (label.last >= rowid) high = middle;
  }
  return true;
}

bool bloom_read_later_parts(BloomSearch *search, size_t range, BloomSlotBits *later) {
  const BloomSegment *segment = bloom_range_segment(search, range);
  memset(later, 0, bloom_slot_bytes(segment));
  return bloom_segment_read(&search->segments, segment, true, bloom_labels_offset(segment),
                            later->bytes, later_parts_bytes(segment)) &&
         (!bloom_bit(later->bytes, 0) || labels_are_corrupt(search, range));
}

bool bloom_group_read(BloomSearch *search, size_t range, unsigned slot, BloomRowids *rowids,
                      BloomLabel *label) {
  BloomSlotBits later;
  return bloom_read_later_parts(search, range, &later) &&
         bloom_slots_read(search, range, bloom_previous_slot(later.bytes, slot + 1, false) - 1,
                          slot, rowids, label);
}

bool bloom_count_groups(BloomSearch *search, uint64_t *count) {
  BloomSlotBits later;
  *count = 0;
  for (size_t range = 0; range < search->range_count; range++) {
    const BloomSegment *segment = bloom_range_segment(search, range);
    if (!bloom_read_later_parts(search, range, &later)) return false;
    *count += segment->live - bloom_simd()->count_bits(later.bytes, segment->slots / 8);
  }
  return true;
}

/* A pointer to each group's filter, and NULL for the other slots; or NULL if out of memory. */
static uint8_t **point_to_filters(BloomSearch *search, const BloomGroups *groups) {
  uint8_t **filters = bloom_calloc(bloom_slots_for(groups->count) * sizeof *filters);
  if (!filters) bloom_set_no_memory(&search->store.error);
  for (unsigned slot = 0; filters && slot < groups->count; slot++) {
    filters[slot] = bloom_group_filter(search, groups, slot);
  }
  return filters;
}

bool bloom_range_read(BloomSearch *search, size_t range, BloomGroups *groups) {
  const BloomSegment *segment = bloom_range_segment(search, range);
  BloomSlotBits later;
  if (!bloom_groups_reserve(search, groups, segment->live) ||
      !bloom_read_later_parts(search, range, &later)) {
    return false;
  }
  groups->count = segment->live;
  for (unsigned slot = 0; slot < segment->live; slot++) {
    BloomLabel *group = &groups->items[slot];
    if (!read_label(search, range, slot, group)) return false;
    if (bloom_bit(later.bytes, slot)) group->part = group[-1].part + 1;
    if (slot > 0 && (group->part ? group->last != group[-1].last : group->last <= group[-1].last)) {
      return labels_are_corrupt(search, range);
    }
  }
  uint8_t **filters = point_to_filters(search, groups);
  bool ok = filters && bloom_unpack(&search->segments, segment, 0,
                                    (size_t)bloom_payload_bytes(&search->shape), filters);
  bloom_free(filters);
  return ok;
}

static bool write_groups(BloomSearch *search, const BloomGroups *groups, BloomSegment *segment) {
  BloomSegmentWriter writer = {.segments = &search->segments, .segment = segment};
  uint8_t **filters = point_to_filters(search, groups);
  bool ok = filters && bloom_pack(&writer, (size_t)bloom_payload_bytes(&search->shape), filters);
  bloom_free(filters);
  BloomSlotBits later = {0};
  for (unsigned slot = 0; slot < groups->count; slot++) {
    bloom_set_bit(later.bytes, slot, groups->items[slot].part > 0);
  }
  ok = ok && bloom_segment_append(&writer, later.bytes, later_parts_bytes(segment));
  for (unsigned slot = 0; ok && slot < segment->slots; slot++) {
    BloomLabel group = slot < groups->count ? groups->items[slot] : (BloomLabel){0};
    uint8_t label[MOST_LABEL_BYTES];
    bloom_put64(label, (uint64_t)group.last);
    bloom_put32(label + LABEL_ROWS, group.rows | BLOOM_MIN(group.text, UINT16_MAX) << 16);
    ok = bloom_segment_append(&writer, label, segment->label_bits / 8);
  }
  return ok;
}

bool bloom_range_insert(BloomSearch *search, size_t range, const BloomGroups *groups) {
  BloomSegment segment;
  BLOOM_ASSERT(groups->count > 0 && groups->count <= BLOOM_MOST_LABELLED_SLOTS);
  if (!bloom_segment_new(&search->segments, &search->shape, bloom_slots_for(groups->count),
                         &segment)) {
    return false;
  }
  BloomRange added = {groups->items[groups->count - 1].last, segment.id, 0};
  uint8_t row[8];
  bloom_put64(row, (uint64_t)segment.id);
  segment.live = groups->count;
  bool ok = write_groups(search, groups, &segment) &&
            bloom_segments_add(&search->segments, &segment) &&
            bloom_shadow_write(&search->store.shadow, BLOOM_RANGES_TABLE, added.last, row,
                               sizeof row, &added.checksum) &&
            list_range(search, range, added);
  search->ranges_sum += added.checksum;
  return ok;
}

bool bloom_range_delete(BloomSearch *search, size_t range) {
  BloomRange *gone = &search->ranges[range];
  if (!bloom_segments_drop(&search->segments, bloom_range_segment(search, range)) ||
      !bloom_shadow_delete(&search->store.shadow, BLOOM_RANGES_TABLE, gone->last, gone->last)) {
    return false;
  }
  search->ranges_sum -= gone->checksum;
  memmove(gone, gone + 1, (--search->range_count - range) * sizeof *gone);
  return true;
}
