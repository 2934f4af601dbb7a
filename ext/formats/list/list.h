/* Reads the entries of a list: a file with one entry a line, a hosts file, or one column of
 * delimited text. A row is an error if each way to read it could lose a key. */
#ifndef BLOOM_LIST_H
#define BLOOM_LIST_H

#include "delimited.h"

/* It starts as zeros. */
typedef struct {
  BloomText text;
  BloomListOptions options;
  BloomLayout layout;   /* of delimited text */
  BloomSpan more_names; /* in the line of a hosts file */
  char raw_line_end;

  BloomSpan entry; /* until the next call; empty at the end of the list */
  uint64_t entry_line;
  bool entry_is_text; /* valid UTF-8. Only format=raw gives others. */
} BloomList;

/* Close `list->text` whether or not this succeeds. The bytes of the column's name are needed only
 * during this call. */
bool bloom_list_open(BloomList *list, BloomInput *input, const BloomListOptions *options,
                     BloomError *error);
bool bloom_list_next(BloomList *list, BloomError *error);

#endif
