/* bloom_matches and bloom_misses, which test their rows' keys a batch at a time. */
#include "../host/held.h"
#include "../host/json.h"
#include "functions.h"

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

static bool wants_matches(sqlite3_context *context) {
  return ((const BloomBinding *)sqlite3_user_data(context))->function == &bloom_matches_function;
}

static bool json_is_whole(Sieve *sieve) {
  int rc = sqlite3_str_errcode(sieve->json);
  if (rc == SQLITE_NOMEM) return bloom_no_memory(&sieve->error);
  return rc == SQLITE_OK ||
         bloom_fail(
             &sieve->error, BLOOM_TOO_BIG,
             "the array is over this connection's limit for text; ask about fewer keys at once");
}

BLOOM_NOINLINE static bool answer_rows(Sieve *sieve, sqlite3_context *context) {
  bool maybe[BLOOM_BATCH] = {0}, wanted = wants_matches(context);
  if (!bloom_held_test(&sieve->held, sieve->hashes, sieve->hash_count, maybe, &sieve->error)) {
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
    if (!row->is_json) bloom_append_json(sieve->json, &row->value);
  }
  sieve->row_count = sieve->hash_count = sieve->text_size = 0;
  return json_is_whole(sieve);
}

BLOOM_NOINLINE static bool grow_texts(Sieve *sieve, size_t size) {
  uint8_t *texts = bloom_realloc(sieve->texts, sieve->text_size + size + sieve->text_room + 1024);
  if (!texts) return bloom_no_memory(&sieve->error);
  sieve->texts = texts;
  sieve->text_room += sieve->text_size + size + 1024;
  return true;
}

static bool start_sieve(BloomCall *call) {
  Sieve *sieve = sqlite3_aggregate_context(call->context, sizeof *sieve);
  if (!sieve || !grow_texts(sieve, 0)) return bloom_no_memory(&call->error);
  sieve->json = sqlite3_str_new(sqlite3_context_db_handle(call->context));
  sqlite3_str_append(sieve->json, "[", 1);
  return sieve->running = bloom_hold(&sieve->held, call);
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
  if (count == 2 && type == SQLITE_TEXT && !converts_text) {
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
  if (!bloom_held_next_row(&sieve->held, arguments[0], &sieve->error) ||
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
    bloom_held_release(&sieve->held);
    bloom_free(sieve->texts);
  }
  sqlite3_result_subtype(context, BLOOM_JSON_SUBTYPE);
}

const BloomFunction bloom_matches_function = {
    .name = "bloom_matches",
    .usage = "filter, key [, value]",
    .min_arguments = 2,
    .max_arguments = 3,
    .native = sieve_step,
    .final = sieve_final,
    .nondeterministic = true,
    .uses_json = true,
};

const BloomFunction bloom_misses_function = {
    .name = "bloom_misses",
    .usage = "filter, key [, value]",
    .min_arguments = 2,
    .max_arguments = 3,
    .native = sieve_step,
    .final = sieve_final,
    .nondeterministic = true,
    .uses_json = true,
};
