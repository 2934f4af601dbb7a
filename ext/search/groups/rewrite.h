/* Brings pending rows into groups: changed rows by rewriting their range, and the tail by adding
 * new groups. */
#ifndef BLOOM_REWRITE_H
#define BLOOM_REWRITE_H

#include "builder.h"

/* Deletes the builder's next range, and gives it the groups. Those that have a changed row, or with
 * `afresh` all, are made again from the source. The others are copied. */
bool bloom_rewrite_next_range(BloomGroupBuilder *builder, bool afresh);

/* For a builder that has no next range. Unless `whole`, the last rows stay in the tail if they do
 * not fill a group. */
bool bloom_take_in_tail(BloomGroupBuilder *builder, bool whole);

#endif
