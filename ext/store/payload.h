/* A large array of bytes in shadow tables, which is cheap to change a few bits at a time. Its
 * content is the stored chunks, with the change log applied, and then the unsaved changes.
 *
 * At first changes are listed bit by bit, to be appended to the log. Such a chunk can be evicted,
 * since it can be put together again. When the list gets long the payload turns to bulk mode:
 * chunks are then changed freely, and stay in memory until a checkpoint writes them.
 *
 * payload.c reads, changes.c lists changes, and fold.c writes. Failures go to the store's error. */
#ifndef BLOOM_PAYLOAD_H
#define BLOOM_PAYLOAD_H

#include "cache.h"
#include "maps.h"
#include "overlay.h"
#include "store.h"

/* How far the log has been folded into the chunks; see fold.c. */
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
  BloomLogRange log;
  BloomFold fold;
  size_t waiting_count;
  BloomPatch waiting[BLOOM_MOST_WAITING]; /* they follow those of the log */
} BloomPayloadConfig;

/* The part of a chunk that a kind may change through one bloom_at(), and what it held before. */
enum { BLOOM_TOUCH_BYTES = 32 };
typedef struct {
  uint64_t offset;
  const uint8_t *now;
  uint8_t before[BLOOM_TOUCH_BYTES];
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
  BloomMaps maps;
  BloomLog log;
  BloomFold fold;
  BloomOverlay overlay; /* of the log and of `pending` */

  BloomPatch *pending; /* the patches that are not in the log yet */
  size_t pending_count, pending_room;
  uint64_t uncommitted; /* patches that this transaction has appended to the log */
  BloomTouch touches[BLOOM_MAX_HASHES];
  size_t touch_count;
} BloomPayload;

BLOOM_INLINE uint64_t bloom_payload_chunks(const BloomPayload *payload) {
  return bloom_ceil_div(payload->log.payload_bytes, BLOOM_CHUNK_BYTES);
}

BLOOM_INLINE uint64_t bloom_payload_log_rows(const BloomPayload *payload) {
  return payload->log.range.end - payload->log.range.first;
}

/* payload.c */

/* Opens the stored payload. If `was_open`, the chunks in memory are kept where the log can bring
 * them up to date. */
bool bloom_payload_open(BloomPayload *payload, BloomStore *store, const BloomPayloadConfig *config,
                        bool was_open);

/* Opens a payload of zeros, which the first save puts in place of the stored one. */
bool bloom_payload_replace(BloomPayload *payload, BloomStore *store, uint64_t size);

/* Needed in the end, whether or not those two succeeded. */
void bloom_payload_close(BloomPayload *payload);

/* Extends the payload with zeros. */
bool bloom_payload_grow(BloomPayload *payload, uint64_t size);

/* For a payload that was just saved. */
void bloom_payload_config(const BloomPayload *payload, BloomPayloadConfig *config);

/* Gives a chunk's present content without keeping it in memory: `*bytes` points into the cache or
 * into `row`, or is NULL for zeros. */
bool bloom_payload_peek(BloomPayload *payload, uint64_t chunk, BloomRow *row,
                        const uint8_t **bytes);

/* Whether the log or `pending` may have a patch for the chunk. */
bool bloom_payload_is_patched(BloomPayload *payload, uint64_t chunk, bool *patched);

/* Shows each chunk that may not be all zeros. The last one may be short. */
typedef void BloomChunkVisitor(void *data, uint64_t offset, const uint8_t *bytes, size_t size);
bool bloom_payload_visit(BloomPayload *payload, BloomChunkVisitor *visit, void *data);

/* Brings the cache and the overlay up to date with patches; a BloomPatchVisitor on a payload. */
void bloom_payload_apply(void *data, const BloomPatch *patches, size_t count);

/* Tells the cache how much memory the overlay and the list take. */
void bloom_payload_count_memory(BloomPayload *payload);

/* changes.c. One change, such as adding a key, is bracketed by the first two. */

/* Saves early if memory is short. */
bool bloom_payload_begin_change(BloomPayload *payload);
void bloom_payload_end_change(BloomPayload *payload);

/* Notes that the byte at `offset`, in this cached chunk, is about to be written. */
void bloom_payload_touch(BloomPayload *payload, uint8_t *chunk, uint64_t offset);

/* Makes changes without reading their chunks. Returns false, and does nothing, if they cannot be
 * listed. */
bool bloom_payload_patch(BloomPayload *payload, const BloomPatch *patches, size_t count);

/* Turns to bulk mode, before a change to much of the payload. */
void bloom_payload_begin_bulk(BloomPayload *payload);

/* If nearly all chunks are dirty in bulk mode, and all fit in memory, makes all of
 * them writable. */
bool bloom_payload_try_open_all(BloomPayload *payload, bool *opened);

/* Merges in a whole payload of the same size. A failure leaves it half merged. */
bool bloom_payload_merge(BloomPayload *payload, const uint8_t *from, BloomMerge *merge);

/* Changes each chunk that is not zeros, likewise. */
typedef void BloomChunkChange(uint8_t *bytes, size_t size, unsigned argument);
bool bloom_payload_rewrite(BloomPayload *payload, BloomChunkChange *change, unsigned argument);

/* fold.c */

/* Writes the unsaved changes. The caller then writes the config row. */
bool bloom_payload_save(BloomPayload *payload, BloomSave how);

/* The most patches that the log may hold inside a transaction. */
uint64_t bloom_payload_log_limit(const BloomPayload *payload);

#endif
