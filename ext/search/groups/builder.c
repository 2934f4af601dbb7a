/* Adds rows to groups, decides where each ends, and holds them until they fill a range. */
#include "builder.h"

#include "../../filter/kinds/kinds.h"
#include "../../filter/simd/simd.h"
#include "../state/sql.h"
#include "hashes.h"

#include <math.h>

enum {
  /* That is 133 values. With five million rows, a smaller group would cost more in asking filters
   * than it saves in reading rows. */
  PLAIN_GROUP_BITS = 3072,
  /* If values or text repeat, a filter never fills. Its group would grow without end, and a query
   * for a rare value in it would read all of it. */
  MOST_GROUP_ROWS = 1024,
  MOST_GROUP_TEXT = 16 << 10,
  /* A group with this much text takes a seventh of its size, and ends once its filter is an eighth
   * full. Logs and code end so; they set few bits, but a needle has few that are rare. */
  GROUP_TEXT = 1880,
  SPARSE_BITS = BLOOM_PART_BITS / 8,
  /* Any group ends at this many bits, just under half. Prose then has 1,100 to 1,500 bytes, and so
   * takes at most a quarter of its size. */
  FULL_BITS = 1012
};

/* All fields share a filter, so one with few values takes little room. The filter grows with every
 * second field, so that a group has at least about 60 rows. */
BloomShape bloom_group_shape(const BloomSearchOptions *options) {
  uint64_t pairs = (uint64_t)(options->field_count + 1) / 2;
  uint64_t bits = options->substring_fields ? BLOOM_PART_BITS : PLAIN_GROUP_BITS * pairs;
  return (BloomShape){.kind = &bloom_classic,
                      .bits = bits,
                      .hashes = BLOOM_GROUP_HASHES,
                      .capacity = 133 * bits / PLAIN_GROUP_BITS,
                      .fpp = 0x1p-16};
}

/* A commit may have to rewrite a range, so its size bounds the wait. But a new connection reads a
 * chunk of each range for each bit that it asks about, and text has many. So those ranges are 4 MB.
 */
unsigned bloom_full_range_slots(const BloomSearch *search) {
  enum { PLAIN_RANGE_BYTES = 1536000 };
  if (search->options.substring_fields) return BLOOM_MOST_LABELLED_SLOTS - BLOOM_MOST_GROUP_SLOTS;
  return (unsigned)(PLAIN_RANGE_BYTES / bloom_payload_bytes(&search->shape)) / 8 * 8;
}

BloomRowids bloom_next_range_rowids(const BloomGroupBuilder *builder) {
  const BloomGroups *made = &builder->made;
  BloomRowids rowids = bloom_range_rowids(builder->search, builder->next);
  return made->count ? bloom_rowids_above(rowids, made->items[made->count - 1].last) : rowids;
}

bool bloom_flush_groups(BloomGroupBuilder *builder) {
  if (builder->made.count == 0) return true;
  bool ok = bloom_range_insert(builder->search, builder->next++, &builder->made);
  builder->made.count = 0;
  return ok;
}

bool bloom_finish_groups(BloomGroupBuilder *builder, bool ok) {
  ok = ok && bloom_flush_groups(builder);
  bloom_groups_free(&builder->made);
  bloom_groups_free(&builder->old);
  return ok;
}

/* Appends a group of so many slots. Returns its filter, which the caller must fill; or NULL. */
static uint8_t *append_group(BloomGroupBuilder *builder, BloomLabel group, unsigned slots) {
  BloomSearch *search = builder->search;
  BloomGroups *made = &builder->made;
  unsigned full = bloom_full_range_slots(search);
  if (made->count >= full && !bloom_flush_groups(builder)) return NULL;
  unsigned first = made->count, room = BLOOM_MIN(4 * made->room + 8, full);
  if (first + slots > made->room &&
      !bloom_groups_reserve(search, made, BLOOM_MAX(room, first + slots))) {
    return NULL;
  }
  for (group.part = 0; group.part < slots; group.part++) made->items[made->count++] = group;
  return bloom_group_filter(search, made, first);
}

/* A group near the end of those that were made. */
typedef struct {
  BloomLabel *group; /* NULL if there is none, or it is wide */
  uint8_t *filter;
  uint64_t set; /* bits, once they are counted */
} OpenGroup;

BLOOM_INLINE OpenGroup group_from_end(const BloomGroupBuilder *builder, unsigned from_end) {
  const BloomGroups *made = &builder->made;
  unsigned slot = made->count - from_end;
  if (made->count < from_end || made->items[slot].part) return (OpenGroup){0};
  return (OpenGroup){&made->items[slot], bloom_group_filter(builder->search, made, slot), 0};
}

static OpenGroup open_group(const BloomGroupBuilder *builder, unsigned from_end) {
  OpenGroup open = group_from_end(builder, from_end);
  size_t size = (size_t)bloom_payload_bytes(&builder->search->shape);
  if (open.group) open.set = bloom_simd()->count_bits(open.filter, size);
  return open;
}

BLOOM_INLINE bool has_room(const OpenGroup *open, uint64_t bits) {
  return open->group && open->set < bits / 2 && open->group->rows < MOST_GROUP_ROWS;
}

/* Joins the last group to the one before it. */
static void join_groups(BloomGroupBuilder *builder, const OpenGroup *before,
                        const OpenGroup *last) {
  bloom_or_bits(before->filter, last->filter, (size_t)builder->search->shape.bits / 8);
  before->group->last = last->group->last;
  before->group->rows += last->group->rows;
  before->group->text += last->group->text;
  builder->made.count--;
}

/* Returns the filter of a new group that has only this row; or NULL. */
static uint8_t *start_group(BloomGroupBuilder *builder, int64_t rowid, const BloomRowHashes *row,
                            unsigned slots) {
  const uint64_t bits = builder->search->shape.bits;
  BloomLabel group = {rowid, .rows = 1,
                      .text = (uint32_t)BLOOM_MIN(row->text_bytes / slots, UINT16_MAX)};
  uint8_t *filter = append_group(builder, group, slots);
  if (filter) bloom_set_row_bits(row, memset(filter, 0, slots * (size_t)bits / 8), bits, slots);
  return filter;
}

/* Without SUBSTRINGS, a row sets few bits, and goes straight into the open group. We take all its
 * bits for new ones, and count them exactly only before we end the group. */
static bool add_plain_row(BloomGroupBuilder *builder, OpenGroup *open, int64_t rowid,
                          const BloomRowHashes *row) {
  const uint64_t bits = builder->search->shape.bits;
  if (!has_room(open, bits)) *open = open_group(builder, 1);
  if (!has_room(open, bits)) {
    *open = (OpenGroup){0};
    return start_group(builder, rowid, row, 1) != NULL;
  }
  bloom_set_row_bits(row, open->filter, bits, 1);
  open->set += (uint64_t)BLOOM_GROUP_HASHES * row->hash_count;
  open->group->last = rowid;
  open->group->rows++;
  return true;
}

/* Joins the last row to the group before it, if their filters together are not too full. */
static bool try_to_join(BloomGroupBuilder *builder) {
  OpenGroup last = group_from_end(builder, 1), before = group_from_end(builder, 2);
  uint8_t both[BLOOM_PART_BITS / 8];
  if (!last.group || !before.group) return false;
  uint32_t text = before.group->text + last.group->text / 2;
  if (text >= MOST_GROUP_TEXT || before.group->rows >= MOST_GROUP_ROWS) return false;
  bloom_or_bits(memcpy(both, before.filter, sizeof both), last.filter, sizeof both);
  if (bloom_simd()->count_bits(both, sizeof both) > (text < GROUP_TEXT ? FULL_BITS : SPARSE_BITS)) {
    return false;
  }
  join_groups(builder, &before, &last);
  return true;
}

/* The slots in which a row would set `wanted` bits each, if it has set so many in `slots`. */
static unsigned slots_to_set(unsigned wanted, uint64_t set, unsigned slots) {
  double clear = 1 - (double)set / ((double)slots * BLOOM_PART_BITS + 1);
  double needed = ceil(slots * log(clear) / log(1 - (double)wanted / BLOOM_PART_BITS));
  return (unsigned)BLOOM_MIN(BLOOM_MAX(needed, 1), BLOOM_MOST_GROUP_SLOTS);
}

/* With SUBSTRINGS, one row may fill a filter. So it first becomes a group, with a slot for each
 * GROUP_TEXT. If those turn out too full or too sparse, it is hashed again. */
static bool add_text_row(BloomGroupBuilder *builder, int64_t rowid, const BloomRowHashes *row) {
  uint64_t share = (row->text_bytes + GROUP_TEXT / 2) / GROUP_TEXT;
  unsigned slots = (unsigned)BLOOM_MIN(BLOOM_MAX(share, 1), BLOOM_MOST_GROUP_SLOTS);
  const uint8_t *filter = start_group(builder, rowid, row, slots);
  if (!filter || try_to_join(builder)) return filter != NULL;
  uint64_t set = bloom_simd()->count_bits(filter, (size_t)slots * BLOOM_PART_BITS / 8);
  unsigned needed = slots;
  if (set > (uint64_t)slots * FULL_BITS) needed = slots_to_set(FULL_BITS, set, slots);
  if (set < (uint64_t)slots * SPARSE_BITS) needed = slots_to_set(SPARSE_BITS, set, slots);
  if (needed == slots) return true;
  builder->made.count -= slots;
  return start_group(builder, rowid, row, needed) != NULL;
}

typedef struct {
  BloomGroupBuilder *builder;
  OpenGroup open;
} Building;

static bool add_row(void *data, sqlite3_value **values) {
  Building *building = data;
  BloomSearch *search = building->builder->search;
  int64_t rowid = sqlite3_value_int64(values[0]);
  BloomRowHashes row;
  if (!bloom_hash_row(search, values + 1, &row)) return bloom_no_memory(&search->store.error);
  search->noncanonical_fields |= row.noncanonical_fields;
  return search->options.substring_fields
             ? add_text_row(building->builder, rowid, &row)
             : add_plain_row(building->builder, &building->open, rowid, &row);
}

/* Adds the source's rows, first to the last group. Rowids after the last row will belong to the
 * next group. */
static bool build_groups(BloomGroupBuilder *builder, BloomRowids rowids) {
  return bloom_visit_rows(builder->search, rowids, add_row, &(Building){.builder = builder});
}

/* Joins the last group to the one before, if it has only a few rows that were left over.
 *
 * A group that is read again sets a few bits more or fewer than before, and would often leave a row
 * or two for a group of their own. So those go back, if the filter is then at most 52 % full. */
static void absorb_last_group(BloomGroupBuilder *builder) {
  const uint64_t bits = builder->search->shape.bits;
  OpenGroup last = open_group(builder, 1), before = open_group(builder, 2);
  if (!last.group || !before.group) return;
  uint64_t stay_clear = (bits - before.set) * (bits - last.set) / bits;
  if (100 * stay_clear >= 48 * bits && last.group->text <= GROUP_TEXT / 4 &&
      before.group->rows + last.group->rows <= 2 * MOST_GROUP_ROWS &&
      before.group->text <= 2 * MOST_GROUP_TEXT) {
    join_groups(builder, &before, &last);
  }
}

/* Chooses, for each group of a range, whether to copy it or to read its rows again. */

/* More writes are likely to follow in a group that has this many new rows, and to a changed
 * document that is this wide. Such a group is *busy*. */
enum { MANY_INSERTS = 8, LONG_DOCUMENT_SLOTS = 8 };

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
  uint8_t *filter = append_group(builder, builder->old.items[slot], slots);
  if (!filter) return false;
  memcpy(filter, bloom_group_filter(search, &builder->old, slot),
         slots * (size_t)bloom_payload_bytes(&search->shape));
  return true;
}

/* The next group that has a changed row, or a slot past them all. */
typedef struct {
  unsigned slot;
  bool is_busy;
} ChangedGroup;

static bool find_changed_group(BloomGroupBuilder *builder, BloomRowids rest,
                               ChangedGroup *changed) {
  const BloomLabel *groups = builder->old.items;
  int64_t changes, rows = 0;
  changed->is_busy = false;
  if (!find_group(builder, BLOOM_FIRST_CHANGE, rest, &changed->slot)) return false;
  if (!builder->splits || changed->slot == builder->old.count) return true;
  BloomRowids rowids = {changed->slot ? groups[changed->slot - 1].last + 1 : rest.first,
                        groups[changed->slot].last};
  bool ok = bloom_run_kept(builder->search, BLOOM_COUNT_CHANGES, rowids, &changes, NULL) &&
            (changes < MANY_INSERTS ||
             bloom_run_kept(builder->search, BLOOM_COUNT_ROWS, rowids, &rows, NULL));
  changed->is_busy = rows >= (int64_t)groups[changed->slot].rows + MANY_INSERTS ||
                     bloom_group_slots(&builder->old, changed->slot) >= LONG_DOCUMENT_SLOTS;
  return ok;
}

/* The groups before the first row have lost all their rows, and are left out.
 *
 * When rowids descend, or rise below a higher one, every commit inserts into the same group. And
 * editors save the same few documents again and again. So a range is split where a busy group meets
 * a long run of unchanged ones, and the next commits rewrite only a small range. The group before
 * the busy one goes with it, since it may have room for rows. */
static bool copy_or_read_groups(BloomGroupBuilder *builder, BloomRowids rest) {
  const BloomGroups *old = &builder->old;
  const unsigned long_run = bloom_full_range_slots(builder->search) / 128; /* a few pages */
  unsigned start = 0, copied = 0;
  bool was_read = false;
  if (!find_group(builder, BLOOM_FIRST_ROWID, rest, &start)) return false;
  ChangedGroup changed = {start, false};
  for (unsigned slot = start, slots; slot < old->count; slot += slots) {
    slots = bloom_group_slots(old, slot);
    BloomLabel group = old->items[slot];
    bool was_busy = was_read && changed.is_busy;
    if (slot > 0) rest.first = old->items[slot - 1].last + 1;
    if ((slot == start || was_read) && !find_changed_group(builder, rest, &changed)) return false;
    if (was_read && slot != changed.slot) absorb_last_group(builder);
    bool splits = (was_busy && changed.slot - slot >= long_run) ||
                  (changed.is_busy && changed.slot == slot + slots && copied >= long_run);
    if (splits && !bloom_flush_groups(builder)) return false;
    was_read = slot == changed.slot;
    copied = was_read ? 0 : copied + slots;
    bool ok = was_read ? build_groups(builder, (BloomRowids){rest.first, group.last})
                       : copy_group(builder, slot, slots);
    if (!ok) return false;
  }
  if (was_read) absorb_last_group(builder);
  return true;
}

/* The old segment goes first, so that the new one can have its pages. */
bool bloom_rewrite_next_range(BloomGroupBuilder *builder, bool afresh) {
  BloomSearch *search = builder->search;
  BloomRowids rowids = bloom_next_range_rowids(builder);
  search->version++;
  if (!afresh && !bloom_range_read(search, builder->next, &builder->old)) return false;
  if (!bloom_range_delete(search, builder->next)) return false;
  bool ok = afresh ? build_groups(builder, rowids) : copy_or_read_groups(builder, rowids);
  return ok && bloom_delete_changes(search, rowids);
}

bool bloom_take_in_tail(BloomGroupBuilder *builder, bool whole) {
  BloomSearch *search = builder->search;
  BloomRowids rowids = bloom_next_range_rowids(builder);
  BLOOM_ASSERT(builder->next == search->range_count);
  search->version++;
  if (!build_groups(builder, rowids)) return false;
  OpenGroup last = open_group(builder, 1);
  if (!whole && has_room(&last, search->shape.bits)) builder->made.count--;
  return bloom_delete_changes(search, rowids);
}
