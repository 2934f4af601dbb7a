/* Reads, checks and writes UTF-8. */
#ifndef BLOOM_UTF8_H
#define BLOOM_UTF8_H

#include "simd/bytes.h"

/* Returns the length of the character that `size` bytes begin with, or 0 if it is not valid. */
static inline size_t bloom_read_utf8(const uint8_t *text, size_t size, uint32_t *code) {
  static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  size_t length = text[0] < 0x80 ? 1 : text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
  *code = length == 1 ? text[0] : text[0] & (0x7FU >> length);
  if (length > size || (text[0] & 0xC0) == 0x80 || text[0] > 0xF4) return 0;
  for (size_t i = 1; i < length; i++) {
    if ((text[i] & 0xC0) != 0x80) return 0;
    *code = *code << 6 | (text[i] & 0x3FU);
  }
  bool surrogate = *code >= 0xD800 && *code <= 0xDFFF;
  return *code < least[length] || *code > 0x10FFFF || surrogate ? 0 : length;
}

static inline bool bloom_is_ascii(const uint8_t *text, size_t size) {
  uint64_t bits = 0;
  if (size >= 16) {
    BloomBytes all = bloom_load_bytes(text + size - 16);
    for (size_t at = 0; at < size - 16; at += 16) all |= bloom_load_bytes(text + at);
    bits = bloom_half_of(all, 0) | bloom_half_of(all, 1);
  } else if (size >= 8) {
    bits = bloom_get64(text) | bloom_get64(text + size - 8);
  } else {
    for (size_t at = 0; at < size; at++) bits |= text[at];
  }
  return !(bits & UINT64_MAX / 255 * 128);
}

/* It passes over ASCII eight bytes at a time. */
static inline bool bloom_is_utf8(const uint8_t *text, size_t size) {
  for (size_t at = 0, length; at < size; at += length) {
    uint32_t code;
    bool is_ascii =
        size >= 8 && !(bloom_get64(text + BLOOM_MIN(at, size - 8)) & UINT64_MAX / 255 * 128);
    if (!(length = is_ascii ? 8 : bloom_read_utf8(text + at, size - at, &code))) return false;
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
