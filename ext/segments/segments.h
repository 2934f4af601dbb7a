/* Many filters in one table's shadow rows, so that all can be asked about a key at once.
 *
 * A *segment* holds one filter as it is, or many of one shape transposed, so that the same bit of
 * all of them lies in one row of bits. A key then costs `hashes` such rows for the whole segment.
 * Each filter is in a *slot*. A table has one of two ways to tell whose filter that is:
 *
 * - A number, the filter's *member*, in the segment's row. A filter can then be deleted alone. That
 *   leaves a dead slot, and index/filters.c makes new segments of old ones.
 * - A few bytes, the filter's *label*, in the chunks after the bits. A segment can then be far
 *   wider, and a new connection reads fewer pages. The table replaces such a segment as a whole.
 *
 * A segment's chunks never change. Other changes are written at once, so the caller must be in a
 * job (see ../store/store.h). Failures go to the shadow's error. */
#ifndef BLOOM_SEGMENTS_H
#define BLOOM_SEGMENTS_H

#include "../store/cache.h"
#include "../store/store.h"

/* With members, and with labels. One row of the widest segment fills a chunk. */
enum { BLOOM_MOST_SLOTS = 512, BLOOM_MOST_LABELLED_SLOTS = 8 * BLOOM_CHUNK_BYTES };

/* Segments' ids and members count from 1, and stay below this. */
#define BLOOM_MOST_IDS (INT64_C(1) << 42)

typedef struct {
  int64_t id;
  uint64_t family; /* equal for filters that can share a segment; 0 for those that never do */
  unsigned slots;  /* 1, or a multiple of 8 */
  unsigned live;   /* slots with a filter; 0 once the segment is dropped */
  unsigned label_bits;
  bool is_claimed;  /* for the table; false whenever the list is read anew */
  int64_t *members; /* of each slot, or 0 for a dead one; NULL for one slot, and with labels */
  int64_t only_member;
  uint64_t base;                 /* the number of its first chunk in the cache, or BLOOM_UNCACHED */
  uint64_t chunks_sum, checksum; /* of its chunks, and of its row */
  BloomShape shape;              /* `kind` is NULL for a NULL filter */
} BloomSegment;

#define BLOOM_UNCACHED UINT64_MAX

/* All segments, in the order of their ids. It is read when it is first needed. */
typedef struct {
  bool is_current;
  bool may_be_sparse; /* some segment may have many dead slots */
  BloomSegment *items;
  size_t count, room, dropped;
  uint64_t next_base;
  uint64_t chunks, members; /* of the segments that are not dropped, dead slots included */
} BloomSegmentList;

/* It starts as zeros. The table then sets `shadow`, and `label_bits` if it has labels. */
typedef struct {
  BloomShadow *shadow;
  unsigned label_bits;

  /* The table keeps these two in its config row. */
  uint64_t last_id;
  uint64_t rows_sum; /* of the checksums of the segments' rows */

  BloomSegmentList list;
  BloomCache cache;
  uint64_t chunks_asked; /* that were not in the cache */
  BloomRow scratch;      /* the chunk that was last read past the cache */
} BloomSegments;

/* One segment: its row in the config table, and its chunks. */

BLOOM_INLINE int64_t *bloom_members(BloomSegment *segment) {
  return segment->members ? segment->members : &segment->only_member;
}

/* The slots for so many filters, if they are transposed. */
BLOOM_INLINE unsigned bloom_slots_for(unsigned filters) {
  return (filters + 7) / 8 * 8;
}

/* Where the labels begin among the segment's bytes. The table lays them out as it likes. */
BLOOM_INLINE uint64_t bloom_labels_offset(const BloomSegment *segment) {
  return bloom_payload_bytes(&segment->shape) * segment->slots;
}

BLOOM_INLINE uint64_t bloom_segment_bytes(const BloomSegment *segment) {
  return bloom_labels_offset(segment) + (uint64_t)segment->label_bits * segment->slots / 8;
}

/* The `family` of a filter with this shape. */
uint64_t bloom_family_of(const BloomShape *shape);

/* Starts a segment with a new id, and no members yet. In the end, free its `members`. */
bool bloom_segment_new(BloomSegments *segments, const BloomShape *shape, unsigned slots,
                       BloomSegment *segment);
bool bloom_segment_decode(BloomSegments *segments, const BloomRow *row, BloomSegment *segment);

/* Writes its row; or if it has no live slot, deletes that and its chunks. */
bool bloom_segment_save(BloomSegments *segments, BloomSegment *segment);

/* Returns a chunk, which lasts until the next call; or NULL. It may keep it in the cache. */
const uint8_t *bloom_segment_chunk(BloomSegments *segments, const BloomSegment *segment,
                                   uint64_t chunk);

/* The chunk that has the byte at this offset, if it is in the cache; or NULL. */
BLOOM_INLINE const uint8_t *bloom_cached_chunk(const BloomSegments *segments,
                                               const BloomSegment *segment, uint64_t offset) {
  if (segment->base == BLOOM_UNCACHED) return NULL;
  return bloom_chunk_of(&segments->cache.chunks, segment->base * BLOOM_CHUNK_BYTES + offset,
                        BLOOM_READ);
}

/* As bloom_segment_chunk(), but returns that byte. It is good up to the end of its chunk. */
BLOOM_INLINE const uint8_t *bloom_segment_byte(BloomSegments *segments, const BloomSegment *segment,
                                               uint64_t offset) {
  const uint8_t *chunk = bloom_cached_chunk(segments, segment, offset);
  if (!chunk) chunk = bloom_segment_chunk(segments, segment, offset / BLOOM_CHUNK_BYTES);
  return chunk ? chunk + offset % BLOOM_CHUNK_BYTES : NULL;
}

/* Copies some of its bytes. With `keep`, their chunks may stay in the cache. */
bool bloom_segment_read(BloomSegments *segments, const BloomSegment *segment, bool keep,
                        uint64_t offset, uint8_t *into, size_t size);

/* Deletes the whole chunks before this byte, to free their pages for the segment that
 * replaces it. */
bool bloom_segment_discard(BloomSegments *segments, const BloomSegment *segment, uint64_t end);

/* Writes a new segment's bytes, in order. Start with `segments`, `segment`, and zeros. */
typedef struct {
  BloomSegments *segments;
  BloomSegment *segment;
  uint64_t written;
  uint8_t chunk[BLOOM_CHUNK_BYTES];
} BloomSegmentWriter;

bool bloom_segment_append(BloomSegmentWriter *writer, const uint8_t *bytes, size_t size);

/* The list of segments in memory. A pointer into it lasts until the next segment is added. */

/* Call with the numbers from the table's config row, whenever that has been read anew. Cached
 * chunks are kept for the segments that turn out to be the same. */
void bloom_segments_open(BloomSegments *segments, uint64_t last_id, uint64_t rows_sum);

/* Reads the list, unless it is current. All that changes segments needs this first. */
bool bloom_segments_load(BloomSegments *segments);

/* Frees the list and the cache. */
void bloom_segments_free(BloomSegments *segments);

/* The segment of this id, and the first one after it; or NULL. */
BloomSegment *bloom_segments_find(const BloomSegmentList *list, int64_t id);
BloomSegment *bloom_segments_after(const BloomSegmentList *list, int64_t id);

/* Saves the newest segment, and takes it over, also if that fails. */
bool bloom_segments_add(BloomSegments *segments, BloomSegment *segment);

/* Drops a segment, whatever it holds. */
bool bloom_segments_drop(BloomSegments *segments, BloomSegment *segment);

/* Reads the list anew, verifies every chunk, and gives the number of filters. */
bool bloom_segments_check(BloomSegments *segments, uint64_t *filters);

/* Config row 0 of a table that keeps segments: its magic, its format, and numbers of 8 bytes. */

typedef struct {
  const char *magic;
  uint8_t format;    /* the newest that we can read */
  size_t count, ids; /* of the numbers; and of the first ones, which are below BLOOM_MOST_IDS */
  const char *noun, *fault; /* for messages: of a table that is too new, and of a damaged row */
} BloomConfigLayout;

/* For a class's open(), and for its save(). `format` may be NULL in the first. */
bool bloom_read_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t *format,
                               uint64_t *numbers);
bool bloom_write_config_numbers(BloomStore *store, const BloomConfigLayout *layout, uint8_t format,
                                const uint64_t *numbers);

#endif
