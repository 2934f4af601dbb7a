/* Encodes a segment's row, and reads and writes its chunks. */
#include "segment.h"

#include "../filter/format.h"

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
                            .label_bytes = segments->label_bytes,
                            .base = BLOOM_UNCACHED,
                            .shape = *shape};
  if (segment->label_bytes) return true;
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
  if (segments->label_bytes) {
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
    segment->live = segment->label_bytes ? bloom_get32(row->bytes + BLOOM_HEADER_BYTES)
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
  if (segment->label_bytes) {
    bloom_put32(row + size, segment->live);
    size += COUNT_BYTES;
  }
  for (unsigned slot = 0; !segment->label_bytes && slot < segment->slots;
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

bool bloom_segment_check(BloomSegments *segments, const BloomSegment *segment) {
  uint64_t sum = 0;
  for (uint64_t chunk = 0; chunk < bloom_segment_chunks(segment); chunk++) {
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

static bool copy_bytes(BloomSegments *segments, const BloomSegment *segment, bool keep,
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

bool bloom_segment_read(BloomSegments *segments, const BloomSegment *segment, uint64_t offset,
                        uint8_t *into, size_t size) {
  return copy_bytes(segments, segment, false, offset, into, size);
}

bool bloom_segment_look(BloomSegments *segments, const BloomSegment *segment, uint64_t offset,
                        uint8_t *into, size_t size) {
  return copy_bytes(segments, segment, true, offset, into, size);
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
