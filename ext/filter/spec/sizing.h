/* From a spec to a shape: any two of capacity, rate and size give the third. */
#ifndef BLOOM_SIZING_H
#define BLOOM_SIZING_H

#include "options.h"

#define BLOOM_DEFAULT_FPP 0.01

/* What to do if capacity, rate and size are all given and the size is too small. A calculation
 * reports the rate that the size can keep. Building is refused, since it would miss the rate. */
typedef enum { BLOOM_TO_CALCULATE, BLOOM_TO_BUILD } BloomPurpose;

/* `spec` has been through bloom_spec_finish(). Limits on storage are the caller's to check. */
bool bloom_size(const BloomSpec *spec, BloomPurpose purpose, BloomShape *shape, BloomError *error);

#endif
