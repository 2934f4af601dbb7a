/* Chooses, for each group of a range, whether to copy it or to read its rows again. */
#include "rewrite.h"

#include "../state/sql.h"
#include "builder.h"

/* So many new rows in one group show a place where more are likely to follow. */
enum { MANY_INSERTS = 8 };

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

/* The next group that has a note, or a slot past them all. */
typedef struct {
  unsigned slot;
  bool grows; /* by many inserts */
} NotedGroup;

static bool find_noted_group(BloomWriter *writer, BloomRowids rest, NotedGroup *noted) {
  const BloomGroup *groups = writer->taken.items;
  int64_t notes, rows = 0;
  noted->grows = false;
  if (!find_group(writer, BLOOM_FIRST_NOTE, rest, &noted->slot)) return false;
  if (!writer->splits || noted->slot == writer->taken.count) return true;
  BloomRowids span = {noted->slot ? groups[noted->slot - 1].last + 1 : rest.first,
                      groups[noted->slot].last};
  bool ok = bloom_span_integer(writer->search, BLOOM_COUNT_NOTES, span, &notes, NULL) &&
            (notes < MANY_INSERTS ||
             bloom_span_integer(writer->search, BLOOM_COUNT_ROWS, span, &rows, NULL));
  noted->grows = rows >= (int64_t)groups[noted->slot].rows + MANY_INSERTS;
  return ok;
}

/* The groups before the first row are left out.
 *
 * When rowids descend, or rise below a higher one, every commit inserts into the same place. So a
 * range is split where a growing group meets a long run of unchanged ones, and the next commits
 * rewrite only a small range. The group before goes with it, for it may have room for rows. */
static bool copy_or_read_groups(BloomWriter *writer, BloomRowids rest) {
  const BloomGroups *taken = &writer->taken;
  const unsigned long_run = bloom_full_range(writer->search) / 128; /* about three pages */
  unsigned start = 0, copied = 0;
  bool was_read = false;
  if (!find_group(writer, BLOOM_FIRST_ROWID, rest, &start)) return false;
  NotedGroup noted = {start, false};
  for (unsigned slot = start, slots; slot < taken->count; slot += slots) {
    slots = bloom_group_slots(taken, slot);
    BloomGroup group = taken->items[slot];
    bool has_grown = was_read && noted.grows;
    if (slot > 0) rest.first = taken->items[slot - 1].last + 1;
    if ((slot == start || was_read) && !find_noted_group(writer, rest, &noted)) return false;
    if (was_read && slot != noted.slot) bloom_absorb_last_group(writer);
    bool splits = (has_grown && noted.slot - slot >= long_run) ||
                  (noted.grows && noted.slot == slot + slots && copied >= long_run);
    if (splits && !bloom_writer_flush(writer)) return false;
    was_read = slot == noted.slot;
    copied = was_read ? 0 : copied + slots;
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
