/* Chooses, for each group of a range, whether to copy it or to read its rows again. */
#include "rewrite.h"

#include "filling.h"
#include "sql.h"

/* Moves `*slot` on to the taken group that has the first row, or the first note, in `rest`; or past
 * them all. */
static bool find_group(BloomWriter *writer, BloomSpanSql first, BloomRowids rest, unsigned *slot) {
  const BloomGroups *taken = &writer->taken;
  int64_t rowid;
  bool found;
  if (!bloom_span_integer(writer->search, first, rest, &rowid, &found)) return false;
  while (*slot < taken->count && (!found || taken->items[*slot].last < rowid)) ++*slot;
  return true;
}

static bool copy_group(BloomWriter *writer, unsigned slot, unsigned slots) {
  const BloomSearch *search = writer->search;
  uint8_t *filter = bloom_writer_append(writer, writer->taken.items[slot], slots);
  if (!filter) return false;
  memcpy(filter, bloom_group_filter(search, &writer->taken, slot),
         slots * (size_t)bloom_payload_bytes(&search->shape));
  return true;
}

/* The groups before the first row are left out. */
static bool copy_or_read_groups(BloomWriter *writer, BloomRowids rest) {
  const BloomGroups *taken = &writer->taken;
  unsigned start = 0;
  bool was_read = false;
  if (!find_group(writer, BLOOM_FIRST_ROWID, rest, &start)) return false;
  for (unsigned slot = start, noted = start, slots; slot < taken->count; slot += slots) {
    slots = bloom_group_slots(taken, slot);
    BloomGroup group = taken->items[slot];
    if (slot > 0) rest.first = taken->items[slot - 1].last + 1;
    if ((slot == start || was_read) && !find_group(writer, BLOOM_FIRST_NOTE, rest, &noted)) {
      return false;
    }
    if (was_read && slot != noted) bloom_absorb_last_group(writer);
    was_read = slot == noted;
    bool ok = was_read ? bloom_fill_groups(writer, (BloomRowids){rest.first, group.last})
                       : copy_group(writer, slot, slots);
    if (!ok) return false;
  }
  if (was_read) bloom_absorb_last_group(writer);
  return true;
}

/* The old segment goes first, so that the new one can have its pages. */
bool bloom_writer_take(BloomWriter *writer, bool afresh) {
  BloomSearch *search = writer->search;
  BloomRowids span = bloom_writer_span(writer);
  search->edition++;
  return (afresh || bloom_range_read(search, writer->next, &writer->taken)) &&
         bloom_range_delete(search, writer->next) &&
         (afresh ? bloom_fill_groups(writer, span) : copy_or_read_groups(writer, span)) &&
         bloom_delete_notes(search, span);
}

bool bloom_writer_take_tail(BloomWriter *writer, bool whole) {
  BloomSearch *search = writer->search;
  BloomRowids span = bloom_writer_span(writer);
  BLOOM_ASSERT(writer->next == search->range_count);
  search->edition++;
  if (!bloom_fill_groups(writer, span)) return false;
  if (!whole) bloom_drop_open_group(writer);
  return bloom_delete_notes(search, span);
}
