/* Changing the size of a filter without its keys. Both functions take a flat filter, and leave the
 * result in `blob`, which the caller frees in any case. `limit` is as for bloom_blob_make(). */
#ifndef BLOOM_RESIZE_H
#define BLOOM_RESIZE_H

#include "blob.h"

/* Gives the filter the shape `like`, which may differ from its own only in size. */
bool bloom_resize(BloomBlob *blob, const BloomFilter *filter, const BloomShape *like,
                  uint64_t limit, BloomError *error);

/* Makes the filter as small as it can be at this rate. If it cannot shrink, it is copied. */
bool bloom_shrink(BloomBlob *blob, const BloomFilter *filter, double fpp, uint64_t limit,
                  BloomError *error);

#endif
