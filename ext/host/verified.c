/* Remembers the blobs that a statement has verified. */
#include "verified.h"

#include "arguments.h"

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

/* For the first row. If the argument is no constant, SQLite drops its data as the call returns. */
static BloomRecentBlobs *start_remembering(sqlite3_context *context, const BloomFilter *filter) {
  BloomFilter *constant = bloom_realloc(NULL, sizeof *constant);
  if (!constant) return NULL;
  *constant = *filter;
  sqlite3_set_auxdata(context, 0, constant, bloom_free);

  BloomRecentBlobs *recent = bloom_realloc(NULL, sizeof *recent);
  if (!recent) return NULL;
  recent->count = recent->next = 0;
  sqlite3_set_auxdata(context, bloom_recent_auxdata(context), recent, free_recent);
  return sqlite3_get_auxdata(context, bloom_recent_auxdata(context));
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

bool bloom_learn_filter(BloomCall *call, BloomFilter *filter) {
  sqlite3_context *context = call->context;
  if (!bloom_read_filter(call, 0, filter)) return false;
  BloomRecentBlobs *recent = sqlite3_get_auxdata(context, bloom_recent_auxdata(context));
  /* SQLite may keep no data at all, as when it calls a function while it plans a query. */
  if (!recent && !(recent = start_remembering(context, filter))) return true;

  const uint8_t *header = filter->flat - BLOOM_HEADER_BYTES;
  int size = (int)(BLOOM_HEADER_BYTES + bloom_payload_bytes(&filter->shape));
  BloomRecentBlob *blob = bloom_find_recent(recent, header, size);
  if (!blob) remember_header(recent, header, size);
  return !blob || keep_copy(blob, filter) || bloom_no_memory(&call->error);
}
