/* Makes row groups of the source's rows, and stores them as new ranges. A group ends when its
 * filter is full enough, so all filters have one shape, whatever the data. Every change to the
 * groups goes through a builder.
 *
 * The store must be changed or filling, in a job, and the table in step. */
#ifndef BLOOM_GROUP_BUILDER_H
#define BLOOM_GROUP_BUILDER_H

#include "groups.h"

/* Start with `search`, `next`, `splits`, and zeros. */
typedef struct {
  BloomSearch *search;
  size_t next;      /* the range that it would rewrite next; new ranges go before it */
  bool splits;      /* it ends a range where rows are being written */
  BloomGroups made; /* not yet stored */
  BloomGroups old;  /* those of the range that it is rewriting */
} BloomGroupBuilder;

/* The shape of the filter in each slot; and the slots at which a builder ends a range. */
BloomShape bloom_group_shape(const BloomSearchOptions *options);
unsigned bloom_full_range_slots(const BloomSearch *search);

/* The rowids of the next range. bloom_range_rowids() would add those of the groups in `made`. */
BloomRowids bloom_next_range_rowids(const BloomGroupBuilder *builder);

/* Stores what it has made. After that, `next` may be moved. */
bool bloom_flush_groups(BloomGroupBuilder *builder);

/* If `ok`, flushes. Then it frees the builder. */
bool bloom_finish_groups(BloomGroupBuilder *builder, bool ok);

/* Brings pending rows into groups: changed rows by rewriting their range, and the tail by adding
 * new groups. */

/* Deletes the builder's next range, and gives it the groups. Those that have a changed row, or with
 * `afresh` all, are made again from the source. The others are copied. */
bool bloom_rewrite_next_range(BloomGroupBuilder *builder, bool afresh);

/* For a builder that has no next range. Unless `whole`, the last rows stay in the tail if they do
 * not fill a group. */
bool bloom_take_in_tail(BloomGroupBuilder *builder, bool whole);

#endif
