/* One segment, the list of them all, and the config row of their table. */
#include "segments.h"

/* Encodes a segment's row, and reads and writes its chunks. */

BLOOM_INLINE uint64_t segment_chunks(const BloomSegment *segment) {
  return bloom_ceil_div(bloom_segment_bytes(segment), BLOOM_CHUNK_BYTES);
}

/* A row is a header, or zeros for a NULL filter, and then the members; or with labels, the number
 * of filters. */
enum { MEMBER_BYTES = 6, COUNT_BYTES = 4, CHUNK_NUMBER_BITS = 20 };

/* Transposing 64 filters is one transaction, so larger ones than this are left as they are. */
enum { MOST_TRANSPOSED_BYTES = 16 << 20 };

uint64_t bloom_family_of(const BloomShape *shape) {
  uint8_t header[BLOOM_HEADER_BYTES];
  if (!shape->kind || !shape->kind->positions ||
      bloom_payload_bytes(shape) > MOST_TRANSPOSED_BYTES) {
    return 0;
  }
  bloom_write_header(header, shape, false, 0);
  return bloom_checksum(header, BLOOM_FAMILY_BYTES, 0) | 1;
}

static bool start_segment(BloomSegments *segments, const BloomShape *shape, unsigned slots,
                          BloomSegment *segment) {
  *segment = (BloomSegment){.family = bloom_family_of(shape),
                            .slots = slots,
                            .label_bits = segments->label_bits,
                            .base = BLOOM_UNCACHED,
                            .shape = *shape};
  if (segment->label_bits) return true;
  BLOOM_ASSERT(slots == 1 || (slots % 8 == 0 && slots <= BLOOM_MOST_SLOTS));
  return slots == 1 || (segment->members = bloom_calloc(slots * sizeof *segment->members)) ||
         bloom_no_memory(segments->shadow->error);
}

bool bloom_segment_new(BloomSegments *segments, const BloomShape *shape, unsigned slots,
                       BloomSegment *segment) {
  if (!start_segment(segments, shape, slots, segment)) return false;
  segment->id = (int64_t)++segments->last_id;
  return segment->id < BLOOM_MOST_IDS || bloom_fail(segments->shadow->error, BLOOM_FULL,
                                                    "the index has used up its ids; make it anew");
}

/* The number of slots that a row gives, or 0 if no segment has such a row. */
static unsigned slots_of_row(const BloomSegments *segments, const BloomRow *row,
                             const BloomShape *shape) {
  size_t rest = row->size - BLOOM_HEADER_BYTES, slots = rest / MEMBER_BYTES;
  if (segments->label_bits) {
    uint32_t count = rest == COUNT_BYTES ? bloom_get32(row->bytes + BLOOM_HEADER_BYTES) : 0;
    return count <= BLOOM_MOST_LABELLED_SLOTS ? bloom_slots_for(count) : 0;
  }
  bool valid =
      slots == 1 || (slots % 8 == 0 && slots <= BLOOM_MOST_SLOTS && bloom_family_of(shape));
  return valid && rest % MEMBER_BYTES == 0 ? (unsigned)slots : 0;
}

static unsigned decode_members(const BloomRow *row, BloomSegment *segment) {
  unsigned live = 0;
  for (size_t slot = 0; slot < segment->slots; slot++) {
    const uint8_t *end = row->bytes + BLOOM_HEADER_BYTES + (slot + 1) * MEMBER_BYTES;
    bloom_members(segment)[slot] = (int64_t)(bloom_get64(end - 8) >> (64 - 8 * MEMBER_BYTES));
    live += bloom_members(segment)[slot] != 0;
  }
  return live;
}

bool bloom_segment_decode(BloomSegments *segments, const BloomRow *row, BloomSegment *segment) {
  BloomShadow *shadow = segments->shadow;
  BloomShape shape = {0};
  bool valid = row->size > BLOOM_HEADER_BYTES;
  segment->members = NULL;
  if (valid && row->bytes[0] &&
      !bloom_read_header(row->bytes, row->size, false, &shape, shadow->error)) {
    if (shadow->error->cause == BLOOM_TOO_NEW) return false;
    valid = false;
  }
  valid = valid && row->id > 0 && (uint64_t)row->id <= segments->last_id &&
          bloom_payload_bytes(&shape) <= INT32_MAX;
  unsigned slots = valid ? slots_of_row(segments, row, &shape) : 0;
  if (slots) {
    if (!start_segment(segments, &shape, slots, segment)) return false;
    segment->id = row->id;
    segment->checksum = row->checksum;
    segment->chunks_sum = bloom_payload_checksum(row->bytes);
    segment->live = segment->label_bits ? bloom_get32(row->bytes + BLOOM_HEADER_BYTES)
                                        : decode_members(row, segment);
  }
  return (slots && segment->live) ||
         bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, row->id, "does not describe a segment");
}

/* A short last chunk is kept apart from the whole ones, where it can share a page with others. */
static int64_t chunk_id(const BloomSegment *segment, uint64_t chunk) {
  if (chunk == bloom_segment_bytes(segment) / BLOOM_CHUNK_BYTES) return segment->id;
  return INT64_C(1) << 62 | segment->id << CHUNK_NUMBER_BITS | (int64_t)chunk;
}

bool bloom_segment_discard(BloomSegments *segments, const BloomSegment *segment, uint64_t end) {
  return end < BLOOM_CHUNK_BYTES ||
         bloom_shadow_delete(segments->shadow, BLOOM_CHUNKS_TABLE, chunk_id(segment, 0),
                             chunk_id(segment, end / BLOOM_CHUNK_BYTES - 1));
}

bool bloom_segment_save(BloomSegments *segments, BloomSegment *segment) {
  BloomShadow *shadow = segments->shadow;
  segments->rows_sum -= segment->checksum;
  if (segment->live == 0) {
    return bloom_segment_discard(segments, segment, bloom_segment_bytes(segment)) &&
           bloom_shadow_delete(shadow, BLOOM_CHUNKS_TABLE, segment->id, segment->id) &&
           bloom_shadow_delete(shadow, BLOOM_CONFIG_TABLE, segment->id, segment->id);
  }
  uint8_t row[BLOOM_HEADER_BYTES + BLOOM_MOST_SLOTS * MEMBER_BYTES + 8];
  size_t size = BLOOM_HEADER_BYTES;
  memset(row, 0, size);
  if (segment->shape.kind) bloom_write_header(row, &segment->shape, false, segment->chunks_sum);
  if (segment->label_bits) {
    bloom_put32(row + size, segment->live);
    size += COUNT_BYTES;
  }
  for (unsigned slot = 0; !segment->label_bits && slot < segment->slots;
       slot++, size += MEMBER_BYTES) {
    bloom_put64(row + size, (uint64_t)bloom_members(segment)[slot]);
  }
  bool ok =
      bloom_shadow_write(shadow, BLOOM_CONFIG_TABLE, segment->id, row, size, &segment->checksum);
  segments->rows_sum += segment->checksum;
  return ok;
}

/* Reads a chunk into `segments->scratch`. */
static bool read_segment_chunk(BloomSegments *segments, const BloomSegment *segment,
                               uint64_t chunk) {
  BloomShadow *shadow = segments->shadow;
  BloomRow *row = &segments->scratch;
  uint64_t size =
      BLOOM_MIN(bloom_segment_bytes(segment) - chunk * BLOOM_CHUNK_BYTES, BLOOM_CHUNK_BYTES);
  bool ok = bloom_shadow_read(shadow, BLOOM_CHUNKS_TABLE, chunk_id(segment, chunk), row) &&
            (row->size == size ||
             bloom_shadow_corrupt(shadow, BLOOM_CHUNKS_TABLE, row->id, "has the wrong length"));
  if (!ok) row->size = 0;
  return ok;
}

/* Verifies its stored chunks, whatever the cache holds. */
static bool segment_check(BloomSegments *segments, const BloomSegment *segment) {
  uint64_t sum = 0;
  for (uint64_t chunk = 0; chunk < segment_chunks(segment); chunk++) {
    if (!read_segment_chunk(segments, segment, chunk)) return false;
    sum += segments->scratch.checksum;
  }
  return sum == segment->chunks_sum || bloom_shadow_corrupt(segments->shadow, BLOOM_CONFIG_TABLE,
                                                            segment->id, BLOOM_MISMATCH("a chunk"));
}

/* Returns a chunk without adding it to the cache; or NULL. */
static const uint8_t *peek_chunk(BloomSegments *segments, const BloomSegment *segment,
                                 uint64_t chunk) {
  bool may_be_cached = segment->base != BLOOM_UNCACHED;
  const uint8_t *cached =
      may_be_cached ? bloom_cache_find(&segments->cache, segment->base + chunk) : NULL;
  if (cached) return cached;
  bool was_read = segments->scratch.size && segments->scratch.id == chunk_id(segment, chunk);
  return was_read || read_segment_chunk(segments, segment, chunk) ? segments->scratch.bytes : NULL;
}

/* Fresh memory for a chunk takes longer to get than the chunk takes to read, and many a connection
 * asks only once. So the first chunks are not kept. SQLite's own cache has about as many pages. */
const uint8_t *bloom_segment_chunk(BloomSegments *segments, const BloomSegment *segment,
                                   uint64_t chunk) {
  const uint8_t *bytes = peek_chunk(segments, segment, chunk);
  enum { UNKEPT_CHUNKS = 500 };
  if (bytes != segments->scratch.bytes || segment->base == BLOOM_UNCACHED ||
      ++segments->chunks_asked <= UNKEPT_CHUNKS) {
    return bytes;
  }
  const uint8_t *cached =
      bloom_cache_put(&segments->cache, segment->base + chunk, bytes, segments->scratch.size);
  return cached ? cached : bytes;
}

bool bloom_segment_read(BloomSegments *segments, const BloomSegment *segment, bool keep,
                        uint64_t offset, uint8_t *into, size_t size) {
  for (size_t length; size > 0; size -= length, into += length, offset += length) {
    const uint8_t *chunk =
        (keep ? bloom_segment_chunk : peek_chunk)(segments, segment, offset / BLOOM_CHUNK_BYTES);
    if (!chunk) return false;
    length = (size_t)BLOOM_MIN(size, BLOOM_CHUNK_BYTES - offset % BLOOM_CHUNK_BYTES);
    memcpy(into, chunk + offset % BLOOM_CHUNK_BYTES, length);
  }
  return true;
}

bool bloom_segment_append(BloomSegmentWriter *writer, const uint8_t *bytes, size_t size) {
  BloomSegment *segment = writer->segment;
  BLOOM_ASSERT(writer->written + size <= bloom_segment_bytes(segment));
  for (size_t length; size > 0; size -= length, bytes += length) {
    size_t filled = (size_t)(writer->written % BLOOM_CHUNK_BYTES);
    int64_t id = chunk_id(segment, writer->written / BLOOM_CHUNK_BYTES);
    length = BLOOM_MIN(size, BLOOM_CHUNK_BYTES - filled);
    memcpy(writer->chunk + filled, bytes, length);
    writer->written += length;
    filled += length;
    if (filled < BLOOM_CHUNK_BYTES && writer->written < bloom_segment_bytes(segment)) continue;
    uint64_t checksum;
    if (!bloom_shadow_write(writer->segments->shadow, BLOOM_CHUNKS_TABLE, id, writer->chunk, filled,
                            &checksum)) {
      return false;
    }
    segment->chunks_sum += checksum;
  }
  return true;
}

/* Keeps the segments in memory, and gives each a part of the cache. */

static void free_list(BloomSegmentList *list) {
  for (size_t i = 0; i < list->count; i++) bloom_free(list->items[i].members);
  bloom_free(list->items);
  *list = (BloomSegmentList){0};
}

void bloom_segments_free(BloomSegments *segments) {
  free_list(&segments->list);
  bloom_cache_clear(&segments->cache);
}

void bloom_segments_open(BloomSegments *segments, uint64_t last_id, uint64_t rows_sum) {
  segments->last_id = last_id;
  segments->rows_sum = rows_sum;
  segments->list.is_current = false;
  segments->scratch.size = 0;
}

BloomSegment *bloom_segments_after(const BloomSegmentList *list, int64_t id) {
  size_t low = 0;
  for (size_t high = list->count; low < high;) {
    size_t middle = low + (high - low) / 2;
    if (list->items[middle].id <= id) low = middle + 1;
    if (list->items[middle].id > id) high = middle;
  }
  while (low < list->count && !list->items[low].live) low++;
  return low < list->count ? &list->items[low] : NULL;
}

BloomSegment *bloom_segments_find(const BloomSegmentList *list, int64_t id) {
  BloomSegment *segment = bloom_segments_after(list, id - 1);
  return segment && segment->id == id ? segment : NULL;
}

static void forget_dropped(BloomSegmentList *list) {
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++) {
    if (list->items[i].live) list->items[kept++] = list->items[i];
  }
  list->count = kept;
  list->dropped = 0;
}

static bool append_segment(BloomSegments *segments, BloomSegment *segment) {
  BloomSegmentList *list = &segments->list;
  BLOOM_ASSERT(list->count == 0 || list->items[list->count - 1].id < segment->id);
  if (2 * list->dropped > list->count) forget_dropped(list);
  if (!BLOOM_PUSH(list->items, list->count, list->room, *segment)) {
    return bloom_no_memory(segments->shadow->error);
  }
  list->chunks += segment_chunks(segment);
  list->members += segment->members ? segment->slots : 0;
  segment->members = NULL;
  return true;
}

/* Gives a part of the cache to each segment from `first` on that has none. The parts of dropped
 * segments are not used again, so once they are the larger share, the cache starts afresh. */
static bool place_segments(BloomSegments *segments, size_t first) {
  enum { LEAST_WASTE = 1024 };
  BloomSegmentList *list = &segments->list;
  bool afresh = list->next_base > 2 * list->chunks + LEAST_WASTE;
  if (afresh) {
    bloom_cache_clear(&segments->cache);
    list->next_base = first = 0;
  }
  for (size_t i = first; i < list->count; i++) {
    BloomSegment *segment = &list->items[i];
    if (!segment->live || (!afresh && segment->base != BLOOM_UNCACHED)) continue;
    segment->base = list->next_base;
    list->next_base += segment_chunks(segment);
  }
  segments->cache.owner_bytes = list->room * sizeof(BloomSegment) + list->members * sizeof(int64_t);
  list->is_current = bloom_cache_extend(&segments->cache, list->next_base);
  return list->is_current || bloom_no_memory(segments->shadow->error);
}

/* A segment that is in the `old` list with the same content keeps its cached chunks. */
static bool read_segments(BloomSegments *segments, const BloomSegmentList *old) {
  BloomShadow *shadow = segments->shadow;
  BloomRow row;
  uint64_t sum = 0;
  for (row.id = 0; bloom_shadow_read_next(shadow, BLOOM_CONFIG_TABLE, row.id + 1, &row);) {
    if (row.size == 0) {
      return sum == segments->rows_sum ||
             bloom_shadow_corrupt(shadow, BLOOM_CONFIG_TABLE, 0,
                                  "does not agree with the rows of the segments");
    }
    BloomSegment segment;
    bool ok = bloom_segment_decode(segments, &row, &segment);
    const BloomSegment *known = ok ? bloom_segments_find(old, row.id) : NULL;
    if (known && known->chunks_sum == segment.chunks_sum &&
        bloom_segment_bytes(known) == bloom_segment_bytes(&segment)) {
      segment.base = known->base;
    }
    ok = ok && append_segment(segments, &segment);
    bloom_free(segment.members);
    if (!ok) return false;
    sum += row.checksum;
  }
  return false;
}

bool bloom_segments_load(BloomSegments *segments) {
  if (segments->list.is_current) return true;
  BloomSegmentList old = segments->list;
  segments->list = (BloomSegmentList){.may_be_sparse = true, .next_base = old.next_base};
  bool ok = read_segments(segments, &old) && place_segments(segments, 0);
  free_list(&old);
  if (!ok) bloom_segments_free(segments);
  return ok;
}

bool bloom_segments_add(BloomSegments *segments, BloomSegment *segment) {
  BLOOM_ASSERT(segments->list.is_current && segment->live > 0);
  bool ok = bloom_segment_save(segments, segment) && append_segment(segments, segment) &&
            place_segments(segments, segments->list.count - 1);
  bloom_free(segment->members);
  segment->members = NULL;
  return ok;
}

bool bloom_segments_drop(BloomSegments *segments, BloomSegment *segment) {
  BLOOM_ASSERT(segments->list.is_current && segment->live > 0);
  segments->list.members -= segment->members ? segment->slots : 0;
  bloom_free(segment->members);
  segment->members = NULL;
  segment->live = 0;
  segments->list.dropped++;
  segments->list.chunks -= segment_chunks(segment);
  return bloom_segment_save(segments, segment);
}

bool bloom_segments_check(BloomSegments *segments, uint64_t *filters) {
  BloomSegmentList *list = &segments->list;
  uint64_t chunks;
  *filters = 0;
  list->is_current = false;
  if (!bloom_segments_load(segments)) return false;
  for (size_t i = 0; i < list->count; i++) {
    if (!segment_check(segments, &list->items[i])) return false;
    *filters += list->items[i].live;
  }
  return bloom_shadow_count(segments->shadow, BLOOM_CHUNKS_TABLE, &chunks) &&
         (chunks == list->chunks ||
          bloom_shadow_corrupt(segments->shadow, BLOOM_CONFIG_TABLE, 0, "has stray chunks"));
}

/* Reads and writes a config row of numbers. */

enum { NUMBERS_AT_FORMAT = BLOOM_MAGIC_BYTES, NUMBERS_START = 8, MOST_NUMBERS = 6 };

bool bloom_read_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t *format,
                               uint64_t *numbers) {
  const BloomRow *row = &store->config;
  bool valid =
      row->size > NUMBERS_AT_FORMAT && memcmp(row->bytes, layout->magic, BLOOM_MAGIC_BYTES) == 0;
  if (valid && row->bytes[NUMBERS_AT_FORMAT] > layout->format) {
    return bloom_fail(&store->error, BLOOM_TOO_NEW,
                      "the %s is too new: this release does not know format %d; upgrade it",
                      layout->noun, row->bytes[NUMBERS_AT_FORMAT]);
  }
  if (valid && format) *format = row->bytes[NUMBERS_AT_FORMAT];
  valid = valid && row->size == NUMBERS_START + 8 * layout->count;
  for (size_t i = 0; valid && i < layout->count; i++) {
    numbers[i] = bloom_get64(row->bytes + NUMBERS_START + 8 * i);
    valid = i >= layout->ids || numbers[i] < BLOOM_MOST_IDS;
  }
  return valid || bloom_shadow_corrupt(&store->shadow, BLOOM_CONFIG_TABLE, 0, layout->fault);
}

bool bloom_write_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t format,
                                const uint64_t *numbers) {
  uint8_t bytes[NUMBERS_START + 8 * MOST_NUMBERS] = {[NUMBERS_AT_FORMAT] = format};
  BLOOM_ASSERT(layout->count <= MOST_NUMBERS);
  memcpy(bytes, layout->magic, BLOOM_MAGIC_BYTES);
  for (size_t i = 0; i < layout->count; i++) bloom_put64(bytes + NUMBERS_START + 8 * i, numbers[i]);
  return bloom_store_write_config(store, bytes, NUMBERS_START + 8 * layout->count);
}
