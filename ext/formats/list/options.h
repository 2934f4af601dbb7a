/* What the user asked of bloom_list. */
#ifndef BLOOM_LIST_OPTIONS_H
#define BLOOM_LIST_OPTIONS_H

#include "fields.h"

typedef enum { BLOOM_PLAIN_LIST, BLOOM_RAW_LIST, BLOOM_HOSTS_LIST } BloomListFormat;

/* It starts as zeros. With a name or a number, the file is delimited text. */
typedef struct {
  const uint8_t *name; /* of a column in the header; or NULL */
  size_t name_size;
  uint64_t number; /* of a column, from 1; or 0 */
  BloomListFormat format;
  BloomEncoding encoding;
  char separator;  /* or 0, to detect it */
  char comment[4]; /* lines that begin with this are skipped, unless it is empty */
  bool no_quotes;
  bool comment_given, quote_given; /* the user has settled these, so nothing is guessed */
} BloomListOptions;

bool bloom_parse_list_options(BloomListOptions *options, const char *text, size_t size,
                              BloomError *error);

/* Refuses options that contradict each other. */
bool bloom_check_list_options(const BloomListOptions *options, BloomError *error);

/* The word for a comma, a semicolon, a tab or a bar in `separator=`. */
const char *bloom_separator_name(char separator);

BLOOM_INLINE bool bloom_is_delimited(const BloomListOptions *options) {
  return options->name || options->number;
}

/* What begins a comment, or in delimited text may do so. It is empty with comment=none. */
BLOOM_INLINE const char *bloom_comment_mark(const BloomListOptions *options) {
  return options->comment_given ? options->comment : "#";
}

#endif
