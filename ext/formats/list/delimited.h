/* One column of delimited text, such as CSV. */
#ifndef BLOOM_DELIMITED_H
#define BLOOM_DELIMITED_H

#include "text.h"

/* The numbers of fields in the first rows. Lines that begin with # may be comments, so they count
 * only if there are no others. With no rows it is zeros. */
typedef struct {
  uint64_t first, fewest, most;
  bool has_marked_rows, is_all_marked;
} BloomRowWidths;

typedef struct {
  char separator;       /* 0 for a file of one column */
  char rivals[5];       /* other separators that it could have; each must give the same keys */
  uint64_t column;      /* from 0 */
  uint64_t most_fields; /* a row with more is an error */
  BloomRowWidths widths;
} BloomLayout;

/* These set the layout, for a column from 0 or for one with this name. They look at later rows, but
 * move the text only past what comes before the first. */
bool bloom_find_layout(BloomLayout *layout, BloomText *text, uint64_t column, BloomError *error);
bool bloom_find_header(BloomLayout *layout, BloomText *text, const uint8_t *name, size_t size,
                       BloomError *error);

/* Reads a row and sets `*entry`, which may be empty. Or passes a comment, and leaves that alone. */
bool bloom_read_column(const BloomLayout *layout, BloomText *text, BloomSpan *entry,
                       BloomError *error);

#endif
