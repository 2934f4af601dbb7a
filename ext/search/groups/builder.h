/* Makes row groups of the source's rows. A group ends when its filter is full enough, so all
 * filters have one shape, whatever the data. A row whose text is too long for one filter is a
 * *wide* group by itself, with a filter of several parts, each in a slot. */
#ifndef BLOOM_FILLING_H
#define BLOOM_FILLING_H

#include "writer.h"

/* The shape of the filter in each slot. */
BloomShape bloom_group_shape(const BloomSearchOptions *options);

/* The rows go on filling the last group. A gap after the last row will belong to the next group. */
bool bloom_fill_groups(BloomWriter *writer, BloomRowids span);

/* Unmakes the last group, if it is not full. */
void bloom_drop_open_group(BloomWriter *writer);

/* Joins the last group to the one before, if it is only a small rest. */
void bloom_absorb_last_group(BloomWriter *writer);

#endif
