/* One column of delimited text. */
#ifndef BLOOM_DELIMITED_H
#define BLOOM_DELIMITED_H

#include "layout.h"

/* Sets the layout, and moves the text past any titles and header. */
bool bloom_delimited_start(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                           BloomError *error);

/* Reads a row and sets `*entry`, which may be empty. Or leaves that alone, and passes a comment or
 * revises the layout for the next call. */
bool bloom_delimited_read(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                          BloomSpan *entry, BloomError *error);

#endif
