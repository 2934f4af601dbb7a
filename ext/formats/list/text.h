/* A text file as lines and fields, as in RFC 4180 but with any line ends. Whatever its encoding, we
 * see it as UTF-8, through a window of constant size. */
#ifndef BLOOM_TEXT_H
#define BLOOM_TEXT_H

#include "../../text/folding.h"
#include "../input.h"

#include <inttypes.h>

#define BLOOM_MOST_ROW_BYTES 1000000
#define BLOOM_OVER_ROW_LIMIT "is over the limit of 1 MB for a row, or for a header and titles"

typedef enum {
  BLOOM_UNSAID, /* UTF-8, unless there is a byte-order mark */
  BLOOM_UTF8,
  BLOOM_UTF16, /* in the byte order of its mark */
  BLOOM_UTF16LE,
  BLOOM_UTF16BE,
  BLOOM_WINDOWS_1252
} BloomEncoding;

/* What the options say of how a file is written. It starts as zeros. */
typedef struct {
  BloomEncoding encoding;
  char separator;  /* or 0 */
  char comment[4]; /* the mark that begins a comment; it is empty with comment=none */
  bool no_quotes;
  bool comment_given, quote_given;
} BloomSyntax;

/* It starts as zeros. The caller reads from `at`, and moves it and `line` on. A NUL follows `end`.
 * What is not valid in the file's encoding comes out as invalid UTF-8. */
typedef struct {
  uint8_t *at, *end;
  uint64_t line; /* that `at` is in, from 1 */
  bool is_last;  /* `end` is the end of the file */

  BloomInput *input;
  BloomSyntax syntax; /* with the encoding and the mark of comments settled */
  uint8_t *buffer;
  size_t room;
  uint8_t raw[16384]; /* read, but not yet decoded */
  size_t raw_size;
} BloomText;

/* Like bloom_refuse(), for a message that begins with a line's number. */
#define bloom_refuse_line(error, line, format, ...)                                                \
  bloom_refuse(error, "line %" PRIu64 " " format, line, __VA_ARGS__)
#define bloom_bad_line(error, line, what) bloom_refuse_line(error, line, "%s", what)

/* The one error for bytes that are not text. It returns false. */
bool bloom_refuse_encoding(const BloomText *text, uint64_t line, BloomError *error);

/* A byte-order mark counts for more than the option. Free `buffer` in any case. */
bool bloom_text_open(BloomText *text, BloomInput *input, const BloomSyntax *syntax,
                     BloomError *error);

/* Makes sure that more than BLOOM_MOST_ROW_BYTES follow `at`, or else the rest of the file. */
bool bloom_text_refill(BloomText *text, BloomError *error);
BLOOM_INLINE bool bloom_text_look_ahead(BloomText *text, BloomError *error) {
  return text->is_last || text->end - text->at > BLOOM_MOST_ROW_BYTES + 2 ||
         bloom_text_refill(text, error);
}

/* Those that need no option. */
#define BLOOM_USUAL_SEPARATORS ",;\t|"

/* These stand for `blanks`, and for any of the usual separators. No real one is a line end. */
enum { BLOOM_RUNS_OF_BLANKS = '\n', BLOOM_ANY_USUAL = '\r' };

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
  char separator; /* with 0 the row is one field */
  char stops[7];  /* the characters that end a field */
  bool quotes;
  bool spans_rows; /* a quoted field has had both a line end and a separator in it */
  bool row_ended;  /* `at` is then at the start of the next */
} BloomScan;

/* Starts a row where `from` stands. */
BLOOM_INLINE BloomScan bloom_scan_from(const BloomScan *from, char separator) {
  BloomScan scan = {
      from->text, from->at, from->line, separator, {'\n', '\r', separator}, .quotes = from->quotes};
  if (separator == BLOOM_RUNS_OF_BLANKS) memcpy(scan.stops + 2, " \t", 3);
  if (separator == BLOOM_ANY_USUAL) memcpy(scan.stops + 2, BLOOM_USUAL_SEPARATORS, 5);
  return scan;
}

BLOOM_INLINE BloomScan bloom_scan_start(const BloomText *text, char separator) {
  BloomScan start = {text, text->at, text->line, .quotes = !text->syntax.no_quotes};
  return bloom_scan_from(&start, separator);
}

/* Moves the text on to where a scan stands. */
BLOOM_INLINE void bloom_text_pass(BloomText *text, const BloomScan *scan) {
  text->at = scan->at;
  text->line = scan->line;
}

/* Reads the next field, without its quotes and the blanks around it. */
bool bloom_scan_field(BloomScan *scan, BloomSpan *field, BloomError *error);

/* Reads the line at `text->at`, without the blanks around it, and moves the text past it. */
bool bloom_read_line(BloomText *text, BloomSpan *line, BloomError *error);

void bloom_trim_blanks(BloomSpan *field);

/* Takes the first word off `rest`, which must not begin with a blank. It is empty if `rest` is. */
BloomSpan bloom_take_word(BloomSpan *rest);

/* A column's name without its letter case, accents, blanks and quotes. Only its start counts. */
enum { BLOOM_NAME_START_BYTES = 1000 };
typedef struct {
  char text[BLOOM_FOLDING_ROOM(BLOOM_NAME_START_BYTES) + 1];
} BloomColumnName;

void bloom_fold_name(const uint8_t *name, size_t size, BloomColumnName *folded);

#endif
