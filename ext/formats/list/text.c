/* Detects a file's encoding, and decodes it. */
#include "text.h"

#include "../../filter/utf8.h"

/* A byte of the file becomes at most three of UTF-8. */
enum { MOST_GROWTH = 3, NOT_UTF8 = 0xFF };

static bool raw_begins(const BloomText *text, const char *start, size_t size) {
  return text->raw_size >= size && memcmp(text->raw, start, size) == 0;
}

static void drop_raw(BloomText *text, size_t size) {
  memmove(text->raw, text->raw + size, text->raw_size -= size);
}

static bool refuse_other_formats(const BloomText *text, BloomError *error) {
  static const char *const unpack = "unpack it first", *const save = "save it as CSV in UTF-8";
  const struct {
    const char *start;
    size_t size;
    const char *what, *cure;
  } formats[] = {{"\x1F\x8B", 2, "compressed with gzip", unpack},
                 {"\x28\xB5\x2F\xFD", 4, "compressed with zstd", unpack},
                 {"\xFD\x37zXZ", 5, "compressed with xz", unpack},
                 {"7z\xBC\xAF", 4, "compressed with 7-Zip", unpack},
                 {"PK\3\4", 4, "a compressed zip archive, or a workbook such as .xlsx",
                  "unpack it, or save it as CSV"},
                 {"\xD0\xCF\x11\xE0", 4, "an Excel workbook (.xls)", save},
                 {"\xFF\xFE\0\0", 4, "in UTF-32", save},
                 {"\0\0\xFE\xFF", 4, "in UTF-32", save},
                 {"PAR1\x15", 5, "a Parquet file", "read its filters with bloom_parquet"},
                 {"SQLite format 3", 16, "a database", "ATTACH it"}};
  for (size_t i = 0; i < BLOOM_COUNT(formats); i++) {
    if (!raw_begins(text, formats[i].start, formats[i].size)) continue;
    return bloom_refuse(error, "the file is %s; %s", formats[i].what, formats[i].cure);
  }
  bool is_bzip2 =
      raw_begins(text, "BZh", 3) && text->raw_size >= 10 && memcmp(text->raw + 4, "1AY&SY", 6) == 0;
  return !is_bzip2 || bloom_refuse(error, "the file is compressed with bzip2; %s", unpack);
}

/* With no mark, UTF-16 shows by the zeros in one half of its ASCII characters. */
static BloomEncoding detect_encoding(BloomText *text, BloomEncoding given) {
  static const struct {
    const char *mark;
    BloomEncoding encoding;
  } marks[] = {
      {"\xEF\xBB\xBF", BLOOM_UTF8}, {"\xFF\xFE", BLOOM_UTF16LE}, {"\xFE\xFF", BLOOM_UTF16BE}};
  for (size_t i = 0; i < BLOOM_COUNT(marks); i++) {
    if (!raw_begins(text, marks[i].mark, strlen(marks[i].mark))) continue;
    drop_raw(text, strlen(marks[i].mark));
    return marks[i].encoding;
  }
  if (given != BLOOM_DETECT && given != BLOOM_UTF16) return given;
  size_t zeros[2] = {0, 0};
  for (size_t i = 0; i < text->raw_size; i++) zeros[i % 2] += text->raw[i] == 0;
  if (given == BLOOM_DETECT && BLOOM_MAX(zeros[0], zeros[1]) <= text->raw_size / 4) {
    return BLOOM_UTF8;
  }
  return zeros[0] > zeros[1] ? BLOOM_UTF16BE : BLOOM_UTF16LE;
}

static bool read_raw(BloomText *text, BloomError *error) {
  size_t got, wanted = sizeof text->raw - text->raw_size;
  if (!bloom_input_read(text->input, text->raw + text->raw_size, wanted, &got, error)) return false;
  text->raw_size += got;
  return true;
}

bool bloom_text_open(BloomText *text, BloomInput *input, BloomEncoding encoding,
                     BloomError *error) {
  text->input = input;
  text->line = 1;
  if (!read_raw(text, error) || !refuse_other_formats(text, error)) return false;
  bool is_small = text->raw_size < sizeof text->raw;
  text->encoding = detect_encoding(text, encoding);
  text->room = is_small ? 2 * MOST_GROWTH * sizeof text->raw : 2 * BLOOM_MOST_ROW_BYTES;
  text->at = text->end = text->buffer = bloom_realloc(NULL, text->room + 1);
  return text->buffer ? bloom_text_refill(text, error) : bloom_no_memory(error);
}

void bloom_text_close(BloomText *text) {
  bloom_free(text->buffer);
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
  bool big = text->encoding == BLOOM_UTF16BE;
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
    drop_raw(text, text->encoding == BLOOM_UTF8           ? decode_utf8(text)
                   : text->encoding == BLOOM_WINDOWS_1252 ? decode_windows_1252(text)
                                                          : decode_utf16(text));
  }
  *text->end = '\0';
  return true;
}
