/* Holds the groups that are made, until they fill a range. */
#include "writer.h"

/* One range is rewritten within a commit, so its size bounds the wait. */
enum { FULL_RANGE_BYTES = 1536000 };

unsigned bloom_full_range(const BloomSearch *search) {
  return (unsigned)(FULL_RANGE_BYTES / bloom_payload_bytes(&search->shape)) / 8 * 8;
}

BloomRowids bloom_writer_span(const BloomWriter *writer) {
  const BloomGroups *made = &writer->made;
  BloomRowids span = bloom_range_span(writer->search, writer->next);
  return made->count ? bloom_rowids_above(span, made->items[made->count - 1].last) : span;
}

bool bloom_writer_flush(BloomWriter *writer) {
  if (writer->made.count == 0) return true;
  bool ok = bloom_range_insert(writer->search, writer->next++, &writer->made);
  writer->made.count = 0;
  return ok;
}

bool bloom_writer_finish(BloomWriter *writer, bool ok) {
  ok = ok && bloom_writer_flush(writer);
  bloom_groups_free(&writer->made);
  bloom_groups_free(&writer->taken);
  return ok;
}

uint8_t *bloom_writer_append(BloomWriter *writer, BloomGroup group, unsigned slots) {
  BloomSearch *search = writer->search;
  BloomGroups *made = &writer->made;
  unsigned full = bloom_full_range(search);
  if (made->count >= full && !bloom_writer_flush(writer)) return NULL;
  unsigned first = made->count, room = BLOOM_MIN(4 * made->room + 8, full);
  if (first + slots > made->room &&
      !bloom_groups_reserve(search, made, BLOOM_MAX(room, first + slots))) {
    return NULL;
  }
  for (group.part = 0; group.part < slots; group.part++) made->items[made->count++] = group;
  return bloom_group_filter(search, made, first);
}
