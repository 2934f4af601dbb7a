/* Rewrites neighbouring ranges, and takes in the tail. Every change to the groups goes this way.
 *
 * The writer takes ranges out of the list, one after another, and puts new ones in their place. It
 * copies the groups that it can, and makes the others from the source's rows. A group ends when
 * half of its filter's bits are set, so all filters have one shape and one rate, whatever the data.
 *
 * The store must be changed or filling, in a job, and the table in step. */
#ifndef BLOOM_WRITER_H
#define BLOOM_WRITER_H

#include "groups.h"

/* Start with `search`, `next`, and zeros. */
typedef struct {
  BloomSearch *search;
  size_t next;       /* the range that it would take next */
  BloomGroups made;  /* not yet stored */
  BloomGroups taken; /* those of the range that it took last */
} BloomWriter;

/* The shape of the filters, for so many keys; and the most groups that a writer puts in a range. */
BloomShape bloom_group_shape(int key_count);
unsigned bloom_most_groups(const BloomSearch *search);

/* The rowids of the next range. bloom_range_span() would add those of the groups in `made`. */
BloomRowids bloom_writer_span(const BloomWriter *writer);

/* Takes the next range. It reads the groups that have a note again, or with `afresh` all. */
bool bloom_writer_take(BloomWriter *writer, bool afresh);

/* Takes in the tail, when there is no next range. Unless `whole`, the rows that do not fill a group
 * stay there. */
bool bloom_writer_take_tail(BloomWriter *writer, bool whole);

/* Stores what it has made. After that, `next` may be moved. */
bool bloom_writer_flush(BloomWriter *writer);

/* If `ok`, flushes. Then it frees the writer. */
bool bloom_writer_finish(BloomWriter *writer, bool ok);

#endif
