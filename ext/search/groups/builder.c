/* Adds rows to groups, decides where each ends, and holds them until they fill a range. */
#include "builder.h"

#include "../../filter/kinds/kinds.h"
#include "../../filter/simd/simd.h"
#include "../state/sql.h"
#include "hashes.h"

enum {
  /* A commit may have to rewrite a range, so its size bounds the wait. */
  FULL_RANGE_BYTES = 1536000,
  /* That is 133 values. With five million rows, a smaller group would cost more in asking filters
   * than it saves in reading rows. */
  PLAIN_GROUP_BITS = 3072,
  /* If values or text repeat, a filter never fills. Its group would grow without end, and a query
   * for a rare value in it would read all of it. */
  MOST_GROUP_ROWS = 1024,
  MOST_GROUP_TEXT = 128 << 10,
  /* The text that a filter is meant for. Logs then set about two fifths of its bits. */
  GROUP_TEXT = 9 * BLOOM_PART_BITS / 8,
  /* The same for prose and its like; see is_wordy(). */
  WORDY_GROUP_TEXT = 7 * BLOOM_PART_BITS / 8,
  /* A shorter row fills at most 3 % more of a half-full filter. */
  LONG_ROW_TEXT = BLOOM_PART_BITS / 16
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

unsigned bloom_full_range_slots(const BloomSearch *search) {
  return (unsigned)(FULL_RANGE_BYTES / bloom_payload_bytes(&search->shape)) / 8 * 8;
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

/* The last group that was made, while rows are added to it. */
typedef struct {
  BloomLabel *group; /* NULL if there is none, or it is wide */
  uint8_t *filter;
  uint64_t set;   /* bits; adding a row counts all its bits as new, so it may be too high */
  uint32_t share; /* of text; it is the smaller one until the group has that much */
} OpenGroup;

static OpenGroup open_group(const BloomGroupBuilder *builder, unsigned from_end) {
  const BloomGroups *made = &builder->made;
  unsigned slot = made->count - from_end;
  if (made->count < from_end || made->items[slot].part) return (OpenGroup){0};
  uint8_t *filter = bloom_group_filter(builder->search, made, slot);
  size_t size = (size_t)bloom_payload_bytes(&builder->search->shape);
  return (OpenGroup){&made->items[slot], filter, bloom_simd()->count_bits(filter, size),
                     WORDY_GROUP_TEXT};
}

/* In logs, most grams of a rare needle are rare. In prose only two or three are, so prose needs an
 * emptier filter. We know it by two signs: it sets many bits, and it shares over a fifth of them
 * with the group before, beyond chance. Logs share about a tenth. */
static bool is_wordy(const OpenGroup *open, const OpenGroup *before) {
  uint8_t both[BLOOM_PART_BITS / 8];
  if (!before->group || open->set < BLOOM_PART_BITS * 3 / 10) return false;
  bloom_and_bits(memcpy(both, open->filter, sizeof both), before->filter, sizeof both);
  uint64_t only_here = open->set - bloom_simd()->count_bits(both, sizeof both);
  uint64_t by_chance = open->set * (BLOOM_PART_BITS - before->set) / BLOOM_PART_BITS;
  return 5 * only_here < 4 * by_chance;
}

static OpenGroup open_last_group(const BloomGroupBuilder *builder) {
  OpenGroup open = open_group(builder, 1);
  if (!open.group || open.group->text < WORDY_GROUP_TEXT) return open;
  OpenGroup before = open_group(builder, 2);
  if (!is_wordy(&open, &before)) open.share = GROUP_TEXT;
  return open;
}

/* A group ends at half full, or from a quarter full if it has its share of text. */
BLOOM_INLINE bool has_room(const OpenGroup *open, uint64_t bits) {
  const BloomLabel *group = open->group;
  return group && open->set < bits / 2 && group->rows < MOST_GROUP_ROWS &&
         group->text < (open->set < bits / 4 ? MOST_GROUP_TEXT : open->share);
}

static unsigned share_of_slots(const BloomRowHashes *row) {
  return (unsigned)BLOOM_MAX((row->text_bytes + GROUP_TEXT / 3) / GROUP_TEXT, 1);
}

/* A long row could spoil the filter for the others, so it may fill that only up to half. */
BLOOM_NOINLINE static bool try_long_row(OpenGroup *open, const BloomRowHashes *row) {
  uint8_t before[BLOOM_PART_BITS / 8];
  if (share_of_slots(row) > 1) return false;
  memcpy(before, open->filter, sizeof before);
  bloom_set_row_bits(row, open->filter, BLOOM_PART_BITS, 1);
  if (bloom_simd()->count_bits(open->filter, sizeof before) <= BLOOM_PART_BITS / 2) return true;
  memcpy(open->filter, before, sizeof before);
  return false;
}

/* Returns whether the group has taken the row. */
BLOOM_INLINE bool join_group(OpenGroup *open, uint64_t bits, int64_t rowid,
                             const BloomRowHashes *row) {
  bool is_long = row->text_bytes > LONG_ROW_TEXT;
  if (!has_room(open, bits)) return false;
  if (is_long && !try_long_row(open, row)) return false;
  if (!is_long) bloom_set_row_bits(row, open->filter, bits, 1);
  open->set += (uint64_t)BLOOM_GROUP_HASHES * row->hash_count + row->text_bytes;
  open->group->last = rowid;
  open->group->rows++;
  open->group->text += (uint32_t)row->text_bytes;
  return true;
}

/* Text that is close to random fills over half of its slots, and then gets twice as many. */
static bool start_group(BloomGroupBuilder *builder, int64_t rowid, const BloomRowHashes *row) {
  const BloomShape *shape = &builder->search->shape;
  BloomLabel group = {rowid, .rows = 1, .text = (uint32_t)BLOOM_MIN(row->text_bytes, INT32_MAX)};
  for (unsigned slots = share_of_slots(row);; slots *= 2) {
    slots = BLOOM_MIN(slots, BLOOM_MOST_GROUP_SLOTS);
    size_t size = slots * (size_t)bloom_payload_bytes(shape);
    uint8_t *filter = append_group(builder, group, slots);
    if (!filter) return false;
    bloom_set_row_bits(row, memset(filter, 0, size), shape->bits, slots);
    if (slots == BLOOM_MOST_GROUP_SLOTS || bloom_simd()->count_bits(filter, size) <= 8 * size / 2) {
      return true;
    }
    builder->made.count -= slots;
  }
}

typedef struct {
  BloomGroupBuilder *builder;
  OpenGroup open;
} Building;

static bool add_row(void *data, sqlite3_value **values) {
  Building *building = data;
  BloomSearch *search = building->builder->search;
  OpenGroup *open = &building->open;
  const uint64_t bits = search->shape.bits;
  int64_t rowid = sqlite3_value_int64(values[0]);
  BloomRowHashes row;
  if (!bloom_hash_row(search, values + 1, &row)) {
    return bloom_no_memory(&search->store.error);
  }
  search->noncanonical_fields |= row.noncanonical_fields;
  /* `set` may be too high, so count the bits exactly before we end the group. */
  if (!has_room(open, bits)) *open = open_last_group(building->builder);
  if (join_group(open, bits, rowid, &row)) return true;
  *open = (OpenGroup){0};
  return start_group(building->builder, rowid, &row);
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
  BloomLabel both = {last.group->last, .rows = before.group->rows + last.group->rows,
                     .text = before.group->text + last.group->text};
  uint64_t stay_clear = (bits - before.set) * (bits - last.set) / bits;
  if (100 * stay_clear < 48 * bits || last.group->text > GROUP_TEXT / 8 ||
      both.rows > 2 * MOST_GROUP_ROWS || both.text > 2 * MOST_GROUP_TEXT) {
    return;
  }
  bloom_or_bits(before.filter, last.filter, (size_t)bits / 8);
  *before.group = both;
  builder->made.count--;
}

/* Chooses, for each group of a range, whether to copy it or to read its rows again. */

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
  uint8_t *filter = append_group(builder, builder->old.items[slot], slots);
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
    if (was_read && slot != changed.slot) absorb_last_group(builder);
    bool splits = (has_grown && changed.slot - slot >= long_run) ||
                  (changed.grows && changed.slot == slot + slots && copied >= long_run);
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
  OpenGroup last = open_last_group(builder);
  if (!whole && has_room(&last, search->shape.bits)) builder->made.count--;
  return bloom_delete_changes(search, rowids);
}
