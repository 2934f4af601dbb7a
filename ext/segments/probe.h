/* Asks all the filters of a transposed segment about a hash at once. */
#ifndef BLOOM_PROBE_H
#define BLOOM_PROBE_H

#include "segment.h"

/* Of the slots whose bit is set in `asked`, sets in `found` those whose filter may hold the hash.
 * Both have a bit for each slot. */
bool bloom_segment_probe(BloomSegments *segments, const BloomSegment *segment, uint64_t hash,
                         const uint8_t *asked, uint8_t *found);

/* The first slot from `slot` on whose bit has this value; or `end`, if none before that has. The
 * bits must fill whole words of 64. */
unsigned bloom_next_slot(const uint8_t *bits, unsigned slot, unsigned end, bool value);

#endif
