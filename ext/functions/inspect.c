/* The functions that describe a shape or a filter. */
#include "../filter/report.h"
#include "../filter/spec/spec.h"
#include "functions.h"

#include <math.h>

static bool calculate(BloomCall *call, BloomReport *report) {
  BloomSpec spec;
  BloomShape shape;
  if (!bloom_read_spec(call, 0, &spec)) return false;
  if (!bloom_size(&spec, BLOOM_TO_CALCULATE, &shape, &call->error)) return false;
  bloom_report_params(report, &shape);
  return true;
}

static bool params_body(BloomCall *call) {
  BloomReport report;
  if (!calculate(call, &report)) return false;
  bloom_result_json(call->context, &report);
  return true;
}

const BloomFunction bloom_params_function = {
    .name = "bloom_params",
    .usage = "[capacity] [, fpp] [, options]",
    .min_arguments = 0,
    .max_arguments = 3,
    .body = params_body,
};

static bool params_start(BloomCall *call, void *report) {
  return calculate(call, report);
}

static bool params_next(void *report, uint64_t row, bool *found, BloomError *error) {
  *found = row == 0;
  return true;
}

static bool params_column(sqlite3_context *context, void *report, uint64_t row, int column,
                          BloomError *error) {
  const BloomField *field = &((const BloomReport *)report)->fields[column];
  if (field->type == BLOOM_IS_INTEGER) sqlite3_result_int64(context, field->integer);
  if (field->type == BLOOM_IS_REAL) sqlite3_result_double(context, field->real);
  if (field->type == BLOOM_IS_WORD) sqlite3_result_text(context, field->word, -1, SQLITE_TRANSIENT);
  return true;
}

const BloomTableFunction bloom_params_table = {
    .name = "bloom_params",
    .schema =
        "CREATE TABLE x(kind TEXT, capacity INTEGER, fpp REAL, bits INTEGER, hashes INTEGER, "
        "bytes INTEGER, bits_per_key REAL, actual_fpp REAL, spec1 BLOB HIDDEN, spec2 BLOB HIDDEN, "
        "spec3 BLOB HIDDEN)",
    .columns = 8,
    .state_size = sizeof(BloomReport),
    .start = params_start,
    .next = params_next,
    .column = params_column,
};

typedef struct {
  BloomProbe *probes;
  size_t count;
} Explanation;

static bool explain_start(BloomCall *call, void *state) {
  Explanation *explanation = state;
  if (call->count != 2) {
    return bloom_refuse(&call->error,
                        "wrong number of arguments; write bloom_explain(filter, key)");
  }
  if (sqlite3_value_type(call->arguments[0]) == SQLITE_NULL) return true;
  BloomFilter filter;
  return bloom_read_filter(call, 0, &filter) &&
         bloom_read_probes(call, 1, &filter, &explanation->probes, &explanation->count);
}

static bool explain_next(void *state, uint64_t row, bool *found, BloomError *error) {
  *found = row < ((Explanation *)state)->count;
  return true;
}

static bool explain_column(sqlite3_context *context, void *state, uint64_t row, int column,
                           BloomError *error) {
  const BloomProbe *probe = ((Explanation *)state)->probes + row;
  uint64_t values[] = {row, probe->position, probe->is_set};
  sqlite3_result_int64(context, (sqlite3_int64)values[column]);
  return true;
}

static void explain_finish(void *state) {
  sqlite3_free(((Explanation *)state)->probes);
}

const BloomTableFunction bloom_explain_table = {
    .name = "bloom_explain",
    .schema = "CREATE TABLE x(probe INTEGER, position INTEGER, is_set INTEGER, "
              "of_filter BLOB HIDDEN, for_key BLOB HIDDEN)",
    .columns = 3,
    .state_size = sizeof(Explanation),
    .start = explain_start,
    .next = explain_next,
    .column = explain_column,
    .finish = explain_finish,
};

static bool info_body(BloomCall *call) {
  BloomFilter filter;
  BloomReport report;
  if (!bloom_read_filter(call, 0, &filter)) return false;
  bloom_report_info(&report, &filter.shape, bloom_filter_set(&filter));
  bloom_result_json(call->context, &report);
  return true;
}

const BloomFunction bloom_info_function = {
    .name = "bloom_info",
    .usage = "filter",
    .min_arguments = 1,
    .max_arguments = 1,
    .null_arguments = 1,
    .body = info_body,
};

static bool count_body(BloomCall *call) {
  BloomFilter filter;
  if (!bloom_read_filter(call, 0, &filter)) return false;
  double keys = bloom_estimate_keys(&filter.shape, bloom_filter_set(&filter));
  sqlite3_result_int64(call->context, llround(keys));
  return true;
}

const BloomFunction bloom_count_function = {
    .name = "bloom_count",
    .usage = "filter",
    .min_arguments = 1,
    .max_arguments = 1,
    .null_arguments = 1,
    .body = count_body,
};

static bool verify_body(BloomCall *call) {
  BloomFilter filter;
  bool whole = bloom_read_filter(call, 0, &filter);
  if (!whole && call->error.cause == BLOOM_NO_MEMORY) return false;
  sqlite3_result_text(call->context, whole ? "ok" : call->error.message, -1, SQLITE_TRANSIENT);
  return true;
}

const BloomFunction bloom_verify_function = {
    .name = "bloom_verify",
    .usage = "filter",
    .min_arguments = 1,
    .max_arguments = 1,
    .null_arguments = 1,
    .body = verify_body,
};

static bool draw_body(BloomCall *call) {
  BloomFilter filter;
  BloomProbe *probes = NULL;
  size_t count = 0;
  bool ok = bloom_read_filter(call, 0, &filter) &&
            (call->count == 1 || bloom_read_probes(call, 1, &filter, &probes, &count));
  if (ok) {
    char picture[BLOOM_PICTURE_BYTES];
    bloom_draw_picture(&filter, probes, count, picture);
    sqlite3_result_text(call->context, picture, -1, SQLITE_TRANSIENT);
  }
  sqlite3_free(probes);
  return ok;
}

const BloomFunction bloom_draw_function = {
    .name = "bloom_draw",
    .usage = "filter [, key]",
    .min_arguments = 1,
    .max_arguments = 2,
    .null_arguments = 2,
    .body = draw_body,
};
