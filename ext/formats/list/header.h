/* The header of delimited text. */
#ifndef BLOOM_LIST_HEADER_H
#define BLOOM_LIST_HEADER_H

#include "layout.h"

/* Sets the layout for a column that is given by its name, and moves the text past the header. */
bool bloom_find_header(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                       BloomError *error);

#endif
