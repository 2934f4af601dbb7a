/* Adds rows to groups, and decides where each group ends. */
#include "builder.h"

#include "../../filter/kinds/kinds.h"
#include "../../filter/simd/simd.h"
#include "../state/sql.h"
#include "imprint.h"

enum {
  /* That is 133 keys. With five million rows, a smaller group would cost more in asking filters
   * than it saves in reading rows. */
  KEY_GROUP_BITS = 3072,
  /* If keys or text repeat, a group could grow without end, and a rare one would read all of it. */
  MOST_GROUP_ROWS = 1024,
  MOST_GROUP_TEXT = 128 << 10,
  /* The text that a filter is meant for. Logs then set about two fifths of its bits. */
  GROUP_TEXT = 9 * BLOOM_PART_BITS / 8,
  /* The same for prose and its like; see is_wordy(). */
  WORDY_GROUP_TEXT = 7 * BLOOM_PART_BITS / 8,
  /* A shorter row fills at most 3 % more of a half-full filter. */
  LONG_ROW_TEXT = BLOOM_PART_BITS / 16
};

/* All keys share a filter, so one with few values takes little room. It grows with every second
 * key, so that a group has at least about 60 rows. */
BloomShape bloom_group_shape(const BloomSearchOptions *options) {
  uint64_t pairs = (uint64_t)(options->key_count + 1) / 2;
  uint64_t bits = options->text_keys ? BLOOM_PART_BITS : KEY_GROUP_BITS * pairs;
  return (BloomShape){.kind = &bloom_classic,
                      .bits = bits,
                      .hashes = BLOOM_GROUP_HASHES,
                      .capacity = 133 * bits / KEY_GROUP_BITS,
                      .fpp = 0x1p-16};
}

/* The last group that was made, while rows are added to it. */
typedef struct {
  BloomGroup *group; /* NULL if there is none, or it is wide */
  uint8_t *filter;
  uint64_t set;   /* bits; adding a row counts all its bits as new, so it may be too high */
  uint32_t share; /* of text; it is the smaller one until the group has that much */
} OpenGroup;

static OpenGroup open_group(const BloomWriter *writer, unsigned from_end) {
  const BloomGroups *made = &writer->made;
  unsigned slot = made->count - from_end;
  if (made->count < from_end || made->items[slot].part) return (OpenGroup){0};
  uint8_t *filter = bloom_group_filter(writer->search, made, slot);
  size_t size = (size_t)bloom_payload_bytes(&writer->search->shape);
  return (OpenGroup){&made->items[slot], filter, bloom_simd()->count_bits(filter, size),
                     WORDY_GROUP_TEXT};
}

/* In logs, most grams of a rare needle are rare. In prose only two or three are, so it needs an
 * emptier filter. It shows by setting many bits, and by sharing over a fifth of them with the group
 * before, beyond chance. Logs share about a tenth. */
static bool is_wordy(const OpenGroup *open, const OpenGroup *before) {
  uint8_t both[BLOOM_PART_BITS / 8];
  if (!before->group || open->set < BLOOM_PART_BITS * 3 / 10) return false;
  bloom_and_bits(memcpy(both, open->filter, sizeof both), before->filter, sizeof both);
  uint64_t only_here = open->set - bloom_simd()->count_bits(both, sizeof both);
  uint64_t by_chance = open->set * (BLOOM_PART_BITS - before->set) / BLOOM_PART_BITS;
  return 5 * only_here < 4 * by_chance;
}

static OpenGroup open_last_group(const BloomWriter *writer) {
  OpenGroup open = open_group(writer, 1);
  if (!open.group || open.group->text < WORDY_GROUP_TEXT) return open;
  OpenGroup before = open_group(writer, 2);
  if (!is_wordy(&open, &before)) open.share = GROUP_TEXT;
  return open;
}

/* A group ends at half full, or from a quarter full if it has its share of text. */
BLOOM_INLINE bool has_room(const OpenGroup *open, uint64_t bits) {
  const BloomGroup *group = open->group;
  return group && open->set < bits / 2 && group->rows < MOST_GROUP_ROWS &&
         group->text < (open->set < bits / 4 ? MOST_GROUP_TEXT : open->share);
}

static unsigned share_of_slots(const BloomImprint *imprint) {
  return (unsigned)BLOOM_MAX((imprint->text_bytes + GROUP_TEXT / 3) / GROUP_TEXT, 1);
}

/* A long row could spoil the filter for the others, so it may fill that only up to half. */
BLOOM_NOINLINE static bool try_long_row(OpenGroup *open, const BloomImprint *imprint) {
  uint8_t before[BLOOM_PART_BITS / 8];
  if (share_of_slots(imprint) > 1) return false;
  memcpy(before, open->filter, sizeof before);
  bloom_imprint_put(imprint, open->filter, BLOOM_PART_BITS, 1);
  if (bloom_simd()->count_bits(open->filter, sizeof before) <= BLOOM_PART_BITS / 2) return true;
  memcpy(open->filter, before, sizeof before);
  return false;
}

/* Returns whether the group has taken the row. */
BLOOM_INLINE bool join_group(OpenGroup *open, uint64_t bits, int64_t rowid,
                             const BloomImprint *imprint) {
  bool is_long = imprint->text_bytes > LONG_ROW_TEXT;
  if (!has_room(open, bits) || (is_long && !try_long_row(open, imprint))) return false;
  if (!is_long) bloom_imprint_put(imprint, open->filter, bits, 1);
  open->set += (uint64_t)BLOOM_GROUP_HASHES * imprint->hash_count + imprint->text_bytes;
  open->group->last = rowid;
  open->group->rows++;
  open->group->text += (uint32_t)imprint->text_bytes;
  return true;
}

/* Text that is close to random fills over half of its slots, and then gets twice as many. */
static bool start_group(BloomWriter *writer, int64_t rowid, const BloomImprint *imprint) {
  const BloomShape *shape = &writer->search->shape;
  BloomGroup group = {rowid, .rows = 1,
                      .text = (uint32_t)BLOOM_MIN(imprint->text_bytes, INT32_MAX)};
  for (unsigned slots = share_of_slots(imprint);; slots *= 2) {
    slots = BLOOM_MIN(slots, BLOOM_MOST_GROUP_SLOTS);
    size_t size = slots * (size_t)bloom_payload_bytes(shape);
    uint8_t *filter = bloom_writer_append(writer, group, slots);
    if (!filter) return false;
    bloom_imprint_put(imprint, memset(filter, 0, size), shape->bits, slots);
    if (slots == BLOOM_MOST_GROUP_SLOTS || bloom_simd()->count_bits(filter, size) <= 8 * size / 2) {
      return true;
    }
    writer->made.count -= slots;
  }
}

typedef struct {
  BloomWriter *writer;
  OpenGroup open;
} Filling;

static bool add_row(void *data, sqlite3_value **row) {
  Filling *filling = data;
  BloomSearch *search = filling->writer->search;
  OpenGroup *open = &filling->open;
  const uint64_t bits = search->shape.bits;
  int64_t rowid = sqlite3_value_int64(row[0]);
  BloomImprint imprint;
  if (!bloom_imprint_read(&search->options, row + 1, &imprint)) {
    return bloom_no_memory(&search->store.error);
  }
  search->odd_keys |= imprint.odd_keys;
  if (!has_room(open, bits)) *open = open_last_group(filling->writer); /* counts again */
  if (join_group(open, bits, rowid, &imprint)) return true;
  *open = (OpenGroup){0};
  return start_group(filling->writer, rowid, &imprint);
}

bool bloom_fill_groups(BloomWriter *writer, BloomRowids span) {
  return bloom_scan_keys(writer->search, span, add_row, &(Filling){.writer = writer});
}

void bloom_drop_open_group(BloomWriter *writer) {
  OpenGroup last = open_last_group(writer);
  if (has_room(&last, writer->search->shape.bits)) writer->made.count--;
}

/* A group that is read again sets a few bits more or fewer than before, and would often leave a row
 * or two for a group of their own. So those go back, if the filter is then at most 52 % full. */
void bloom_absorb_last_group(BloomWriter *writer) {
  const uint64_t bits = writer->search->shape.bits;
  OpenGroup last = open_group(writer, 1), before = open_group(writer, 2);
  if (!last.group || !before.group) return;
  BloomGroup both = {last.group->last, .rows = before.group->rows + last.group->rows,
                     .text = before.group->text + last.group->text};
  uint64_t stay_clear = (bits - before.set) * (bits - last.set) / bits;
  if (100 * stay_clear < 48 * bits || last.group->text > GROUP_TEXT / 8 ||
      both.rows > 2 * MOST_GROUP_ROWS || both.text > 2 * MOST_GROUP_TEXT) {
    return;
  }
  bloom_or_bits(before.filter, last.filter, (size_t)bits / 8);
  *before.group = both;
  writer->made.count--;
}
