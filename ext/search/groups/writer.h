/* Collects neighbouring row groups, and stores them as new ranges. Every change to the groups goes
 * this way: filling.h makes groups of the source's rows, and rewrite.h takes in what was there.
 *
 * The store must be changed or filling, in a job, and the table in step. */
#ifndef BLOOM_WRITER_H
#define BLOOM_WRITER_H

#include "groups.h"

/* Start with `search`, `next`, `splits`, and zeros. */
typedef struct {
  BloomSearch *search;
  size_t next;       /* the range that it would take next */
  bool splits;       /* it ends a range where rows are being inserted; see rewrite.c */
  BloomGroups made;  /* not yet stored */
  BloomGroups taken; /* those of the range that it took last */
} BloomWriter;

/* A writer ends a range once it has this many slots. */
unsigned bloom_full_range(const BloomSearch *search);

/* The rowids of the next range. bloom_range_span() would add those of the groups in `made`. */
BloomRowids bloom_writer_span(const BloomWriter *writer);

/* Appends a group of so many slots. Returns its filter, which the caller must fill; or NULL. */
uint8_t *bloom_writer_append(BloomWriter *writer, BloomGroup group, unsigned slots);

/* Stores what it has made. After that, `next` may be moved. */
bool bloom_writer_flush(BloomWriter *writer);

/* If `ok`, flushes. Then it frees the writer. */
bool bloom_writer_finish(BloomWriter *writer, bool ok);

#endif
