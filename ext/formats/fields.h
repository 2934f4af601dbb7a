/* Splits text into lines and fields, as in RFC 4180 but with any line ends. */
#ifndef BLOOM_FIELDS_H
#define BLOOM_FIELDS_H

#include "text.h"

typedef struct {
  uint8_t *start, *end;
  bool quoted; /* a quote inside it is doubled */
} BloomSpan;

/* A pass over one row. It changes nothing in the text, so a row can be read in several ways. */
typedef struct {
  const BloomText *text;
  uint8_t *at;
  uint64_t line;  /* that `at` is in */
  char stops[4];  /* the line ends, and the separator */
  bool row_ended; /* `at` is then at the start of the next */
} BloomScan;

/* Starts at `text->at`. With the separator 0 the whole line is one field, and quotes
 * mean nothing. */
BLOOM_INLINE BloomScan bloom_scan_start(const BloomText *text, uint64_t line, char separator) {
  return (BloomScan){text, text->at, line, {'\n', '\r', separator}, false};
}

/* Reads the next field, without its quotes and the blanks around it. */
bool bloom_scan_field(BloomScan *scan, BloomSpan *field, BloomError *error);

/* Whether a field is this name, whatever the case and the blanks of either. */
bool bloom_span_is_name(BloomSpan field, const uint8_t *name, size_t size);

#endif
