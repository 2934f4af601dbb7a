/* bloom_matches and bloom_misses, which test their rows' keys a batch at a time. */
#include "functions.h"

#include <math.h>

/* A filter that an aggregate keeps from its first row to its end: a blob, a handle or a table.
 * Its last keys are tested when the arguments are gone, so a blob must be copied.
 *
 * A large blob that is bound as a parameter comes again in each group of a GROUP BY. So it is
 * opened, as by bloom_open, and the statement verifies and copies it only once. */
typedef struct {
  BloomFilter filter; /* its shape is as it was at the first row */
  BloomConnection *connection;
  void *table;
  BloomAffinity affinity; /* of that table's source */
  uint8_t handle[BLOOM_HANDLE_BYTES];
  BloomBlob copy;
  /* Every row must bring these bytes: the name, the handle, or the header, which has a checksum. */
  uint8_t *identity;
  size_t identity_size, size; /* the second is the whole argument's */
} BloomHeld;

enum { LEAST_BOUND_BYTES = 64 << 10 }; /* a smaller blob costs a few microseconds at most */

BLOOM_COLD static bool filter_changed(BloomError *error) {
  return bloom_refuse(error, "the filter changed between two rows; it must be the same for all. "
                             "Group the rows by their filter, or use bloom_test");
}

static bool hold_blob(BloomHeld *held, BloomCall *call) {
  sqlite3_value *value = call->arguments[0];
  BloomFilter view;
  if (!bloom_view_filter(call, 0, &view)) return false;
  int size = sqlite3_value_bytes(value);
  if (size == BLOOM_HANDLE_BYTES) {
    memcpy(held->handle, sqlite3_value_blob(value), sizeof held->handle);
    held->filter = view;
  } else if (size >= LEAST_BOUND_BYTES && sqlite3_value_frombind(value)) {
    const BloomOpened *opened = bloom_open_filter(&call->connection->handles, call->context, &view,
                                                  BLOOM_SAME_HEADER, &call->error);
    if (!opened) return false;
    memcpy(held->handle, opened->handle->bytes, sizeof held->handle);
    held->filter = opened->filter;
  } else {
    if (!bloom_verify_view(&view, &call->error) ||
        !bloom_blob_copy(&held->copy, &view, UINT64_MAX, &call->error)) {
      return false;
    }
    held->filter = held->copy.filter;
  }
  return true;
}

static bool keep_identity(BloomHeld *held, sqlite3_value *value, BloomError *error) {
  const uint8_t *bytes = bloom_value_bytes(value, &held->size);
  held->identity_size = held->table ? held->size : BLOOM_MIN(held->size, BLOOM_HEADER_BYTES);
  if (!bytes || !BLOOM_REALLOC(held->identity, held->identity_size)) return bloom_no_memory(error);
  memcpy(held->identity, bytes, held->identity_size);
  return true;
}

/* Takes the call's first argument. */
static bool hold(BloomHeld *held, BloomCall *call) {
  const BloomTables *tables = call->connection->tables;
  sqlite3_value *value = call->arguments[0];
  held->connection = call->connection;
  if (sqlite3_value_type(value) == SQLITE_NULL) {
    return bloom_refuse(&call->error, "the filter is NULL; did a subquery find none?");
  }
  if (sqlite3_value_type(value) != SQLITE_TEXT) return hold_blob(held, call);
  held->table = tables->pin(call, &held->affinity);
  const BloomFilter *filter = held->table ? tables->filter(held->table, &call->error) : NULL;
  if (filter) held->filter = *filter;
  return filter != NULL;
}

BLOOM_INLINE bool expect_same_filter(const BloomHeld *held, sqlite3_value *value,
                                     BloomError *error) {
  const void *bytes = held->table ? sqlite3_value_text(value) : sqlite3_value_blob(value);
  if ((size_t)sqlite3_value_bytes(value) != held->size) return filter_changed(error);
  if (BLOOM_UNLIKELY(!bytes)) return bloom_no_memory(error);
  return memcmp(bytes, held->identity, held->identity_size) == 0 || filter_changed(error);
}

/* As BloomKind's test_batch(). */
static bool held_test(BloomHeld *held, const uint64_t *hashes, size_t count, bool *maybe,
                      BloomError *error) {
  BloomFilter *filter = &held->filter;
  if (held->table && !(filter = held->connection->tables->filter(held->table, error))) return false;
  if (held->handle[0] && !bloom_find_handle(&held->connection->handles, held->handle)) {
    return bloom_refuse(error,
                        "the handle has expired; call bloom_open in the statement that uses it");
  }
  if (!bloom_same_key_rules(&filter->shape, &held->filter.shape)) return filter_changed(error);
  if (count == 1 && filter->flat) { /* a batch of one is slower than a plain test */
    maybe[0] = filter->shape.kind->test(filter, hashes[0]) == BLOOM_MAYBE;
    return true;
  }
  const BloomKind *kind = filter->shape.kind;
  if (count == 0 || !kind->test_batch || kind->test_batch(filter, hashes, count, maybe)) {
    return true;
  }
  *error = *filter->error;
  return false;
}

/* The subtype by which SQLite's JSON functions mark text that is JSON already. */
#define BLOOM_JSON_SUBTYPE 'J'

static void append_json_text(sqlite3_str *json, const char *text, size_t size) {
  sqlite3_str_append(json, "\"", 1);
  for (size_t at = 0, start = 0; at <= size; at++) {
    unsigned byte = at < size ? (uint8_t)text[at] : 0;
    if (byte >= ' ' && byte != '"' && byte != '\\') continue;
    sqlite3_str_append(json, text + start, (int)(at - start));
    if (at < size) sqlite3_str_appendf(json, byte < ' ' ? "\\u%04x" : "\\%c", byte);
    start = at + 1;
  }
  sqlite3_str_append(json, "\"", 1);
}

/* The value is no blob. A failure is kept in `json`.
 *
 * JSON has no infinity, but a number too large for a double reads back as one. */
static void append_json(sqlite3_str *json, const BloomValue *value) {
  if (value->type == BLOOM_VALUE_TEXT) {
    append_json_text(json, (const char *)value->bytes, value->size);
  } else if (value->type == BLOOM_VALUE_INTEGER) {
    sqlite3_str_appendf(json, "%lld", (sqlite3_int64)value->integer);
  } else if (value->type == BLOOM_VALUE_NULL) {
    sqlite3_str_appendall(json, "null");
  } else if (fabs(value->real) == HUGE_VAL) {
    sqlite3_str_appendall(json, value->real < 0 ? "-9e999" : "9e999");
  } else {
    sqlite3_str_appendall(json, bloom_format_json_real(value->real).text);
  }
}

/* A row that waits for its answer. Text is in the aggregate's `texts`, after that of the row
 * before. */
typedef struct {
  BloomValue value;
  bool is_json;
  unsigned hashes;
} WaitingRow;

/* The state of one group. SQLite allocates it as zeros. */
typedef struct {
  bool running; /* from a good first row until an error */
  BloomHeld held;
  sqlite3_str *json;
  size_t row_count, hash_count, text_size, text_room;
  uint8_t *texts;
  uint64_t hashes[BLOOM_BATCH];
  WaitingRow rows[BLOOM_BATCH];
  BloomError error;
} Sieve;

static bool json_is_whole(Sieve *sieve) {
  int rc = sqlite3_str_errcode(sieve->json);
  if (rc == SQLITE_NOMEM) return bloom_no_memory(&sieve->error);
  return rc == SQLITE_OK ||
         bloom_fail(
             &sieve->error, BLOOM_TOO_BIG,
             "the array is over this connection's limit for text; ask about fewer keys at once");
}

BLOOM_NOINLINE static bool answer_rows(Sieve *sieve, sqlite3_context *context) {
  bool maybe[BLOOM_BATCH] = {0}, wanted = bloom_function(context)->variant;
  if (!held_test(&sieve->held, sieve->hashes, sieve->hash_count, maybe, &sieve->error)) {
    return false;
  }
  size_t hash = 0, text = 0;
  for (WaitingRow *row = sieve->rows; row < sieve->rows + sieve->row_count;
       text += row++->value.size) {
    bool found = false;
    for (unsigned i = 0; i < row->hashes; i++) found |= maybe[hash++];
    if (found != wanted) continue;
    row->value.bytes = sieve->texts + text;
    if (sqlite3_str_length(sieve->json) > 1) sqlite3_str_append(sieve->json, ",", 1);
    if (row->is_json) {
      sqlite3_str_append(sieve->json, (const char *)row->value.bytes, (int)row->value.size);
    }
    if (!row->is_json) append_json(sieve->json, &row->value);
  }
  sieve->row_count = sieve->hash_count = sieve->text_size = 0;
  return json_is_whole(sieve);
}

BLOOM_NOINLINE static bool grow_texts(Sieve *sieve, size_t size) {
  size_t room = sieve->text_room + sieve->text_size + size + 1024;
  if (!BLOOM_REALLOC(sieve->texts, room)) return bloom_no_memory(&sieve->error);
  sieve->text_room = room;
  return true;
}

static bool start_sieve(BloomCall *call) {
  Sieve *sieve = sqlite3_aggregate_context(call->context, sizeof *sieve);
  if (!sieve || !grow_texts(sieve, 0)) return bloom_no_memory(&call->error);
  sieve->json = sqlite3_str_new(sqlite3_context_db_handle(call->context));
  sqlite3_str_append(sieve->json, "[", 1);
  return sieve->running = hold(&sieve->held, call) &&
                          keep_identity(&sieve->held, call->arguments[0], &call->error);
}

BLOOM_COLD static bool refuse_blob_value(Sieve *sieve) {
  return bloom_refuse(
      &sieve->error,
      "JSON cannot hold a blob; give what to list as a third argument, such as the rowid");
}

/* Reads a row's key and value. Text that is both, the common case, is read only once. */
BLOOM_INLINE bool read_sieve_row(Sieve *sieve, int count, sqlite3_value **arguments, BloomKey *key,
                                 BloomKeyStatus *status) {
  const BloomShape *shape = &sieve->held.filter.shape;
  WaitingRow *row = &sieve->rows[sieve->row_count];
  sqlite3_value *value = arguments[count - 1];
  int type = sqlite3_value_type(value);
  row->is_json =
      count == 3 && type == SQLITE_TEXT && sqlite3_value_subtype(value) == BLOOM_JSON_SUBTYPE;
  BloomAffinity affinity = sieve->held.affinity;
  bool converts_text = bloom_converts_text(shape) || (affinity & ~(unsigned)BLOOM_TEXT_AFFINITY);
  if (count == 2 && type == SQLITE_TEXT && !converts_text && !shape->collate) {
    const uint8_t *text = sqlite3_value_text(value);
    if (BLOOM_UNLIKELY(!text)) return bloom_no_memory(&sieve->error);
    row->value = (BloomValue){
        .type = BLOOM_VALUE_TEXT, .bytes = text, .size = (size_t)sqlite3_value_bytes(value)};
    *key = (BloomKey){{bloom_hash_bytes(shape, text, row->value.size)}, 1};
    *status = BLOOM_KEY_HASHED;
    return true;
  }
  if (!bloom_hash_to_test(shape, arguments[1], key, status, &sieve->error)) return false;
  if (*status == BLOOM_KEY_NULL) return true;
  if (bloom_may_convert(shape, affinity, arguments[1]) &&
      !bloom_hash_converted(shape, affinity, arguments[1], key, &sieve->error)) {
    return false;
  }
  if (type == SQLITE_BLOB) return refuse_blob_value(sieve);
  return bloom_read_value(value, type, &row->value, &sieve->error);
}

BLOOM_INLINE bool add_sieve_row(Sieve *sieve, sqlite3_context *context, int count,
                                sqlite3_value **arguments) {
  enum { MOST_WAITING_TEXT = 1 << 20 };
  BloomKey key;
  BloomKeyStatus status;
  if (!expect_same_filter(&sieve->held, arguments[0], &sieve->error) ||
      !read_sieve_row(sieve, count, arguments, &key, &status)) {
    return false;
  }
  if (status == BLOOM_KEY_NULL) return true;
  WaitingRow *row = &sieve->rows[sieve->row_count++];
  if (BLOOM_UNLIKELY(row->value.size > sieve->text_room - sieve->text_size) &&
      !grow_texts(sieve, row->value.size)) {
    return false;
  }
  if (row->value.size) memcpy(sieve->texts + sieve->text_size, row->value.bytes, row->value.size);
  sieve->text_size += row->value.size;
  row->hashes = key.count;
  for (unsigned i = 0; i < key.count; i++) sieve->hashes[sieve->hash_count++] = key.hashes[i];
  bool can_wait =
      BLOOM_MAX(sieve->row_count, sieve->hash_count) + BLOOM_COUNT(key.hashes) <= BLOOM_BATCH &&
      sieve->text_size < MOST_WAITING_TEXT;
  return BLOOM_LIKELY(can_wait) || answer_rows(sieve, context);
}

BLOOM_HOT static void sieve_step(sqlite3_context *context, int count, sqlite3_value **arguments) {
  Sieve *sieve = sqlite3_aggregate_context(context, sizeof *sieve);
  if (BLOOM_UNLIKELY(!sieve || !sieve->running)) {
    bloom_run(context, count, arguments, start_sieve);
    if (!sieve || !sieve->running) return;
  }
  if (BLOOM_LIKELY(add_sieve_row(sieve, context, count, arguments))) return;
  sieve->running = false;
  bloom_raise(context, &sieve->error);
}

/* SQLite calls this after an error too, to let us free what we hold. */
static void sieve_final(sqlite3_context *context) {
  Sieve *sieve = sqlite3_aggregate_context(context, 0);
  if (!sieve) sqlite3_result_text(context, "[]", 2, SQLITE_STATIC);
  if (sieve) {
    bool ok = sieve->running && answer_rows(sieve, context);
    if (ok) sqlite3_str_append(sieve->json, "]", 1);
    ok = ok && json_is_whole(sieve);
    int size = sqlite3_str_length(sieve->json);
    char *json = sqlite3_str_finish(sieve->json);
    if (ok) sqlite3_result_text(context, json, size, sqlite3_free);
    if (!ok) sqlite3_free(json);
    if (!ok && sieve->running) bloom_raise(context, &sieve->error);
    if (sieve->held.table) sieve->held.connection->tables->unpin(sieve->held.table);
    bloom_blob_free(&sieve->held.copy);
    bloom_free(sieve->held.identity);
    bloom_free(sieve->texts);
  }
  sqlite3_result_subtype(context, BLOOM_JSON_SUBTYPE);
}

const BloomFunction bloom_match_functions[] = {
    {"bloom_matches", "filter, key [, value]", 2, 3, .native = sieve_step, .final = sieve_final,
     .variant = true, .nondeterministic = true, .uses_json = true},
    {"bloom_misses", "filter, key [, value]", 2, 3, .native = sieve_step, .final = sieve_final,
     .nondeterministic = true, .uses_json = true},
    {0}};
