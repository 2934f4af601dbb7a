/* Reads the entries of a list: a file with one entry a line, or one column of delimited text. A row
 * that cannot be read for certain is an error that gives its line. */
#ifndef BLOOM_LIST_H
#define BLOOM_LIST_H

#include "fields.h"

/* What the user asked for. With neither a name nor a number, each line is an entry. */
typedef struct {
  const uint8_t *name; /* of a column in the header; or NULL */
  size_t name_size;
  uint64_t number; /* of a column, from 1; or 0 */
  char separator;  /* or 0, to detect it */
  BloomEncoding encoding;
} BloomListOptions;

/* A BloomPairSetter for BloomListOptions. */
bool bloom_set_list_option(void *data, const char *name, const char *value, BloomError *error);

/* It starts as zeros. */
typedef struct {
  BloomText text;
  uint64_t line;   /* that `text.at` is in */
  char separator;  /* 0 for one entry a line */
  uint64_t column; /* from 0 */
  uint64_t most_fields;

  BloomSpan entry; /* valid UTF-8, until the next call; empty at the end of the list */
  uint64_t entry_line;
} BloomList;

/* Close `list->text` whether or not this succeeds. */
bool bloom_list_open(BloomList *list, BloomInput *input, const BloomListOptions *options,
                     BloomError *error);
bool bloom_list_next(BloomList *list, BloomError *error);

/* list_layout.c: sets the separator and the column, and moves to the first row of entries. */
bool bloom_find_layout(BloomList *list, const BloomListOptions *options, BloomError *error);

#endif
