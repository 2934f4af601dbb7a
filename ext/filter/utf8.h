/* Reads, checks and writes UTF-8. */
#ifndef BLOOM_UTF8_H
#define BLOOM_UTF8_H

#include "simd/bytes.h"

/* Whether a byte is one of those after the first of a character. */
BLOOM_INLINE bool bloom_is_continuation(uint8_t byte) {
  return (byte & 0xC0) == 0x80;
}

/* Where the character that has this byte begins. None has more than four bytes. */
static inline size_t bloom_start_of_character(const uint8_t *text, size_t at) {
  for (size_t back = 0; back <= BLOOM_MIN(at, 3); back++) {
    if (!bloom_is_continuation(text[at - back])) return at - back;
  }
  return at;
}

/* Returns the length of the character that `size` bytes begin with, or 0 if it is not valid. */
static inline size_t bloom_read_utf8(const uint8_t *text, size_t size, uint32_t *code) {
  static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  size_t length = text[0] < 0x80 ? 1 : text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
  *code = length == 1 ? text[0] : text[0] & (0x7FU >> length);
  if (length > size || bloom_is_continuation(text[0]) || text[0] > 0xF4) return 0;
  for (size_t i = 1; i < length; i++) {
    if (!bloom_is_continuation(text[i])) return 0;
    *code = *code << 6 | (text[i] & 0x3FU);
  }
  bool surrogate = *code >= 0xD800 && *code <= 0xDFFF;
  return *code < least[length] || *code > 0x10FFFF || surrogate ? 0 : length;
}

static inline bool bloom_is_ascii(const uint8_t *text, size_t size) {
  uint64_t bits = 0;
  if (size >= 16) {
    BloomBytes all = bloom_load_bytes(text + size - 16);
    for (; size >= 32 && !bloom_top_bits(all); text += 32, size -= 32) {
      all = bloom_load_bytes(text) | bloom_load_bytes(text + 16);
    }
    return !bloom_top_bits(size >= 16 ? all | bloom_load_bytes(text) : all);
  }
  if (size >= 8) bits = bloom_get64(text) | bloom_get64(text + size - 8);
  for (size_t at = 0; size < 8 && at < size; at++) bits |= text[at];
  return !(bits & UINT64_MAX / 255 * 128);
}

/* How many of 16 bytes are whole characters of one or two bytes, before any other. */
BLOOM_INLINE size_t bloom_short_characters(const uint8_t *text) {
  BloomBytes bytes = bloom_load_bytes(text);
  unsigned firsts = bloom_top_bits(bloom_bytes_between(bytes, 0xC2, 0xDF)),
           seconds = bloom_top_bits(bloom_bytes_between(bytes, 0x80, 0xBF));
  unsigned others = (bloom_top_bits(bytes) & ~(firsts | seconds)) | (firsts << 1 ^ seconds);
  unsigned end = (unsigned)__builtin_ctz(others | 1U << 16);
  return end - (firsts << 1 >> end & 1);
}

static inline bool bloom_is_utf8(const uint8_t *text, size_t size) {
  if (bloom_is_ascii(text, size)) return true;
  for (size_t at = 0, length; at < size; at += length) {
    uint32_t code;
    length = size - at >= 16 ? bloom_short_characters(text + at) : 0;
    if (length == 0) length = bloom_read_utf8(text + at, size - at, &code);
    if (length == 0) return false;
  }
  return true;
}

/* Returns the end of what it wrote. */
static inline uint8_t *bloom_write_utf8(uint8_t *at, uint32_t code) {
  unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  *at++ = (uint8_t)(code >> 6 * more | (more ? 0xFF80U >> more : 0));
  while (more-- > 0) *at++ = (uint8_t)(0x80 | (code >> 6 * more & 0x3F));
  return at;
}

#endif
