/* Changing a payload, and listing the bits that change. */
#ifndef BLOOM_WATCH_H
#define BLOOM_WATCH_H

#include "payload.h"

/* A filter whose bytes are those of an open payload. */
BloomFilter bloom_payload_filter(BloomPayload *payload, const BloomShape *shape);

/* For a full cache: whether memory is too short for another change. */
bool bloom_payload_must_save(BloomPayload *payload);

/* Runs a kind's add() or remove() on such a filter, and notes what it changes. If that
 * `only_sets_bits` and the cache is full, no chunk is read: the kind gets zeros to stand in for the
 * bytes, and its answer means nothing. */
BloomAnswer bloom_payload_watch(BloomFilter *filter, BloomKeyOperation *change, uint64_t hash,
                                bool only_sets_bits);

/* If nearly all chunks are dirty, makes the rest dirty too, as far as memory allows. */
bool bloom_payload_dirty_all(BloomPayload *payload);

#endif
