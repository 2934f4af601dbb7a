/* Has a writer take ranges out of the list, one after another, and then the tail. It copies the
 * groups that it can, and makes the others from the source's rows. */
#ifndef BLOOM_REWRITE_H
#define BLOOM_REWRITE_H

#include "writer.h"

/* Takes the next range. It reads the groups that have a note again, or with `afresh` all. */
bool bloom_writer_take(BloomWriter *writer, bool afresh);

/* Takes in the tail, when there is no next range. Unless `whole`, the rows that do not fill a group
 * stay there. */
bool bloom_writer_take_tail(BloomWriter *writer, bool whole);

#endif
