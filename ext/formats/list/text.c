/* Decodes a file into the window, and splits and trims what is in that. */
#include "text.h"

#include "../../filter/utf8.h"

/* A byte of the file becomes at most three of UTF-8. */
enum { MOST_GROWTH = 3, NOT_UTF8 = 0xFF };

bool bloom_refuse_encoding(const BloomText *text, uint64_t line, BloomError *error) {
  return bloom_refuse_line(
      error, line,
      "is not text in %s. Give the file's encoding, such as encoding=windows-1252 or "
      "encoding=utf-16le. A compressed file or a workbook must first be unpacked, or saved as CSV. "
      "To take each line byte for byte, give format=raw, encoding=utf-8",
      text->syntax.encoding == BLOOM_UTF8           ? "UTF-8"
      : text->syntax.encoding == BLOOM_WINDOWS_1252 ? "windows-1252"
                                                    : "UTF-16");
}

static void drop_raw(BloomText *text, size_t size) {
  memmove(text->raw, text->raw + size, text->raw_size -= size);
}

static BloomEncoding read_byte_order_mark(BloomText *text, BloomEncoding otherwise) {
  static const char marks[][4] = {
      [BLOOM_UTF8] = "\xEF\xBB\xBF", [BLOOM_UTF16LE] = "\xFF\xFE", [BLOOM_UTF16BE] = "\xFE\xFF"};
  for (BloomEncoding encoding = BLOOM_UTF8; encoding <= BLOOM_UTF16BE; encoding++) {
    size_t size = strlen(marks[encoding]);
    if (!size || text->raw_size < size || memcmp(text->raw, marks[encoding], size) != 0) continue;
    drop_raw(text, size);
    return encoding;
  }
  return otherwise;
}

static bool read_raw(BloomText *text, BloomError *error) {
  size_t got, wanted = sizeof text->raw - text->raw_size;
  if (!bloom_input_read(text->input, text->raw + text->raw_size, wanted, &got, error)) return false;
  text->raw_size += got;
  return true;
}

/* Nearly all files but text have a NUL near their start. Without this check, format=raw would make
 * keys of a compressed file's bytes. NULs that begin a line pass: a crash leaves them in a log. */
static bool begins_as_text(const BloomText *text, BloomError *error) {
  const uint8_t *end = text->at + BLOOM_MIN((size_t)(text->end - text->at), sizeof text->raw);
  uint64_t line = 1;
  for (const uint8_t *at = text->at; at < end; line += *at++ == '\n') {
    bool follows_text = at > text->at && at[-1] && at[-1] != '\n';
    if (!*at && follows_text) return bloom_refuse_encoding(text, line, error);
  }
  return true;
}

bool bloom_text_open(BloomText *text, BloomInput *input, const BloomSyntax *syntax,
                     BloomError *error) {
  text->input = input;
  text->line = 1;
  text->syntax = *syntax;
  if (!syntax->comment_given) *text->syntax.comment = '#';
  if (!read_raw(text, error)) return false;
  bool is_small = text->raw_size < sizeof text->raw;
  text->syntax.encoding =
      read_byte_order_mark(text, syntax->encoding ? syntax->encoding : BLOOM_UTF8);
  if (text->syntax.encoding == BLOOM_UTF16 && text->raw_size > 0) {
    return bloom_refuse(error, "the file has no byte-order mark; give encoding=utf-16le, or "
                               "encoding=utf-16be if it is big-endian");
  }
  text->room = is_small ? 2 * MOST_GROWTH * sizeof text->raw : 2 * BLOOM_MOST_ROW_BYTES;
  text->at = text->end = text->buffer = bloom_allocate(text->room + 1, error);
  if (!text->buffer) return false;
  return bloom_text_refill(text, error) && (syntax->encoding || begins_as_text(text, error));
}

/* These return how many of the raw bytes they have used. */

static size_t decode_windows_1252(BloomText *text) {
  static const uint16_t from_0x80[32] = {
      0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021, 0x2C6,  0x2030, 0x160,
      0x2039, 0x152,  0x8D,   0x17D,  0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
  for (size_t i = 0; i < text->raw_size; i++) {
    unsigned byte = text->raw[i];
    text->end =
        bloom_write_utf8(text->end, byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte);
  }
  return text->raw_size;
}

static uint32_t utf16_unit(const BloomText *text, size_t at) {
  bool big = text->syntax.encoding == BLOOM_UTF16BE;
  return (uint32_t)text->raw[at + !big] << 8 | text->raw[at + big];
}

/* A lone surrogate is written as it is, which is not valid UTF-8. */
static size_t decode_utf16(BloomText *text) {
  size_t at = 0, size = text->raw_size;
  for (; at + (text->is_last ? 2 : 4) <= size; at += 2) {
    uint32_t code = utf16_unit(text, at);
    if (code >> 10 == 0xD800 >> 10 && at + 4 <= size &&
        utf16_unit(text, at + 2) >> 10 == 0xDC00 >> 10) {
      at += 2;
      code = 0x10000 + ((code & 0x3FF) << 10 | (utf16_unit(text, at) & 0x3FF));
    }
    text->end = bloom_write_utf8(text->end, code);
  }
  if (text->is_last && at < size) *text->end++ = NOT_UTF8;
  return text->is_last ? size : at;
}

static size_t decode_utf8(BloomText *text) {
  memcpy(text->end, text->raw, text->raw_size);
  text->end += text->raw_size;
  return text->raw_size;
}

bool bloom_text_refill(BloomText *text, BloomError *error) {
  size_t kept = (size_t)(text->end - text->at);
  text->at = memmove(text->buffer, text->at, kept);
  text->end = text->at + kept;
  while (!text->is_last &&
         (size_t)(text->end - text->buffer) + MOST_GROWTH * sizeof text->raw <= text->room) {
    if (!read_raw(text, error)) return false;
    text->is_last = text->raw_size < sizeof text->raw;
    drop_raw(text, text->syntax.encoding == BLOOM_UTF8           ? decode_utf8(text)
                   : text->syntax.encoding == BLOOM_WINDOWS_1252 ? decode_windows_1252(text)
                                                                 : decode_utf16(text));
  }
  *text->end = '\0';
  return true;
}

/* Blanks */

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
BLOOM_INLINE size_t blank_size(const uint8_t *at, const uint8_t *end) {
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

BLOOM_NOINLINE void bloom_trim_blanks(BloomSpan *field) {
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
    bloom_trim_blanks(field);
  }
}

BloomSpan bloom_take_word(BloomSpan *rest) {
  BloomSpan word = {rest->start, rest->start, false};
  while (word.end < rest->end && !blank_size(word.end, rest->end)) word.end++;
  rest->start = word.end;
  trim_start(rest);
  return word;
}

void bloom_fold_name(const uint8_t *name, size_t size, BloomColumnName *folded) {
  uint8_t *at = (uint8_t *)folded->text, *kept = at;
  const uint8_t *end = at + bloom_fold_text(name, BLOOM_MIN(size, BLOOM_NAME_START_BYTES), at);
  for (size_t blank; at < end; at += BLOOM_MAX(blank, 1)) {
    blank = blank_size(at, end);
    if (!blank && *at != '"') *kept++ = bloom_lower_byte(*at);
  }
  *kept = '\0';
}

/* Fields */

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
  return scan->at == scan->text->end || bloom_refuse_encoding(scan->text, scan->line, error);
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
    return bad_quote(line, "is over the limit of 1 MB for a row before its quote closes", error);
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
  bool quoted = field->start < field->end && *field->start == '"' && scan->quotes;
  if (quoted && !scan_quoted(scan, field, error)) return false;
  if (by_runs) pass_run_of_blanks(scan);
  if (is_past_limit(scan)) return bloom_bad_line(error, line, BLOOM_OVER_ROW_LIMIT);
  scan->row_ended = !*scan->at || *scan->at == '\n' || *scan->at == '\r';
  if (!*scan->at) return check_end_of_text(scan, error);
  if (scan->row_ended) pass_line_end(scan);
  scan->at += !scan->row_ended && !by_runs;
  return true;
}

bool bloom_read_line(BloomText *text, BloomSpan *line, BloomError *error) {
  BloomScan scan = bloom_scan_start(text, 0);
  scan.quotes = false;
  if (!bloom_scan_field(&scan, line, error)) return false;
  bloom_text_pass(text, &scan);
  return true;
}
