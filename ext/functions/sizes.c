/* The functions that give a filter another size. */
#include "../filter/resize.h"
#include "functions.h"

static bool shrink_body(BloomCall *call) {
  BloomFilter filter;
  BloomBlob blob;
  if (!bloom_read_filter(call, 0, &filter)) return false;
  double fpp = filter.shape.fpp;
  if (call->count == 2 && !bloom_read_fpp(call, 1, &fpp)) return false;
  uint64_t limit = bloom_length_limit(call->context);
  return bloom_result_blob_if(call->context, bloom_shrink(&blob, &filter, fpp, limit, &call->error),
                              &blob);
}

const BloomFunction bloom_shrink_function = {
    .name = "bloom_shrink",
    .usage = "filter [, fpp]",
    .min_arguments = 1,
    .max_arguments = 2,
    .null_arguments = 1,
    .body = shrink_body,
};

static bool resize_body(BloomCall *call) {
  BloomFilter filter, like;
  BloomBlob blob;
  if (!bloom_read_filter(call, 0, &filter) || !bloom_read_filter(call, 1, &like)) {
    return false;
  }
  uint64_t limit = bloom_length_limit(call->context);
  return bloom_result_blob_if(
      call->context, bloom_resize(&blob, &filter, &like.shape, limit, &call->error), &blob);
}

const BloomFunction bloom_resize_function = {
    .name = "bloom_resize",
    .usage = "filter, like",
    .min_arguments = 2,
    .max_arguments = 2,
    .null_arguments = 2,
    .body = resize_body,
};
