/* The functions that describe a shape or a filter. */
#include "../filter/report.h"
#include "functions.h"

#include <math.h>

static bool calculate(BloomCall *call, void *shape) {
  BloomSpec spec;
  call->rows = 1;
  return bloom_read_spec(call, 0, &spec) &&
         bloom_size(&spec, BLOOM_TO_CALCULATE, shape, &call->error);
}

static bool params_body(BloomCall *call) {
  BloomShape shape;
  char json[BLOOM_JSON_BYTES] = "";
  if (!calculate(call, &shape)) return false;
  bloom_report_params(json, &shape);
  sqlite3_result_text(call->context, json, -1, SQLITE_TRANSIENT);
  return true;
}

static bool params_column(sqlite3_context *context, void *state, uint64_t row, int column,
                          BloomError *error) {
  const BloomShape *shape = state;
  enum { KIND, CAPACITY, FPP, BITS, HASHES, BYTES, BITS_PER_KEY, ACTUAL_FPP };
  double keys = (double)shape->capacity;
  if (column == KIND) sqlite3_result_text(context, shape->kind->name, -1, SQLITE_STATIC);
  if (column == CAPACITY) sqlite3_result_int64(context, (int64_t)shape->capacity);
  if (column == FPP) sqlite3_result_double(context, shape->fpp);
  if (column == BITS) sqlite3_result_int64(context, (int64_t)shape->bits);
  if (column == HASHES) sqlite3_result_int64(context, shape->hashes);
  if (column == BYTES) sqlite3_result_int64(context, (int64_t)bloom_payload_bytes(shape));
  if (column == BITS_PER_KEY) sqlite3_result_double(context, (double)shape->bits / keys);
  if (column == ACTUAL_FPP) sqlite3_result_double(context, shape->kind->rate(shape, keys));
  return true;
}

const BloomTableFunction bloom_params_table = {
    .name = "bloom_params",
    .schema =
        "CREATE TABLE x(kind TEXT, capacity INTEGER, fpp REAL, bits INTEGER, hashes INTEGER, "
        "bytes INTEGER, bits_per_key REAL, actual_fpp REAL, spec1 BLOB HIDDEN, spec2 BLOB HIDDEN, "
        "spec3 BLOB HIDDEN)",
    .columns = 8,
    .state_size = sizeof(BloomShape),
    .start = calculate,
    .column = params_column,
};

/* The probes of a flat filter for the key in the second argument: none, if it is NULL or does not
 * fit the filter's type. */
static bool read_probes(BloomCall *call, BloomFilter *filter, BloomProbe *probes, uint64_t *count) {
  BloomKey key;
  BloomKeyStatus status;
  const BloomKind *kind = filter->shape.kind;
  if (!bloom_hash_to_test(&filter->shape, call->arguments[1], &key, &status, &call->error)) {
    return false;
  }
  unsigned form = 0; /* the one that is there, or else the first */
  while (form < key.count && kind->test(filter, key.hashes[form]) == BLOOM_NO) form++;
  *count =
      key.count && kind->explain ? kind->explain(filter, key.hashes[form % key.count], probes) : 0;
  return true;
}

static bool explain_start(BloomCall *call, void *probes) {
  BloomFilter filter;
  return sqlite3_value_type(call->arguments[0]) == SQLITE_NULL ||
         (bloom_read_filter(call, 0, &filter) && read_probes(call, &filter, probes, &call->rows));
}

static bool explain_column(sqlite3_context *context, void *probes, uint64_t row, int column,
                           BloomError *error) {
  const BloomProbe *probe = (BloomProbe *)probes + row;
  uint64_t values[] = {row, probe->position, probe->is_set};
  sqlite3_result_int64(context, (sqlite3_int64)values[column]);
  return true;
}

const BloomTableFunction bloom_explain_table = {
    .name = "bloom_explain",
    .usage = "filter, key",
    .min_arguments = 2,
    .schema = "CREATE TABLE x(probe INTEGER, position INTEGER, is_set INTEGER, "
              "of_filter BLOB HIDDEN, for_key BLOB HIDDEN)",
    .columns = 3,
    .state_size = BLOOM_MAX_PROBES * sizeof(BloomProbe),
    .start = explain_start,
    .column = explain_column,
};

static bool info_body(BloomCall *call) {
  BloomFilter filter;
  char json[BLOOM_JSON_BYTES] = "";
  if (!bloom_read_filter(call, 0, &filter)) return false;
  bloom_report_info(json, &filter.shape, bloom_filter_set(&filter));
  sqlite3_result_text(call->context, json, -1, SQLITE_TRANSIENT);
  return true;
}

static bool count_body(BloomCall *call) {
  BloomFilter filter;
  if (!bloom_read_filter(call, 0, &filter)) return false;
  double keys = bloom_estimate_keys(&filter.shape, bloom_filter_set(&filter));
  sqlite3_result_int64(call->context, llround(keys));
  return true;
}

static bool verify_body(BloomCall *call) {
  BloomFilter filter;
  bool whole = bloom_read_filter(call, 0, &filter);
  if (!whole && call->error.cause == BLOOM_NO_MEMORY) return false;
  sqlite3_result_text(call->context, whole ? "ok" : call->error.message, -1, SQLITE_TRANSIENT);
  return true;
}

static bool draw_body(BloomCall *call) {
  BloomFilter filter;
  BloomProbe *probes = bloom_allocate(BLOOM_MAX_PROBES * sizeof *probes, &call->error);
  uint64_t count = 0;
  bool ok = probes && bloom_read_filter(call, 0, &filter) &&
            (call->count == 1 || read_probes(call, &filter, probes, &count));
  if (ok) {
    char picture[BLOOM_PICTURE_BYTES];
    bloom_draw_picture(&filter, probes, (size_t)count, picture);
    sqlite3_result_text(call->context, picture, -1, SQLITE_TRANSIENT);
  }
  sqlite3_free(probes);
  return ok;
}

const BloomFunction bloom_inspect_functions[] = {
    {"bloom_params", "[capacity] [, fpp] [, options]", 0, 3, .body = params_body},
    {"bloom_info", "filter", 1, 1, 1, .body = info_body},
    {"bloom_count", "filter", 1, 1, 1, .body = count_body},
    {"bloom_verify", "filter", 1, 1, 1, .body = verify_body},
    {"bloom_draw", "filter [, key]", 1, 2, 2, .body = draw_body},
    {0}};
