/* A large array of bytes in shadow tables, which is cheap to change a few bits at a time. Its
 * content is the stored chunks, with the change log applied, and then the unsaved changes.
 *
 * At first changes are listed bit by bit, to be appended to the log. A changed chunk can be
 * evicted, since it can be put together again. When the list gets long the payload turns to bulk
 * mode: chunks are then changed freely, and stay in memory until a checkpoint writes them.
 *
 * Failures go to the store's error. */
#ifndef BLOOM_PAYLOAD_H
#define BLOOM_PAYLOAD_H

#include "../../store/cache.h"
#include "../../store/store.h"
#include "log.h"
#include "maps.h"

/* How far the log has been folded into the chunks. */
typedef struct {
  uint64_t steps; /* one for each full row of the log */
  uint64_t slice; /* the next to be folded */
  uint64_t slice_chunks;
} BloomFold;

/* Between the statements of a transaction, this many patches may wait in the config row. A trigger
 * that adds one key then writes one short row, and not two rows of which one is long. */
enum { BLOOM_MOST_WAITING = 96 };

/* What the config row says of a payload. */
typedef struct {
  uint64_t size;
  BloomRoot root;
  BloomLogRows log;
  BloomFold fold;
  size_t waiting_count;
  BloomPatch waiting[BLOOM_MOST_WAITING]; /* they follow those of the log */
} BloomPayloadConfig;

/* The part of a chunk that a kind may change through one bloom_at(), and what it held before. */
enum { BLOOM_TOUCH_BYTES = 32 };
typedef struct {
  uint64_t offset;
  uint8_t *now; /* in the chunk, or `stand_in` */
  uint8_t before[BLOOM_TOUCH_BYTES], stand_in[BLOOM_TOUCH_BYTES];
} BloomTouch;

typedef enum {
  BLOOM_LOGGING,  /* every unsaved change is in `pending` */
  BLOOM_BULK,     /* dirty chunks have changes that are listed nowhere */
  BLOOM_REPLACING /* the same, and no stored row belongs to this payload */
} BloomPayloadMode;

/* It starts as zeros. */
typedef struct {
  BloomCache cache;
  BloomStore *store;
  BloomPayloadMode mode;
  uint64_t chunks;
  BloomMaps maps;
  BloomLog log;
  BloomFold fold;
  BloomOverlay overlay; /* of the log and of `pending` */

  BloomPatch *pending; /* the patches that are not in the log yet */
  size_t pending_count, pending_room;
  uint64_t uncommitted; /* patches that this transaction has appended to the log */

  /* While a change is watched. */
  bool gives_stand_ins;
  size_t touch_count;
  BloomTouch touches[BLOOM_MAX_HASHES];
} BloomPayload;

/* Whether any patch is in the log, or waits to go there. */
BLOOM_INLINE bool bloom_payload_has_log(const BloomPayload *payload) {
  return payload->log.rows.end > 0 || payload->pending_count > 0;
}

/* Call before a change to much of the payload. */
BLOOM_INLINE void bloom_payload_begin_bulk(BloomPayload *payload) {
  if (payload->mode == BLOOM_LOGGING) payload->mode = BLOOM_BULK;
}

/* Opens the stored payload. If `was_open`, the chunks in memory are kept where the log
 * can bring them up to date. */
bool bloom_payload_open(BloomPayload *payload, BloomStore *store, const BloomPayloadConfig *config,
                        bool was_open);

/* Opens a payload of zeros. With BLOOM_REPLACING it is to take the place of the stored one. */
bool bloom_payload_start(BloomPayload *payload, BloomStore *store, uint64_t size,
                         BloomPayloadMode mode);

/* Needed in the end, whether or not those two succeeded. */
void bloom_payload_close(BloomPayload *payload);

/* Gives a chunk's present content without keeping it in memory: `*bytes` points into the cache or
 * into `row`, or is NULL for zeros. */
bool bloom_payload_peek(BloomPayload *payload, uint64_t chunk, BloomRow *row,
                        const uint8_t **bytes);

/* Writes the changes, but for a few that may wait. The config row must follow. */
bool bloom_payload_save(BloomPayload *payload, BloomSave how);

/* A filter whose bytes are those of an open payload. */
BloomFilter bloom_payload_filter(BloomPayload *payload, const BloomShape *shape);

/* For a full cache: whether memory is too short for another change. */
bool bloom_payload_must_save(BloomPayload *payload);

/* Runs a kind's add() or remove() on such a filter, and notes what it changes. If that
 * `only_sets_bits` and the cache is full, no chunk is read: the kind gets zeros to stand in for the
 * bytes, and its answer means nothing. */
BloomAnswer bloom_payload_watch(BloomFilter *filter, BloomKeyOperation *change, uint64_t hash,
                                bool only_sets_bits);

/* If nearly all chunks are dirty, makes the rest dirty too, as far as memory allows. */
bool bloom_payload_dirty_all(BloomPayload *payload);

#endif
