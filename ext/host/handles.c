/* Keeps the filters that bloom_open has opened, until their statement ends. */
#include "handles.h"

#include "../filter/blob.h"

typedef struct {
  BloomHandles *handles;
  uint64_t nonce; /* makes its tokens unlike any other statement's */
  BloomOpened *opened;
} Owner;

static BloomOpened **bucket_of(const BloomHandles *handles, const BloomOpened *opened) {
  return &handles->buckets[opened->token & (handles->bucket_count - 1)];
}

static void link_opened(BloomHandles *handles, BloomOpened *opened) {
  opened->next_in_bucket = *bucket_of(handles, opened);
  *bucket_of(handles, opened) = opened;
}

/* A handle's bytes are not freed, in case SQLite still points to them, and are used again only
 * after many others. */
static void expire_handle(BloomHandles *handles, BloomHandle *handle) {
  *handle = (BloomHandle){BLOOM_HANDLE_MAGIC, NULL};
  *(handles->expired++ ? &handles->newest_expired->next_expired : &handles->oldest_expired) =
      handle;
  handles->newest_expired = handle;
}

static BloomHandle *take_expired(BloomHandles *handles) {
  BloomHandle *handle = handles->oldest_expired;
  handles->oldest_expired = handle->next_expired;
  handles->expired--;
  return handle;
}

static BloomHandle *new_handle(BloomHandles *handles, uint64_t token) {
  enum { LEAST_EXPIRED = 1024 };
  BloomHandle *handle =
      handles->expired > LEAST_EXPIRED ? take_expired(handles) : sqlite3_malloc(sizeof *handle);
  if (!handle) return NULL;
  *handle = (BloomHandle){BLOOM_HANDLE_MAGIC, NULL};
  bloom_put64(handle->bytes + 4, token);
  return handle;
}

void bloom_handles_free(BloomHandles *handles) {
  while (handles->expired > 0) sqlite3_free(take_expired(handles));
}

static void close_owner(void *data) {
  Owner *owner = data;
  BloomHandles *handles = owner->handles;
  for (BloomOpened *opened; (opened = owner->opened); handles->count--) {
    BloomOpened **link = bucket_of(handles, opened);
    while (*link != opened) link = &(*link)->next_in_bucket;
    *link = opened->next_in_bucket;
    owner->opened = opened->next_of_statement;
    expire_handle(handles, opened->handle);
    sqlite3_free(opened);
  }
  if (handles && handles->count == 0) {
    sqlite3_free(handles->buckets);
    handles->buckets = NULL;
    handles->bucket_count = 0;
  }
  sqlite3_free(owner);
}

static bool reserve_bucket(BloomHandles *handles) {
  if (handles->count < handles->bucket_count) return true;
  BloomHandles old = *handles;
  size_t bucket_count = BLOOM_MAX(2 * old.bucket_count, 8);
  BloomOpened **buckets = bloom_calloc(bucket_count * sizeof(BloomOpened *));
  if (!buckets) return false;
  handles->buckets = buckets;
  handles->bucket_count = bucket_count;
  for (size_t i = 0; i < old.bucket_count; i++) {
    for (BloomOpened *opened; (opened = old.buckets[i]);) {
      old.buckets[i] = opened->next_in_bucket;
      link_opened(handles, opened);
    }
  }
  sqlite3_free(old.buckets);
  return true;
}

BloomOpened *bloom_open_filter(BloomHandles *handles, sqlite3_context *context,
                               const BloomFilter *view, BloomSameness sameness, BloomError *error) {
  const uint8_t *blob = view->flat - BLOOM_HEADER_BYTES;
  size_t size = BLOOM_HEADER_BYTES + (size_t)bloom_payload_bytes(&view->shape);
  Owner *owner = bloom_statement_data(context, BLOOM_STATEMENT_AUXDATA, sizeof *owner, close_owner);
  if (!owner) return bloom_no_memory_null(error);
  if (!owner->handles) *owner = (Owner){handles, bloom_random(), NULL};
  /* The header holds the payload's checksum, so equal blobs, and almost only they, meet here. */
  uint64_t token = bloom_checksum(blob, BLOOM_HEADER_BYTES, owner->nonce);
  BloomOpened *opened;
  for (; (opened = bloom_find_token(handles, token)); token++) {
    bool same_size = opened->filter.shape.bits == view->shape.bits;
    size_t compared = sameness == BLOOM_SAME_BYTES ? size : BLOOM_HEADER_BYTES;
    if (same_size && memcmp(opened->blob, blob, compared) == 0) return opened;
  }
  if (!bloom_verify_view(view, error)) return NULL;
  BloomHandle *handle = NULL;
  if (!reserve_bucket(handles) || !(opened = bloom_realloc(NULL, sizeof *opened + size)) ||
      !(handle = new_handle(handles, token))) {
    bloom_free(opened);
    return bloom_no_memory_null(error);
  }
  *opened = (BloomOpened){*view, token, NULL, owner->opened, handle};
  memcpy(opened->blob, blob, size);
  opened->filter.flat = opened->blob + BLOOM_HEADER_BYTES;
  owner->opened = opened;
  link_opened(handles, opened);
  handles->count++;
  return opened;
}
