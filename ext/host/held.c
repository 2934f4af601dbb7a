/* Keeps an aggregate's filter alive. Its last keys are tested when the arguments are gone.
 *
 * A blob is therefore copied, unless it is large and bound as a parameter. SQLite keeps such a one
 * in place until the statement is reset. Each row confirms that it has not moved. */
#include "held.h"

enum { LEAST_BORROWED_BYTES = 64 << 10 };

static bool filter_changed(BloomError *error) {
  return bloom_refuse(error, "the filter changed between two rows; it must be the same for all");
}

static bool copy_held(BloomHeld *held, const BloomFilter *view, BloomError *error) {
  held->bound = NULL;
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
  if (!bloom_read_filter(call, 0, BLOOM_HEADER_ONLY, &held->filter)) return false;
  int size = sqlite3_value_bytes(value);
  if (size == BLOOM_HANDLE_BYTES) {
    memcpy(held->handle, sqlite3_value_blob(value), sizeof held->handle);
    return true;
  }
  if (size < LEAST_BORROWED_BYTES || !sqlite3_value_frombind(value)) {
    return copy_held(held, &held->filter, &call->error);
  }
  held->bound = held->filter.flat - BLOOM_HEADER_BYTES;
  memcpy(held->header, held->bound, sizeof held->header);
  return true;
}

void bloom_held_release(BloomHeld *held) {
  if (held->table) held->connection->tables.unpin(held->table);
  bloom_blob_free(&held->copy);
}

BLOOM_NOINLINE bool bloom_held_moved(BloomHeld *held, sqlite3_value *value, BloomError *error) {
  BloomFilter view;
  if (!bloom_read_blob(value, BLOOM_HEADER_ONLY, &view, error)) return false;
  if (memcmp(view.flat - BLOOM_HEADER_BYTES, held->header, sizeof held->header) != 0) {
    return filter_changed(error);
  }
  return copy_held(held, &view, error);
}

bool bloom_held_test(BloomHeld *held, const uint64_t *hashes, size_t count, bool *maybe,
                     BloomError *error) {
  BloomFilter *filter =
      held->table ? held->connection->tables.filter(held->table, error) : &held->filter;
  if (!filter) return false;
  if (held->handle[0] && !bloom_find_handle(&held->connection->handles, held->handle)) {
    return bloom_refuse(error,
                        "the handle has expired; call bloom_open in the statement that uses it");
  }
  if (!bloom_same_key_rules(&filter->shape, &held->filter.shape) ||
      (held->bound && memcmp(held->bound, held->header, sizeof held->header) != 0)) {
    return filter_changed(error);
  }
  if (filter->shape.kind->test_batch(filter, hashes, count, maybe)) return true;
  *error = *filter->error;
  return false;
}
