/* Makes row groups. */
#include "writer.h"

#include "../filter/kinds/kinds.h"
#include "../filter/kinds/textbook.h"
#include "../filter/simd/simd.h"
#include "keys.h"
#include "sql.h"

enum {
  /* A half-full filter passes an absent key once in 2^16, and takes 23 bits a key. */
  GROUP_HASHES = 16,
  /* That is 133 keys. With five million rows, a smaller group would cost more in asking filters
   * than it saves in reading rows. */
  GROUP_BITS = 3072,
  /* If keys repeat, a group could grow without end, and a rare key would read all of it. */
  MOST_GROUP_ROWS = 1024,
  /* One range is rewritten within a commit, so its size bounds the wait. */
  MOST_RANGE_BYTES = BLOOM_MOST_LABELLED_SLOTS * GROUP_BITS / 8
};

/* All keys share a filter, so one with few values takes little room. It grows with every second
 * key, so that a group has at least about 60 rows. */
BloomShape bloom_group_shape(int key_count) {
  unsigned parts = (unsigned)(key_count + 1) / 2;
  return (BloomShape){.kind = &bloom_classic,
                      .bits = (uint64_t)GROUP_BITS * parts,
                      .hashes = GROUP_HASHES,
                      .capacity = UINT64_C(133) * parts,
                      .fpp = 0x1p-16};
}

unsigned bloom_most_groups(const BloomSearch *search) {
  return (unsigned)(MOST_RANGE_BYTES / bloom_payload_bytes(&search->shape)) / 8 * 8;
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

/* Appends a group with a copy of this filter, or with an empty one. */
static bool append_group(BloomWriter *writer, BloomGroup group, const uint8_t *filter) {
  BloomSearch *search = writer->search;
  BloomGroups *made = &writer->made;
  size_t size = (size_t)bloom_payload_bytes(&search->shape);
  unsigned most = bloom_most_groups(search);
  if (made->count == most && !bloom_writer_flush(writer)) return false;
  if (made->count == made->room &&
      !bloom_groups_reserve(search, made, BLOOM_MIN(4 * made->room + 8, most))) {
    return false;
  }
  uint8_t *into = bloom_group_filter(search, made, made->count);
  made->items[made->count++] = group;
  if (filter) memcpy(into, filter, size);
  if (!filter) memset(into, 0, size);
  return true;
}

/* The last group that was made, while rows are added to it. */
typedef struct {
  BloomGroup *group; /* NULL if there is none */
  uint8_t *filter;
  uint64_t set; /* bits; adding a hash counts all its bits, so it may be too high */
} OpenGroup;

static OpenGroup open_last_group(const BloomWriter *writer) {
  const BloomGroups *made = &writer->made;
  if (made->count == 0) return (OpenGroup){0};
  uint8_t *filter = bloom_group_filter(writer->search, made, made->count - 1);
  size_t size = (size_t)bloom_payload_bytes(&writer->search->shape);
  return (OpenGroup){&made->items[made->count - 1], filter, bloom_simd()->count_bits(filter, size)};
}

static bool has_room(const BloomSearch *search, const OpenGroup *open) {
  return open->group && open->set < search->shape.bits / 2 && open->group->rows < MOST_GROUP_ROWS;
}

BLOOM_INLINE void add_to_group(OpenGroup *open, uint64_t bits, uint64_t hash) {
  BloomPositions positions = bloom_positions(hash, bits);
  uint8_t *filter = open->filter;
#pragma GCC unroll 16
  for (unsigned i = 0; i < GROUP_HASHES; i++) {
    uint64_t position = bloom_next_position(&positions);
    filter[position / 8] |= (uint8_t)(1U << position % 8);
  }
  open->set += GROUP_HASHES;
}

typedef struct {
  BloomWriter *writer;
  OpenGroup open;
} Filling;

static bool add_row(void *data, sqlite3_value **row) {
  Filling *filling = data;
  BloomSearch *search = filling->writer->search;
  OpenGroup *open = &filling->open;
  if (!has_room(search, open)) *open = open_last_group(filling->writer); /* counts again */
  if (!has_room(search, open)) {
    if (!append_group(filling->writer, (BloomGroup){0}, NULL)) return false;
    *open = open_last_group(filling->writer);
  }
  BLOOM_ASSERT(open->group);
  open->group->last = sqlite3_value_int64(row[0]);
  open->group->rows++;
  for (int key = 0; key < search->options.key_count; key++) {
    uint64_t hash;
    bool is_odd;
    if (!bloom_hash_stored(key, row[1 + key], &hash, &is_odd)) {
      return bloom_no_memory(&search->store.error);
    }
    add_to_group(open, search->shape.bits, hash);
    if (BLOOM_LIKELY(!is_odd)) continue;
    add_to_group(open, search->shape.bits, bloom_hash_of_odd(key));
    search->odd_keys |= UINT32_C(1) << key;
  }
  return true;
}

/* The rows go on filling the last group. A gap after the last row will belong to the next group. */
static bool add_rows(BloomWriter *writer, BloomRowids span) {
  return bloom_scan_keys(writer->search, span, add_row,
                         &(Filling){writer, open_last_group(writer)});
}

/* A group that is read again sets a few bits more or fewer than before, and would often leave a row
 * or two for a group of their own. So those go back, if the filter is then at most 52 % full. */
static void absorb_last_group(BloomWriter *writer) {
  const BloomShape *shape = &writer->search->shape;
  size_t size = (size_t)bloom_payload_bytes(shape);
  if (writer->made.count < 2) return;
  OpenGroup last = open_last_group(writer);
  BloomGroup *before = last.group - 1;
  uint64_t clear = shape->bits - bloom_simd()->count_bits(last.filter - size, size);
  uint64_t stay_clear = clear * (shape->bits - last.set) / shape->bits;
  if (100 * stay_clear < 48 * shape->bits ||
      before->rows + last.group->rows > 2 * MOST_GROUP_ROWS) {
    return;
  }
  bloom_or_bits(last.filter - size, last.filter, size);
  *before = (BloomGroup){last.group->last, before->rows + last.group->rows};
  writer->made.count--;
}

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

/* The groups before the first row are left out. */
static bool copy_or_read_groups(BloomWriter *writer, BloomRowids rest) {
  const BloomGroups *taken = &writer->taken;
  unsigned start = 0;
  bool was_read = false;
  if (!find_group(writer, BLOOM_FIRST_ROWID, rest, &start)) return false;
  for (unsigned slot = start, noted = start; slot < taken->count; slot++) {
    BloomGroup group = taken->items[slot];
    if (slot > 0) rest.first = taken->items[slot - 1].last + 1;
    if ((slot == start || was_read) && !find_group(writer, BLOOM_FIRST_NOTE, rest, &noted)) {
      return false;
    }
    if (was_read && slot != noted) absorb_last_group(writer);
    was_read = slot == noted;
    bool ok = was_read
                  ? add_rows(writer, (BloomRowids){rest.first, group.last})
                  : append_group(writer, group, bloom_group_filter(writer->search, taken, slot));
    if (!ok) return false;
  }
  if (was_read) absorb_last_group(writer);
  return true;
}

BloomRowids bloom_writer_span(const BloomWriter *writer) {
  const BloomGroups *made = &writer->made;
  BloomRowids span = bloom_range_span(writer->search, writer->next);
  return made->count ? bloom_rowids_above(span, made->items[made->count - 1].last) : span;
}

/* The old segment goes first, so that the new one can have its pages. */
bool bloom_writer_take(BloomWriter *writer, bool afresh) {
  BloomSearch *search = writer->search;
  BloomRowids span = bloom_writer_span(writer);
  search->edition++;
  return (afresh || bloom_range_read(search, writer->next, &writer->taken)) &&
         bloom_range_delete(search, writer->next) &&
         (afresh ? add_rows(writer, span) : copy_or_read_groups(writer, span)) &&
         bloom_delete_notes(search, span);
}

bool bloom_writer_take_tail(BloomWriter *writer, bool whole) {
  BloomSearch *search = writer->search;
  BloomRowids span = bloom_writer_span(writer);
  BLOOM_ASSERT(writer->next == search->range_count);
  search->edition++;
  if (!add_rows(writer, span)) return false;
  OpenGroup last = open_last_group(writer);
  if (!whole && has_room(search, &last)) writer->made.count--;
  return bloom_delete_notes(search, span);
}
