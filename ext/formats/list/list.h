/* Reads the entries of a list: a file with one entry a line, a hosts file, or one column of
 * delimited text. Where a file could be read in two ways, with different keys, the error names the
 * option that settles it. */
#ifndef BLOOM_LIST_H
#define BLOOM_LIST_H

#include "delimited.h"

typedef enum { BLOOM_PLAIN_LIST, BLOOM_RAW_LIST, BLOOM_HOSTS_LIST } BloomListFormat;

/* It starts as zeros. With a name or a number, the file is delimited text. */
typedef struct {
  BloomSyntax syntax;  /* first, for the setters */
  const uint8_t *name; /* of a column in the header; or NULL */
  size_t name_size;
  uint64_t number; /* of a column, from 1; or 0 */
  BloomListFormat format;
} BloomListOptions;

bool bloom_parse_list_options(BloomListOptions *options, const char *text, size_t size,
                              BloomError *error);

/* It starts as zeros. */
typedef struct {
  BloomText text;
  BloomListFormat format;
  bool is_delimited;
  BloomLayout layout;   /* of delimited text */
  BloomSpan more_names; /* in the line of a hosts file */
  char raw_line_end;

  BloomSpan entry; /* until the next call; empty at the end of the list */
  uint64_t entry_line;
  bool entry_is_text; /* valid UTF-8. Only format=raw gives others. */
} BloomList;

/* Free `list->text.buffer` whether or not this succeeds. The bytes of the column's name are needed
 * only during this call. */
bool bloom_list_open(BloomList *list, BloomInput *input, const BloomListOptions *options,
                     BloomError *error);
bool bloom_list_next(BloomList *list, BloomError *error);

#endif
