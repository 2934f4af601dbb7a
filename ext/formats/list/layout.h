/* How a file of delimited text is laid out, and the parts that find out. Each of them may look at
 * later rows, but moves the text only past rows that can hold no entry. */
#ifndef BLOOM_LAYOUT_H
#define BLOOM_LAYOUT_H

#include "options.h"
#include "rows.h"

typedef struct {
  char separator;       /* 0 until it is known */
  uint64_t column;      /* from 0 */
  uint64_t fields;      /* of the header or the first row */
  uint64_t most_fields; /* a row with more is an error */
  bool like_hosts;      /* the first row is like that of a hosts file */
  bool saw_gap;         /* a row has had spare spaces before the column's text; see doubts.c */
} BloomLayout;

/* What bloom_seek_row() should take for a comment, to find rows that show the layout. */
static inline char bloom_likely_comments(const BloomListOptions *options) {
  return (char)(options->comment_given ? options->comment : BLOOM_PLAIN_COMMENTS);
}

/* header.c, for a column's name, and headless.c, for its number. */
bool bloom_find_header(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                       BloomError *error);
bool bloom_find_first_row(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                          BloomError *error);

/* doubts.c: fails if the row that `start` starts shows that the call lacks an option. `row` is how
 * it was read, or NULL if it could not be. `error` is left alone otherwise. */
bool bloom_check_doubts(BloomLayout *layout, const BloomListOptions *options,
                        const BloomScan *start, const BloomListRow *row, BloomError *error);

#endif
