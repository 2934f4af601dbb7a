/* How a file of delimited text is laid out. Finding that out may look at later rows, but moves the
 * text only past rows that can hold no entry. */
#ifndef BLOOM_LAYOUT_H
#define BLOOM_LAYOUT_H

#include "rows.h"

typedef struct {
  char separator;       /* 0 until it is known */
  char given;           /* the separator that an option or a `sep=` line names; or 0 */
  bool like_hosts;      /* the first row is like that of a hosts file */
  uint64_t column;      /* from 0 */
  uint64_t most_fields; /* a row with more is an error */
  BloomRowSample sample;
  uint64_t last_unquoted_line; /* up to here, quotes are ordinary characters */
} BloomLayout;

/* Sets the layout, and moves the text past any titles and header. */
bool bloom_find_layout(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                       BloomError *error);

/* Its parts: for a column's name, in header.c, and for its number. */
bool bloom_find_header(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                       BloomError *error);
bool bloom_find_first_rows(BloomLayout *layout, const BloomText *text,
                           const BloomListOptions *options, BloomError *error);

/* separator.c: gives a comma if the rows have one column. Fails if nothing tells two apart. */
bool bloom_detect_separator(const BloomScan *start, const BloomListOptions *options,
                            char *separator, BloomError *error);

#endif
