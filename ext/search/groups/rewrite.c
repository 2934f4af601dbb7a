/* Chooses, for each group of a range, whether to copy it or to read its rows again. */
#include "rewrite.h"

#include "../state/sql.h"

/* If one group has this many new rows, more are likely to follow there. */
enum { MANY_INSERTS = 8 };

/* Moves `*slot` on to the old group that has the first row, or the first changed row, in `rest`; or
 * past them all. */
static bool find_group(BloomGroupBuilder *builder, BloomKeptSql first, BloomRowids rest,
                       unsigned *slot) {
  const BloomGroups *old = &builder->old;
  int64_t rowid;
  bool found;
  if (!bloom_run_kept(builder->search, first, rest, &rowid, &found)) return false;
  while (*slot < old->count && (!found || old->items[*slot].last < rowid)) ++*slot;
  return true;
}

static bool copy_group(BloomGroupBuilder *builder, unsigned slot, unsigned slots) {
  const BloomSearch *search = builder->search;
  uint8_t *filter = bloom_append_group(builder, builder->old.items[slot], slots);
  if (!filter) return false;
  memcpy(filter, bloom_group_filter(search, &builder->old, slot),
         slots * (size_t)bloom_payload_bytes(&search->shape));
  return true;
}

/* The next group that has a changed row, or a slot past them all. */
typedef struct {
  unsigned slot;
  bool grows; /* by many inserts */
} ChangedGroup;

static bool find_changed_group(BloomGroupBuilder *builder, BloomRowids rest,
                               ChangedGroup *changed) {
  const BloomLabel *groups = builder->old.items;
  int64_t changes, rows = 0;
  changed->grows = false;
  if (!find_group(builder, BLOOM_FIRST_CHANGE, rest, &changed->slot)) return false;
  if (!builder->splits || changed->slot == builder->old.count) return true;
  BloomRowids rowids = {changed->slot ? groups[changed->slot - 1].last + 1 : rest.first,
                        groups[changed->slot].last};
  bool ok = bloom_run_kept(builder->search, BLOOM_COUNT_CHANGES, rowids, &changes, NULL) &&
            (changes < MANY_INSERTS ||
             bloom_run_kept(builder->search, BLOOM_COUNT_ROWS, rowids, &rows, NULL));
  changed->grows = rows >= (int64_t)groups[changed->slot].rows + MANY_INSERTS;
  return ok;
}

/* The groups before the first row have lost all their rows, and are left out.
 *
 * When rowids descend, or rise below a higher one, every commit inserts into the same group. So a
 * range is split where a growing group meets a long run of unchanged ones, and the next commits
 * rewrite only a small range. The group before the growing one goes with it, since it may have room
 * for rows. */
static bool copy_or_read_groups(BloomGroupBuilder *builder, BloomRowids rest) {
  const BloomGroups *old = &builder->old;
  const unsigned long_run = bloom_full_range_slots(builder->search) / 128; /* about three pages */
  unsigned start = 0, copied = 0;
  bool was_read = false;
  if (!find_group(builder, BLOOM_FIRST_ROWID, rest, &start)) return false;
  ChangedGroup changed = {start, false};
  for (unsigned slot = start, slots; slot < old->count; slot += slots) {
    slots = bloom_group_slots(old, slot);
    BloomLabel group = old->items[slot];
    bool has_grown = was_read && changed.grows;
    if (slot > 0) rest.first = old->items[slot - 1].last + 1;
    if ((slot == start || was_read) && !find_changed_group(builder, rest, &changed)) return false;
    if (was_read && slot != changed.slot) bloom_absorb_last_group(builder);
    bool splits = (has_grown && changed.slot - slot >= long_run) ||
                  (changed.grows && changed.slot == slot + slots && copied >= long_run);
    if (splits && !bloom_flush_groups(builder)) return false;
    was_read = slot == changed.slot;
    copied = was_read ? 0 : copied + slots;
    bool ok = was_read ? bloom_build_groups(builder, (BloomRowids){rest.first, group.last})
                       : copy_group(builder, slot, slots);
    if (!ok) return false;
  }
  if (was_read) bloom_absorb_last_group(builder);
  return true;
}

/* The old segment goes first, so that the new one can have its pages. */
bool bloom_rewrite_next_range(BloomGroupBuilder *builder, bool afresh) {
  BloomSearch *search = builder->search;
  BloomRowids rowids = bloom_next_range_rowids(builder);
  search->version++;
  if (!afresh && !bloom_range_read(search, builder->next, &builder->old)) return false;
  if (!bloom_range_delete(search, builder->next)) return false;
  bool ok = afresh ? bloom_build_groups(builder, rowids) : copy_or_read_groups(builder, rowids);
  return ok && bloom_delete_changes(search, rowids);
}

bool bloom_take_in_tail(BloomGroupBuilder *builder, bool whole) {
  BloomSearch *search = builder->search;
  BloomRowids rowids = bloom_next_range_rowids(builder);
  BLOOM_ASSERT(builder->next == search->range_count);
  search->version++;
  if (!bloom_build_groups(builder, rowids)) return false;
  if (!whole) bloom_drop_open_group(builder);
  return bloom_delete_changes(search, rowids);
}
