/* Lets a function that is called for each row verify a blob only once.
 *
 * SQLite keeps auxiliary data on an argument for as long as that is a constant, such as a bound
 * blob. So a constant is verified once in a statement, and then used where it lies.
 *
 * Any other blob comes anew with each row. A damaged one can have the header, the length and even
 * the address of the good one before it, so only reading all of it would tell them apart. But the
 * header holds the checksum of the payload, and so says which filter is meant. When a header comes
 * a second time, we verify and copy its blob, and from then on answer from the copy. */
#ifndef BLOOM_VERIFIED_H
#define BLOOM_VERIFIED_H

#include "function.h"

/* More than one, because a CASE may choose among a few filters from row to row. */
enum { BLOOM_RECENT_BLOBS = 8 };

typedef struct {
  int size;
  uint8_t header[BLOOM_HEADER_BYTES];
  BloomFilter copy; /* its `flat` is NULL until the header has come twice */
} BloomRecentBlob;

/* The last different blobs that were given to a function, at one place in a statement's SQL. */
typedef struct {
  size_t count, next;
  BloomRecentBlob items[BLOOM_RECENT_BLOBS];
} BloomRecentBlobs;

/* The number of the auxiliary data that holds those. SQLite has one context for each place, so
 * two places in a statement get different numbers. If they did not, we would only be slower. */
BLOOM_INLINE int bloom_recent_auxdata(const sqlite3_context *context) {
  return BLOOM_STATEMENT_AUXDATA - 1 - (int)((uintptr_t)context / 8 % 65536);
}

/* A header ends with its check, so its last word rules out nearly every other. */
BLOOM_INLINE BloomRecentBlob *bloom_find_recent(BloomRecentBlobs *recent, const uint8_t *bytes,
                                                int size) {
  enum { LAST_WORD = BLOOM_HEADER_BYTES - 8 };
  for (BloomRecentBlob *blob = recent->items; blob < recent->items + recent->count; blob++) {
    if (blob->size != size) continue;
    bool may_be_same = memcmp(blob->header + LAST_WORD, bytes + LAST_WORD, 8) == 0;
    if (may_be_same && bloom_same_header(blob->header, bytes)) return blob;
  }
  return NULL;
}

/* The filter of a scalar function's first argument, if that is a live handle or needs no more
 * verifying; otherwise NULL. It is good until the function returns. */
BLOOM_INLINE BloomFilter *bloom_recall_filter(sqlite3_context *context, sqlite3_value *value) {
  if (sqlite3_value_type(value) != SQLITE_BLOB) return NULL;
  int size = sqlite3_value_bytes(value);
  const uint8_t *bytes = sqlite3_value_blob(value);
  if (!bytes) return NULL;
  if (bloom_is_handle(bytes, (size_t)size)) {
    const BloomBinding *binding = sqlite3_user_data(context);
    BloomOpened *opened = bloom_find_handle(&binding->connection->handles, bytes);
    return opened ? &opened->filter : NULL;
  }
  BloomFilter *constant = sqlite3_get_auxdata(context, 0);
  if (constant && (uint64_t)size == BLOOM_HEADER_BYTES + bloom_payload_bytes(&constant->shape)) {
    constant->flat = (uint8_t *)bytes + BLOOM_HEADER_BYTES;
    return constant;
  }
  BloomRecentBlobs *recent = sqlite3_get_auxdata(context, bloom_recent_auxdata(context));
  BloomRecentBlob *blob = recent ? bloom_find_recent(recent, bytes, size) : NULL;
  return blob && blob->copy.flat ? &blob->copy : NULL;
}

/* For when that gives NULL: reads and verifies the argument, and remembers it for later rows. */
bool bloom_learn_filter(BloomCall *call, BloomFilter *filter);

#endif
