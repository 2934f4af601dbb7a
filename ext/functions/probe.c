/* The functions that ask a filter about a key. */
#include "../filter/kinds/kinds.h"
#include "functions.h"

/* Lets a function that is called for each row verify a blob only once.
 *
 * SQLite keeps auxiliary data on an argument for as long as that is a constant, such as a bound
 * blob. So a constant is verified once in a statement, and then used where it lies.
 *
 * Any other blob comes anew with each row. A damaged one can have the header, the length and even
 * the address of the good one before it, so only reading all of it would tell them apart. But the
 * header holds the checksum of the payload, and so says which filter is meant. When a header comes
 * a second time, we verify and copy its blob, and from then on answer from the copy. */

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
BLOOM_INLINE int recent_auxdata(const sqlite3_context *context) {
  return BLOOM_STATEMENT_AUXDATA - 1 - (int)((uintptr_t)context / 8 % 65536);
}

/* A header ends with its check, so its last word rules out nearly every other. */
BLOOM_INLINE BloomRecentBlob *find_recent(BloomRecentBlobs *recent, const uint8_t *bytes,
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
BLOOM_INLINE BloomFilter *recall_filter(sqlite3_context *context, sqlite3_value *value) {
  if (sqlite3_value_type(value) != SQLITE_BLOB) return NULL;
  int size = sqlite3_value_bytes(value);
  const uint8_t *bytes = sqlite3_value_blob(value);
  if (!bytes) return NULL;
  if (bloom_is_handle(bytes, (size_t)size)) {
    BloomOpened *opened = bloom_find_handle(&bloom_binding(context)->connection->handles, bytes);
    return opened ? &opened->filter : NULL;
  }
  BloomFilter *constant = sqlite3_get_auxdata(context, 0);
  if (constant && (uint64_t)size == BLOOM_HEADER_BYTES + bloom_payload_bytes(&constant->shape)) {
    constant->flat = (uint8_t *)bytes + BLOOM_HEADER_BYTES;
    return constant;
  }
  BloomRecentBlobs *recent = sqlite3_get_auxdata(context, recent_auxdata(context));
  BloomRecentBlob *blob = recent ? find_recent(recent, bytes, size) : NULL;
  return blob && blob->copy.flat ? &blob->copy : NULL;
}

static void drop_copies(BloomRecentBlobs *recent) {
  for (BloomRecentBlob *blob = recent->items; blob < recent->items + recent->count; blob++) {
    if (blob->copy.flat) bloom_free(blob->copy.flat);
    blob->copy.flat = NULL;
  }
}

static void free_recent(void *recent) {
  drop_copies(recent);
  bloom_free(recent);
}

/* A new filter most often means that a join is done with the one before. So the copies go, and a
 * join over many large filters holds only one. */
static void remember_header(BloomRecentBlobs *recent, const uint8_t *header, int size) {
  drop_copies(recent);
  BloomRecentBlob *blob = &recent->items[recent->next++];
  recent->count = BLOOM_MAX(recent->count, recent->next);
  recent->next %= BLOOM_RECENT_BLOBS;
  blob->size = size;
  blob->copy.flat = NULL;
  memcpy(blob->header, header, sizeof blob->header);
}

static bool keep_copy(BloomRecentBlob *blob, const BloomFilter *filter) {
  size_t size = (size_t)bloom_payload_bytes(&filter->shape);
  uint8_t *payload = bloom_realloc(NULL, BLOOM_MAX(size, 1));
  if (!payload) return false;
  blob->copy = *filter;
  blob->copy.flat = memcpy(payload, filter->flat, size);
  return true;
}

/* Reads and verifies an argument that could not be recalled, and remembers it for later rows. If it
 * is no constant, SQLite drops the data on it as the call returns. */
static bool learn_filter(BloomCall *call, BloomFilter *filter) {
  sqlite3_context *context = call->context;
  if (!bloom_read_filter(call, 0, filter)) return false;
  BloomRecentBlobs *recent =
      bloom_statement_data(context, recent_auxdata(context), sizeof *recent, free_recent);
  if (!recent) return true;
  BloomFilter *constant =
      recent->count ? NULL : bloom_statement_data(context, 0, sizeof *constant, bloom_free);
  if (constant) *constant = *filter;

  const uint8_t *header = filter->flat - BLOOM_HEADER_BYTES;
  int size = (int)(BLOOM_HEADER_BYTES + bloom_payload_bytes(&filter->shape));
  BloomRecentBlob *blob = find_recent(recent, header, size);
  if (!blob) remember_header(recent, header, size);
  return !blob || keep_copy(blob, filter) || bloom_no_memory(&call->error);
}

BLOOM_COLD static void result_unhashed(sqlite3_context *context, const BloomShape *shape,
                                       sqlite3_value *value, BloomKeyStatus status) {
  BloomError error;
  if (status == BLOOM_KEY_UNFIT) sqlite3_result_int(context, 0);
  if (status <= BLOOM_KEY_UNFIT) return;
  bloom_key_error(shape, value, status, &error);
  bloom_raise(context, &error);
}

/* Sets the result to 1, 0, NULL or an error. */
BLOOM_INLINE void result_test(sqlite3_context *context, BloomFilter *filter, sqlite3_value *value) {
  BloomKey key;
  BloomKeyStatus status = bloom_hash_asked(&filter->shape, value, &key);
  if (BLOOM_LIKELY(status == BLOOM_KEY_HASHED)) {
    sqlite3_result_int(context, bloom_test_key(filter, &key));
  } else {
    result_unhashed(context, &filter->shape, value, status);
  }
}

static bool test_body(BloomCall *call) {
  BloomFilter filter;
  if (!learn_filter(call, &filter)) return false;
  result_test(call->context, &filter, call->arguments[1]);
  return true;
}

BLOOM_HOT static void test_native(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomFilter *filter = recall_filter(context, arguments[0]);
  if (BLOOM_LIKELY(filter)) {
    result_test(context, filter, arguments[1]);
  } else {
    bloom_run(context, count, arguments, test_body);
  }
}

/* While the argument is a constant, SQLite keeps a copy of the handle for us. That spares
 * bloom_test(bloom_open(:blob), key) a look at the whole blob for each row. The result is static,
 * or SQLite would allocate a copy of it for each row. */
static bool open_body(BloomCall *call) {
  BloomHandles *handles = &call->connection->handles;
  uint8_t *kept = sqlite3_get_auxdata(call->context, 0);
  BloomOpened *opened = kept ? bloom_find_handle(handles, kept) : NULL;
  if (!opened) {
    BloomFilter filter;
    if (!bloom_view_filter(call, 0, &filter)) return false;
    opened = bloom_open_filter(handles, call->context, &filter, BLOOM_SAME_BYTES, &call->error);
    if (!opened) return false;
    if ((kept = sqlite3_malloc(BLOOM_HANDLE_BYTES))) {
      memcpy(kept, opened->handle->bytes, BLOOM_HANDLE_BYTES);
      sqlite3_set_auxdata(call->context, 0, kept, sqlite3_free);
    }
  }
  sqlite3_result_blob(call->context, opened->handle->bytes, BLOOM_HANDLE_BYTES, SQLITE_STATIC);
  return true;
}

static bool frequency_body(BloomCall *call) {
  BloomFilter learnt, *filter = recall_filter(call->context, call->arguments[0]);
  if (!filter && !learn_filter(call, filter = &learnt)) return false;
  const BloomKind *kind = filter->shape.kind;
  if (kind == &bloom_shapeless) {
    sqlite3_result_int(call->context, 0);
    return true;
  }
  uint64_t hash;
  if (!bloom_require(kind, BLOOM_FREQUENCY, &call->error)) return false;
  if (bloom_hash_to_add(&filter->shape, call->arguments[1], &hash, &call->error) !=
      BLOOM_KEY_HASHED) {
    return false;
  }
  sqlite3_result_int64(call->context, kind->frequency(filter, hash));
  return true;
}

const BloomFunction bloom_probe_functions[] = {
    {"bloom_test", "filter, key", 2, 2, 2, .native = test_native},
    {"bloom_open", "filter", 1, 1, 1, .body = open_body, .nondeterministic = true},
    {"bloom_frequency", "filter, key", 2, 2, 2, .body = frequency_body},
    {0}};
