/* Reads fields, and trims and compares them. */
#include "fields.h"

#include "../../filter/utf8.h"

/* Spaces of every width, a byte-order mark, and the Ctrl-Z that ends some old files. */
static bool is_blank(uint32_t code) {
  if (code < 0x80) return code == ' ' || (code >= '\t' && code <= '\r') || code == 0x1A;
  return code == 0xA0 || (code >= 0x2000 && code <= 0x200B) || code == 0x202F || code == 0x3000 ||
         code == 0xFEFF;
}

static bool is_visible(uint8_t byte) {
  return byte > ' ' && byte < 0x80;
}

/* The length of the blank at `at`, or 0. */
static size_t blank_size(const uint8_t *at, const uint8_t *end) {
  uint32_t code;
  if (is_visible(*at)) return 0;
  size_t size = bloom_read_utf8(at, (size_t)(end - at), &code);
  return is_blank(code) ? size : 0;
}

static void trim_start(BloomSpan *span) {
  for (size_t size; span->start < span->end && (size = blank_size(span->start, span->end));) {
    span->start += size;
  }
}

BLOOM_NOINLINE static void trim_blanks(BloomSpan *field) {
  trim_start(field);
  while (field->start < field->end) {
    uint8_t *last = field->end - 1;
    while (last > field->start && bloom_is_continuation(*last)) last--;
    if (last + blank_size(last, field->end) != field->end) break;
    field->end = last;
  }
}

BLOOM_INLINE void trim_span(BloomSpan *field) {
  if (field->start < field->end && (!is_visible(*field->start) || !is_visible(field->end[-1]))) {
    trim_blanks(field);
  }
}

BloomSpan bloom_take_word(BloomSpan *rest) {
  BloomSpan word = {rest->start, rest->start, false};
  while (word.end < rest->end && !blank_size(word.end, rest->end)) word.end++;
  rest->start = word.end;
  trim_start(rest);
  return word;
}

static uint8_t *find_any(uint8_t *at, const char *stops) {
  return at + strcspn((const char *)at, stops);
}

static bool bad_quote(uint64_t line, const char *what, BloomError *error) {
  return bloom_refuse_line(error, line, "%s; if quotes are ordinary characters, give quote=none",
                           what);
}

static bool is_past_limit(const BloomScan *scan) {
  return scan->at - scan->text->at > BLOOM_MOST_ROW_BYTES;
}

/* For a scan that has stopped at a NUL. */
static bool check_end_of_text(const BloomScan *scan, BloomError *error) {
  const char *what = "has a NUL byte, so the file is not text; if it is UTF-16, give "
                     "encoding=utf-16, and to keep each line's bytes, format=raw";
  return scan->at == scan->text->end || bloom_bad_line(error, scan->line, what);
}

/* Moves past the line end at `scan->at`. */
static void pass_line_end(BloomScan *scan) {
  scan->at += 1 + (scan->at[0] == '\r' && scan->at[1] == '\n');
  scan->line++;
}

static void pass_run_of_blanks(BloomScan *scan) {
  while (*scan->at == ' ' || *scan->at == '\t') scan->at++;
}

/* Reads from an opening quote up to the next separator or line end after the closing one. */
static bool scan_quoted(BloomScan *scan, BloomSpan *field, BloomError *error) {
  uint64_t line = scan->line;
  scan->at = ++field->start;
  while (*(scan->at = find_any(scan->at, "\"\n\r")) && (*scan->at != '"' || scan->at[1] == '"')) {
    if (*scan->at == '"') {
      scan->at += 2;
    } else {
      pass_line_end(scan);
    }
  }
  if (is_past_limit(scan)) {
    return bad_quote(line, BLOOM_OVER_ROW_LIMIT " before its quote closes", error);
  }
  if (!*scan->at) {
    return check_end_of_text(scan, error) &&
           bad_quote(line, "has a quote that is not closed", error);
  }
  *field = (BloomSpan){field->start, scan->at, true};
  scan->spans_rows |=
      scan->line > line && memchr(field->start, scan->separator, bloom_span_size(*field));
  BloomSpan after = {scan->at + 1, find_any(scan->at + 1, scan->stops), false};
  scan->at = after.end;
  trim_span(field);
  trim_span(&after);
  return after.start == after.end ||
         bad_quote(line,
                   "has a stray or unclosed quote; a field with a quote in it must be in quotes, "
                   "with that quote doubled",
                   error);
}

bool bloom_scan_field(BloomScan *scan, BloomSpan *field, BloomError *error) {
  uint64_t line = scan->line;
  bool by_runs = scan->separator == BLOOM_RUNS_OF_BLANKS;
  if (by_runs) pass_run_of_blanks(scan);
  *field = (BloomSpan){scan->at, find_any(scan->at, scan->stops), false};
  scan->at = field->end;
  trim_span(field);
  bool quoted =
      field->start < field->end && *field->start == '"' && scan->separator && scan->quotes;
  if (quoted && !scan_quoted(scan, field, error)) return false;
  if (by_runs) pass_run_of_blanks(scan);
  if (is_past_limit(scan)) return bloom_bad_line(error, line, BLOOM_OVER_ROW_LIMIT);
  scan->row_ended = !*scan->at || *scan->at == '\n' || *scan->at == '\r';
  if (!*scan->at) return check_end_of_text(scan, error);
  if (scan->row_ended) pass_line_end(scan);
  scan->at += !scan->row_ended && !by_runs;
  return true;
}

bool bloom_scan_line(BloomScan *scan, BloomSpan *line, BloomError *error) {
  BloomScan whole = bloom_scan_from(scan, 0);
  if (!bloom_scan_field(&whole, line, error)) return false;
  *scan = bloom_scan_from(&whole, scan->separator);
  return true;
}

bool bloom_read_line(BloomText *text, BloomSpan *line, BloomError *error) {
  BloomScan scan = bloom_scan_start(text, 0, false);
  if (!bloom_scan_field(&scan, line, error)) return false;
  bloom_text_pass(text, &scan);
  return true;
}

/* Returns the next character that is no blank, or 0 at the end. Latin-1, Greek and Cyrillic letters
 * come in lower case. */
static uint32_t next_letter(const uint8_t **at, const uint8_t *end) {
  uint32_t code = ' ';
  while (is_blank(code)) {
    if (*at == end) return 0;
    size_t size = bloom_read_utf8(*at, (size_t)(end - *at), &code);
    if (!size) code = 0x110000U + **at;
    *at += size ? size : 1;
  }
  bool is_capital = (code >= 'A' && code <= 'Z') || (code >= 0xC0 && code <= 0xDE) ||
                    (code >= 0x391 && code <= 0x3A9) || (code >= 0x410 && code <= 0x42F);
  return is_capital ? code + 0x20 : code;
}

bool bloom_span_is_name(BloomSpan field, const uint8_t *name, size_t size) {
  const uint8_t *at = field.start, *name_end = name + size;
  for (uint32_t letter = 1; letter;) {
    letter = next_letter(&at, field.end);
    if (letter != next_letter(&name, name_end)) return false;
    if (letter == '"' && field.quoted) at++;
  }
  return true;
}
