/* A text file as a stream of UTF-8, whatever its encoding, in constant memory. */
#ifndef BLOOM_TEXT_H
#define BLOOM_TEXT_H

#include "../input.h"

#define BLOOM_MOST_ROW_BYTES 1000000
#define BLOOM_OVER_ROW_LIMIT "is over the limit of 1 MB for a row"

typedef enum {
  BLOOM_DETECT,
  BLOOM_UTF8,
  BLOOM_UTF16, /* in the byte order that is detected */
  BLOOM_UTF16LE,
  BLOOM_UTF16BE,
  BLOOM_WINDOWS_1252
} BloomEncoding;

/* It starts as zeros. The caller reads from `at`, and moves it and `line` on. A NUL follows `end`.
 * What is not valid in the file's encoding comes out as invalid UTF-8. */
typedef struct {
  uint8_t *at, *end;
  uint64_t line; /* that `at` is in, from 1 */
  bool is_last;  /* `end` is the end of the file */

  BloomInput *input;
  BloomEncoding encoding;
  uint8_t *buffer;
  size_t room;
  uint8_t raw[16384]; /* read, but not yet decoded */
  size_t raw_size;
} BloomText;

/* A byte-order mark counts for more than `encoding`. Fails on a file that is known not to be text.
 * Close it in any case. */
bool bloom_text_open(BloomText *text, BloomInput *input, BloomEncoding encoding, BloomError *error);
void bloom_text_close(BloomText *text);

/* Makes sure that more than BLOOM_MOST_ROW_BYTES follow `at`, or else the rest of the file. */
bool bloom_text_refill(BloomText *text, BloomError *error);
BLOOM_INLINE bool bloom_text_look_ahead(BloomText *text, BloomError *error) {
  return text->is_last || text->end - text->at > BLOOM_MOST_ROW_BYTES + 2 ||
         bloom_text_refill(text, error);
}

#endif
