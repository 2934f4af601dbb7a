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

/* Sets the layout for a column that is given by its number. header.h does it for a name. */
bool bloom_find_first_rows(BloomLayout *layout, const BloomText *text,
                           const BloomListOptions *options, BloomError *error);

#endif
