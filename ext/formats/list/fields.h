/* Splits text into lines and fields, as in RFC 4180 but with any line ends. */
#ifndef BLOOM_FIELDS_H
#define BLOOM_FIELDS_H

#include "text.h"

#include <inttypes.h>

/* Stands for the separator `blanks`. No real separator is a line end. */
#define BLOOM_RUNS_OF_BLANKS '\n'

typedef struct {
  uint8_t *start, *end;
  bool quoted; /* a quote inside it is doubled */
} BloomSpan;

BLOOM_INLINE size_t bloom_span_size(BloomSpan span) {
  return (size_t)(span.end - span.start);
}

/* Whether the text begins with a mark that is not empty. */
BLOOM_INLINE bool bloom_begins_with(const uint8_t *at, const char *mark) {
  return *mark && *at == (uint8_t)*mark && strncmp((const char *)at, mark, strlen(mark)) == 0;
}

/* A pass over one row. It changes nothing in the text, so a row can be read in several ways, and
 * later rows can be looked at. It fails when it gets more than a row's limit past `text->at`. */
typedef struct {
  const BloomText *text;
  uint8_t *at;
  uint64_t line;  /* that `at` is in */
  char separator; /* with 0 the whole line is one field, and quotes mean nothing */
  char stops[5];  /* the characters that end a field */
  bool quotes;
  bool spans_rows; /* a quoted field has had both a line end and a separator in it */
  bool row_ended;  /* `at` is then at the start of the next */
} BloomScan;

/* Starts a row where `from` stands. */
BLOOM_INLINE BloomScan bloom_scan_from(const BloomScan *from, char separator) {
  bool by_runs = separator == BLOOM_RUNS_OF_BLANKS;
  return (BloomScan){
      .text = from->text,
      .at = from->at,
      .line = from->line,
      .separator = separator,
      .stops = {'\n', '\r', (char)(by_runs ? ' ' : separator), by_runs ? '\t' : '\0'},
      .quotes = from->quotes};
}

BLOOM_INLINE BloomScan bloom_scan_start(const BloomText *text, char separator, bool quotes) {
  return bloom_scan_from(
      &(BloomScan){.text = text, .at = text->at, .line = text->line, .quotes = quotes}, separator);
}

/* Moves the text on to where a scan stands. */
BLOOM_INLINE void bloom_text_pass(BloomText *text, const BloomScan *scan) {
  text->at = scan->at;
  text->line = scan->line;
}

/* Like bloom_refuse(), for a message that begins with a line's number. */
#define bloom_refuse_line(error, line, format, ...)                                                \
  bloom_refuse(error, "line %" PRIu64 " " format, line, __VA_ARGS__)
#define bloom_bad_line(error, line, what) bloom_refuse_line(error, line, "%s", what)

/* Reads the next field, without its quotes and the blanks around it. */
bool bloom_scan_field(BloomScan *scan, BloomSpan *field, BloomError *error);

/* Reads the rest of the line, without the blanks around it, and starts the row after it. */
bool bloom_scan_line(BloomScan *scan, BloomSpan *line, BloomError *error);

/* Reads the line at `text->at` likewise, and moves the text past it. */
bool bloom_read_line(BloomText *text, BloomSpan *line, BloomError *error);

/* Takes the first word off `rest`, which must not begin with a blank. It is empty if `rest` is. */
BloomSpan bloom_take_word(BloomSpan *rest);

/* Whether a field is this name, whatever the case and the blanks of either. */
bool bloom_span_is_name(BloomSpan field, const uint8_t *name, size_t size);

#endif
