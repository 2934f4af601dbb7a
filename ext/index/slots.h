/* Puts single filters into segments, takes them out, and reads them back. */
#ifndef BLOOM_SLOTS_H
#define BLOOM_SLOTS_H

#include "../segments/list.h"

/* Stores a flat filter in a new segment of its own, and gives that place. A filter with no kind is
 * a NULL filter, which may hold any key. Follow it with bloom_segments_tidy(). */
bool bloom_slot_add(BloomSegments *segments, const BloomFilter *filter, int64_t member,
                    BloomPlace *place);

/* Deletes the filter in a live slot of a segment in the list. */
bool bloom_slot_delete(BloomSegments *segments, BloomSegment *segment, unsigned slot);

/* Reading one filter means reading its whole segment, so a reader that asks for neighbours keeps
 * them here. It starts as zeros; free `payloads` in the end. */
typedef struct {
  int64_t segment;
  uint64_t chunks_sum;
  unsigned first, count; /* slots */
  uint8_t *payloads;
} BloomNeighbours;

/* Copies the payload of the filter in a slot. */
bool bloom_slot_read(BloomSegments *segments, const BloomSegment *segment, unsigned slot,
                     BloomNeighbours *kept, uint8_t *payload);

#endif
