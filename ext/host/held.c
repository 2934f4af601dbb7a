/* Keeps an aggregate's filter alive. Its last keys are tested when the arguments are gone, so a
 * blob must be copied.
 *
 * A large blob that is bound as a parameter comes again in each group of a GROUP BY. So it is
 * opened, as by bloom_open, and the statement verifies and copies it only once. */
#include "held.h"

enum { LEAST_BOUND_BYTES = 64 << 10 }; /* a smaller blob costs a few microseconds at most */

static bool filter_changed(BloomError *error) {
  return bloom_refuse(error, "the filter changed between two rows; it must be the same for all");
}

static bool hold_blob(BloomHeld *held, BloomCall *call) {
  sqlite3_value *value = call->arguments[0];
  BloomFilter view;
  if (!bloom_view_filter(call, 0, &view)) return false;
  int size = sqlite3_value_bytes(value);
  held->is_bound = size >= LEAST_BOUND_BYTES && sqlite3_value_frombind(value);
  if (size == BLOOM_HANDLE_BYTES) {
    memcpy(held->handle, sqlite3_value_blob(value), sizeof held->handle);
    held->filter = view;
  } else if (held->is_bound) {
    const BloomOpened *opened = bloom_open_filter(&call->connection->handles, call->context, &view,
                                                  BLOOM_SAME_HEADER, &call->error);
    if (!opened) return false;
    memcpy(held->handle, opened->handle->bytes, sizeof held->handle);
    memcpy(held->header, opened->blob, sizeof held->header);
    held->filter = opened->filter;
  } else {
    if (!bloom_verify_view(&view, &call->error) ||
        !bloom_blob_make(&held->copy, &view.shape, view.flat, UINT64_MAX, &call->error)) {
      return false;
    }
    held->filter = held->copy.filter;
  }
  return true;
}

bool bloom_hold(BloomHeld *held, BloomCall *call) {
  const BloomTables *tables = &call->connection->tables;
  sqlite3_value *value = call->arguments[0];
  held->connection = call->connection;
  if (sqlite3_value_type(value) == SQLITE_NULL) {
    return bloom_refuse(&call->error, "the filter is NULL; did a subquery find none?");
  }
  if (sqlite3_value_type(value) != SQLITE_TEXT) return hold_blob(held, call);
  held->table = tables->pin(tables->registry, call->context, value, &held->affinity, &call->error);
  const BloomFilter *filter = held->table ? tables->filter(held->table, &call->error) : NULL;
  if (filter) held->filter = *filter;
  return filter != NULL;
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

bool bloom_held_test(BloomHeld *held, const uint64_t *hashes, size_t count, bool *maybe,
                     BloomError *error) {
  BloomFilter *filter = &held->filter;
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
