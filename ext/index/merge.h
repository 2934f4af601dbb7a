/* Makes wide segments of narrow ones, and takes back the room of dead slots. */
#ifndef BLOOM_MERGE_H
#define BLOOM_MERGE_H

#include "../segments/list.h"

/* Does what is due, after a filter of this shape was added. */
bool bloom_segments_tidy(BloomSegments *segments, const BloomShape *shape);

/* Rewrites a segment with as few dead slots as make whole bytes. */
bool bloom_segments_compact(BloomSegments *segments, BloomSegment *segment);

/* Leaves as few segments as it can. */
bool bloom_segments_merge_all(BloomSegments *segments);

#endif
