/* The functions that ask a filter about a key. */
#include "../filter/kinds/kinds.h"
#include "../host/verified.h"
#include "functions.h"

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
  BloomKeyStatus status = bloom_hash_value(&filter->shape, value, &key);
  if (BLOOM_LIKELY(status == BLOOM_KEY_HASHED)) {
    sqlite3_result_int(context, bloom_test_key(filter, &key));
  } else {
    result_unhashed(context, &filter->shape, value, status);
  }
}

static bool test_body(BloomCall *call) {
  BloomFilter filter;
  if (!bloom_learn_filter(call, &filter)) return false;
  result_test(call->context, &filter, call->arguments[1]);
  return true;
}

BLOOM_HOT static void test_native(sqlite3_context *context, int count, sqlite3_value **arguments) {
  BloomFilter *filter = bloom_recall_filter(context, arguments[0]);
  if (BLOOM_LIKELY(filter)) {
    result_test(context, filter, arguments[1]);
  } else {
    bloom_run(context, count, arguments, test_body);
  }
}

const BloomFunction bloom_test_function = {
    .name = "bloom_test",
    .usage = "filter, key",
    .min_arguments = 2,
    .max_arguments = 2,
    .null_arguments = 2,
    .native = test_native,
};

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

const BloomFunction bloom_open_function = {
    .name = "bloom_open",
    .usage = "filter",
    .min_arguments = 1,
    .max_arguments = 1,
    .null_arguments = 1,
    .body = open_body,
    .nondeterministic = true,
};

static bool frequency_body(BloomCall *call) {
  BloomFilter learnt, *filter = bloom_recall_filter(call->context, call->arguments[0]);
  if (!filter && !bloom_learn_filter(call, filter = &learnt)) return false;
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

const BloomFunction bloom_frequency_function = {
    .name = "bloom_frequency",
    .usage = "filter, key",
    .min_arguments = 2,
    .max_arguments = 2,
    .null_arguments = 2,
    .body = frequency_body,
};
