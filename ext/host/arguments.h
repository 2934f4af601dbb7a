/* Reading filters, keys and SPEC from arguments, and setting results. Each check is here once. */
#ifndef BLOOM_ARGUMENTS_H
#define BLOOM_ARGUMENTS_H

#include "../filter/spec/spec.h"
#include "function.h"

/* Points `filter` into a value that should be a blob, and verifies all of it. It is good until the
 * value changes. */
bool bloom_read_blob(sqlite3_value *value, BloomFilter *filter, BloomError *error);

/* The same for argument `index`, which may also be a handle. */
bool bloom_read_filter(BloomCall *call, int index, BloomFilter *filter);

/* The same without the payload's checksum, for a caller that goes on to bloom_open_filter(). */
bool bloom_view_filter(BloomCall *call, int index, BloomFilter *filter);

/* Reads `[capacity] [, fpp] [, options]`, from argument `first` on, into a finished spec. */
bool bloom_read_spec(BloomCall *call, int first, BloomSpec *spec);

/* Reads a rate. NULL leaves `*fpp` as it is. */
bool bloom_read_fpp(BloomCall *call, int index, double *fpp);

uint64_t bloom_length_limit(sqlite3_context *context);

/* If `ok`, hands the blob to SQLite without a copy, and otherwise frees it. Returns `ok`. */
bool bloom_result_blob(sqlite3_context *context, bool ok, BloomBlob *blob);

#endif
