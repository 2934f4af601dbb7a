/* The functions that treat filters as sets. As with max(), one argument makes an aggregate. */
#include "../filter/combine.h"
#include "functions.h"

static bool combine_argument(BloomCall *call, int index, BloomCombination *combination) {
  BloomOperation operation = (BloomOperation)bloom_function(call->context)->variant;
  BloomFilter filter;
  return bloom_read_filter(call, index, &filter) &&
         bloom_combine(combination, operation, &filter, bloom_length_limit(call->context),
                       &call->error);
}

/* Frees the combination, whether or not all is `ok`. */
static bool result_combination(BloomCall *call, bool ok, BloomCombination *combination) {
  ok = ok && bloom_combine_finish(combination, bloom_length_limit(call->context), &call->error);
  return bloom_result_blob(call->context, ok, &combination->blob);
}

static bool combine_arguments(BloomCall *call) {
  BloomCombination combination = {0};
  bool ok = true;
  for (int i = 0; ok && i < call->count; i++) ok = combine_argument(call, i, &combination);
  return result_combination(call, ok, &combination);
}

static bool combine_row(BloomCall *call) {
  BloomCombination *combination = sqlite3_aggregate_context(call->context, sizeof *combination);
  if (!combination) return bloom_no_memory(&call->error);
  return combine_argument(call, 0, combination);
}

/* The union of no filters is the empty one. Their intersection would hold every key; it is NULL. */
static void combine_final(sqlite3_context *context) {
  BloomCombination none = {0}, *combination = sqlite3_aggregate_context(context, 0);
  BloomCall call = {.context = context};
  if (!combination && bloom_function(context)->variant == BLOOM_INTERSECTION) return;
  if (!result_combination(&call, true, combination ? combination : &none)) {
    bloom_raise(context, &call.error);
  }
}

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

const BloomFunction bloom_set_functions[] = {
    {"bloom_union", "filter, ...", 2, BLOOM_ANY, BLOOM_ANY, .body = combine_arguments,
     .variant = BLOOM_UNION},
    {"bloom_union", "filter", 1, 1, 1, .body = combine_row, .final = combine_final,
     .variant = BLOOM_UNION},
    {"bloom_intersect", "filter, ...", 2, BLOOM_ANY, BLOOM_ANY, .body = combine_arguments,
     .variant = BLOOM_INTERSECTION},
    {"bloom_intersect", "filter", 1, 1, 1, .body = combine_row, .final = combine_final,
     .variant = BLOOM_INTERSECTION},
    {"bloom_jaccard", "a, b", 2, 2, 2, .body = jaccard_body},
    {0}};
