/* The filters that bloom_open has opened on one connection.
 *
 * A handle is a short blob that holds a token, because a pointer value turns into NULL when it is
 * sorted or materialized, and would silently drop every row. The statement that opened a filter
 * owns it, so a copy of the handle is as good as the first. */
#ifndef BLOOM_HANDLES_H
#define BLOOM_HANDLES_H

#include "values.h"

#define BLOOM_HANDLE_MAGIC "\211BLH"
#define BLOOM_HANDLE_BYTES 12

/* Auxiliary data under a negative number lasts for the whole run of a statement; SQLite's JSON
 * functions keep their cache that way. It is not documented, but nothing that is documented lasts
 * as long. If SQLite ever drops it early, the tokens are gone, and using a handle is an error. The
 * number is any that others do not use, typed.c and search/query/functions.c take the two above it,
 * and functions/probe.c the 65,536 below. */
enum { BLOOM_STATEMENT_AUXDATA = -0x424C4D };

/* Returns such data, which starts as zeros; or NULL if out of memory, or if SQLite keeps no data,
 * as while it plans a query. */
static inline void *bloom_statement_data(sqlite3_context *context, int number, size_t size,
                                         void (*destroy)(void *)) {
  void *data = sqlite3_get_auxdata(context, number);
  if (data || !(data = bloom_calloc(size))) return data;
  sqlite3_set_auxdata(context, number, data, destroy);
  return sqlite3_get_auxdata(context, number);
}

/* The bytes of a handle, which SQLite is given without a copy. Its token is 0 once it
 * has expired. */
typedef struct BloomHandle BloomHandle;
struct BloomHandle {
  uint8_t bytes[BLOOM_HANDLE_BYTES];
  BloomHandle *next_expired;
};

typedef struct BloomOpened BloomOpened;
struct BloomOpened {
  BloomFilter filter; /* a view of `blob` */
  uint64_t token;
  BloomOpened *next_in_bucket, *next_of_statement;
  BloomHandle *handle;
  uint8_t blob[];
};

/* A hash table by token. It starts as zeros. */
typedef struct {
  BloomOpened **buckets;
  size_t bucket_count, count;
  BloomHandle *oldest_expired, *newest_expired;
  size_t expired;
} BloomHandles;

/* For when the connection closes. */
void bloom_handles_free(BloomHandles *handles);

BLOOM_INLINE bool bloom_is_handle(const uint8_t *bytes, size_t size) {
  return size == BLOOM_HANDLE_BYTES && memcmp(bytes, BLOOM_HANDLE_MAGIC, 4) == 0;
}

BLOOM_INLINE BloomOpened *bloom_find_token(const BloomHandles *handles, uint64_t token) {
  if (handles->count == 0) return NULL;
  BloomOpened *opened = handles->buckets[token & (handles->bucket_count - 1)];
  while (opened && opened->token != token) opened = opened->next_in_bucket;
  return opened;
}

/* Returns NULL if the handle has expired, or is another connection's. */
BLOOM_INLINE BloomOpened *bloom_find_handle(const BloomHandles *handles, const uint8_t *handle) {
  return bloom_find_token(handles, bloom_get64(handle + 4));
}

typedef enum { BLOOM_SAME_BYTES, BLOOM_SAME_HEADER } BloomSameness;

/* Verifies and copies the blob that `view` is of, unless the statement of `context` has already
 * opened the same one. The result lasts until that statement ends; NULL is a failure. */
BloomOpened *bloom_open_filter(BloomHandles *handles, sqlite3_context *context,
                               const BloomFilter *view, BloomSameness sameness, BloomError *error);

#endif
