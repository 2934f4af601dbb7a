/* The functions that treat filters as sets. As with max(), one argument makes an aggregate. */
#include "../filter/combine.h"
#include "functions.h"

#include <limits.h>

static bool combine_argument(BloomCall *call, int index, BloomOperation operation,
                             BloomCombination *combination) {
  BloomFilter filter;
  return bloom_read_filter(call, index, &filter) &&
         bloom_combine(combination, operation, &filter, bloom_length_limit(call->context),
                       &call->error);
}

static bool result_combination(BloomCall *call, BloomCombination *combination) {
  if (!bloom_combine_finish(combination, bloom_length_limit(call->context), &call->error)) {
    return false;
  }
  bloom_result_blob(call->context, &combination->blob);
  return true;
}

static bool combine_arguments(BloomCall *call, BloomOperation operation) {
  BloomCombination combination = {0};
  bool ok = true;
  for (int i = 0; ok && i < call->count; i++) {
    ok = combine_argument(call, i, operation, &combination);
  }
  ok = ok && result_combination(call, &combination);
  bloom_blob_free(&combination.blob);
  return ok;
}

static bool combine_row(BloomCall *call, BloomOperation operation) {
  BloomCombination *combination = sqlite3_aggregate_context(call->context, sizeof *combination);
  if (!combination) return bloom_no_memory(&call->error);
  return combine_argument(call, 0, operation, combination);
}

static bool union_body(BloomCall *call) {
  return combine_arguments(call, BLOOM_UNION);
}

static bool intersect_body(BloomCall *call) {
  return combine_arguments(call, BLOOM_INTERSECTION);
}

static bool union_row(BloomCall *call) {
  return combine_row(call, BLOOM_UNION);
}

static bool intersect_row(BloomCall *call) {
  return combine_row(call, BLOOM_INTERSECTION);
}

/* The union of no filters is the empty one. */
static void union_final(sqlite3_context *context) {
  BloomCombination none = {0}, *combination = sqlite3_aggregate_context(context, 0);
  BloomCall call = {.context = context};
  if (!result_combination(&call, combination ? combination : &none)) {
    bloom_raise(context, &call.error);
  }
}

/* The intersection of no filters would hold every key; it is NULL. */
static void intersect_final(sqlite3_context *context) {
  if (sqlite3_aggregate_context(context, 0)) union_final(context);
}

const BloomFunction bloom_union_function = {
    .name = "bloom_union",
    .usage = "filter, ...",
    .min_arguments = 2,
    .max_arguments = INT_MAX,
    .null_arguments = INT_MAX,
    .body = union_body,
};
const BloomFunction bloom_union_rows_function = {
    .name = "bloom_union",
    .usage = "filter",
    .min_arguments = 1,
    .max_arguments = 1,
    .null_arguments = 1,
    .body = union_row,
    .final = union_final,
};
const BloomFunction bloom_intersect_function = {
    .name = "bloom_intersect",
    .usage = "filter, ...",
    .min_arguments = 2,
    .max_arguments = INT_MAX,
    .null_arguments = INT_MAX,
    .body = intersect_body,
};
const BloomFunction bloom_intersect_rows_function = {
    .name = "bloom_intersect",
    .usage = "filter",
    .min_arguments = 1,
    .max_arguments = 1,
    .null_arguments = 1,
    .body = intersect_row,
    .final = intersect_final,
};

static bool jaccard_body(BloomCall *call) {
  BloomFilter a, b;
  double similarity;
  if (!bloom_read_filter(call, 0, &a) || !bloom_read_filter(call, 1, &b) ||
      !bloom_similarity(&a, &b, &similarity, &call->error)) {
    return false;
  }
  sqlite3_result_double(call->context, similarity);
  return true;
}

const BloomFunction bloom_jaccard_function = {
    .name = "bloom_jaccard",
    .usage = "a, b",
    .min_arguments = 2,
    .max_arguments = 2,
    .null_arguments = 2,
    .body = jaccard_body,
};
