/* A filter that owns its memory. Room for the header comes before the payload, so the result can
 * be handed to SQLite without a copy. */
#ifndef BLOOM_BLOB_H
#define BLOOM_BLOB_H

#include "filter.h"

typedef struct {
  BloomFilter filter; /* `flat` is NULL until the blob is made, and after it is taken */
  uint64_t limit;     /* on the blob's length */
} BloomBlob;

/* Makes a filter with a copy of `payload`, or an empty one if that is NULL. A blob over `limit`
 * bytes is refused before anything is allocated. `error` must outlive the blob, because a later
 * failure to grow is reported there too. */
bool bloom_blob_make(BloomBlob *blob, const BloomShape *shape, const uint8_t *payload,
                     uint64_t limit, BloomError *error);

/* The same, but the caller must write the whole payload. */
bool bloom_blob_allocate(BloomBlob *blob, const BloomShape *shape, uint64_t limit,
                         BloomError *error);

/* Writes the header and passes the bytes to the caller, who frees them with bloom_free(). */
uint8_t *bloom_blob_take(BloomBlob *blob, size_t *size);

/* Harmless on a blob that is all zeros, failed to be made, or was taken. */
void bloom_blob_free(BloomBlob *blob);

#endif
