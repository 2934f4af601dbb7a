/* Keeps an aggregate's filter alive. Its last keys are tested when the arguments are gone, so a
 * blob must be copied.
 *
 * For a few keys, copying a large blob would cost far more than testing them. If the blob is bound
 * as a parameter, every row brings it again. So the first keys are tested one by one, each in its
 * own row's blob, and the copy is made only once enough have come to pay for it. */
#include "held.h"

enum {
  LEAST_BOUND_BYTES = 64 << 10, /* a smaller blob is copied in about a microsecond */
  BYTES_PER_TEST = 2048         /* copying so many takes about as long as a test on its own */
};

static bool filter_changed(BloomError *error) {
  return bloom_refuse(error, "the filter changed between two rows; it must be the same for all");
}

static bool copy_held(BloomHeld *held, const BloomFilter *view, BloomError *error) {
  if (!bloom_blob_make(&held->copy, &view->shape, view->flat, UINT64_MAX, error)) return false;
  held->filter = held->copy.filter;
  return true;
}

bool bloom_hold(BloomHeld *held, BloomCall *call) {
  const BloomTables *tables = &call->connection->tables;
  sqlite3_value *value = call->arguments[0];
  held->connection = call->connection;
  if (sqlite3_value_type(value) == SQLITE_NULL) {
    return bloom_refuse(&call->error, "the filter is NULL; did a subquery find none?");
  }
  if (sqlite3_value_type(value) == SQLITE_TEXT) {
    held->table = tables->pin(tables->registry, call->context, value, &call->error);
    const BloomFilter *filter = held->table ? tables->filter(held->table, &call->error) : NULL;
    if (filter) held->filter = *filter;
    return filter != NULL;
  }
  BloomFilter view;
  if (!bloom_read_filter(call, 0, BLOOM_HEADER_ONLY, &view)) return false;
  int size = sqlite3_value_bytes(value);
  if (size == BLOOM_HANDLE_BYTES) {
    memcpy(held->handle, sqlite3_value_blob(value), sizeof held->handle);
    held->filter = view;
    return true;
  }
  held->is_bound = size >= LEAST_BOUND_BYTES && sqlite3_value_frombind(value);
  if (!held->is_bound) return copy_held(held, &view, &call->error);
  held->filter.shape = view.shape;
  held->tests_before_copy = (uint64_t)size / BYTES_PER_TEST;
  memcpy(held->header, view.flat - BLOOM_HEADER_BYTES, sizeof held->header);
  return true;
}

void bloom_held_release(BloomHeld *held) {
  if (held->table) held->connection->tables.unpin(held->table);
  bloom_blob_free(&held->copy);
}

bool bloom_held_check_bound(const BloomHeld *held, sqlite3_value *value, BloomError *error) {
  uint64_t size = BLOOM_HEADER_BYTES + bloom_payload_bytes(&held->filter.shape);
  if (sqlite3_value_type(value) != SQLITE_BLOB || (uint64_t)sqlite3_value_bytes(value) != size) {
    return filter_changed(error);
  }
  const uint8_t *blob = sqlite3_value_blob(value);
  if (!blob) return bloom_no_memory(error);
  return bloom_same_header(blob, held->header) || filter_changed(error);
}

/* Gives the bound blob of the present row, and copies it when that is due. Without the memory for a
 * copy, keys go on being tested one by one. */
static BloomFilter view_bound(BloomHeld *held, sqlite3_value *value, BloomError *error) {
  BloomFilter view = {.shape = held->filter.shape,
                      .flat = (uint8_t *)sqlite3_value_blob(value) + BLOOM_HEADER_BYTES};
  if (--held->tests_before_copy == 0 && !copy_held(held, &view, error)) {
    held->tests_before_copy = UINT64_MAX;
  }
  return view;
}

bool bloom_held_test(BloomHeld *held, sqlite3_value *value, const uint64_t *hashes, size_t count,
                     bool *maybe, BloomError *error) {
  BloomFilter view, *filter = &held->filter;
  if (held->tests_before_copy && value) {
    view = view_bound(held, value, error);
    filter = &view;
  }
  if (held->table && !(filter = held->connection->tables.filter(held->table, error))) return false;
  if (held->handle[0] && !bloom_find_handle(&held->connection->handles, held->handle)) {
    return bloom_refuse(error,
                        "the handle has expired; call bloom_open in the statement that uses it");
  }
  if (!bloom_same_key_rules(&filter->shape, &held->filter.shape)) return filter_changed(error);
  if (count == 1 && filter->flat) { /* a batch of one is slower than a plain test */
    maybe[0] = filter->shape.kind->test(filter, hashes[0]) == BLOOM_MAYBE;
    return true;
  }
  if (count == 0 || filter->shape.kind->test_batch(filter, hashes, count, maybe)) return true;
  *error = *filter->error;
  return false;
}
