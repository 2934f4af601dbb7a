/* Statistics. They need only a filter's shape and the number of its cells (bits, or counters) that
 * are set. */
#ifndef BLOOM_REPORT_H
#define BLOOM_REPORT_H

#include "filter.h"

/* Counts the cells that are not zero in a range of a payload. */
uint64_t bloom_count_set(const BloomKind *kind, const uint8_t *bytes, size_t size);

/* The same for the whole of a flat filter. */
uint64_t bloom_filter_set(const BloomFilter *filter);

/* Estimates the distinct keys. For a full filter, gives about how many it takes to fill it. */
double bloom_estimate_keys(const BloomShape *shape, uint64_t set);

/* Whether the filter is clearly past its capacity. */
bool bloom_is_overfull(const BloomShape *shape, uint64_t set);

/* Append the JSON of bloom_params and of bloom_info to an empty string. */
#define BLOOM_JSON_BYTES 1024
void bloom_report_params(char json[BLOOM_JSON_BYTES], const BloomShape *shape);
void bloom_report_info(char json[BLOOM_JSON_BYTES], const BloomShape *shape, uint64_t set);

#define BLOOM_PICTURE_BYTES 4096

/* Draws a flat filter, with a '^' under each of the probes. */
void bloom_draw_picture(const BloomFilter *filter, const BloomProbe *probes, size_t probe_count,
                        char picture[BLOOM_PICTURE_BYTES]);

#endif
