/* Writes and reads the parts of a composite key. */
#include "composite.h"

enum { REAL_DIGITS = 16 };

static const char hex_digits[] = "0123456789abcdef";

/* Writes a number's digits so that they finish at `end`, and returns where they begin. */
static uint8_t *write_backwards(uint8_t *end, uint64_t number) {
  do {
    *--end = (uint8_t)('0' + number % 10);
  } while ((number /= 10) > 0);
  return end;
}

static uint8_t *write_text_part(uint8_t *at, const uint8_t *bytes, size_t size) {
  uint8_t digits[20], *end = digits + sizeof digits;
  for (const uint8_t *digit = write_backwards(end, size); digit < end;) *at++ = *digit++;
  *at++ = ':';
  memcpy(at, bytes, size);
  at[size] = ',';
  return at + size + 1;
}

uint8_t *bloom_write_part(uint8_t *at, const BloomValue *part) {
  int64_t integer = part->integer;
  if (part->type == BLOOM_VALUE_TEXT || part->type == BLOOM_VALUE_BLOB) {
    return write_text_part(at, part->bytes, part->size);
  }
  if (part->type == BLOOM_VALUE_INTEGER || bloom_real_is_integer(part->real, &integer)) {
    uint8_t digits[20], *end = digits + sizeof digits;
    uint8_t *start = write_backwards(end, integer < 0 ? 0 - (uint64_t)integer : (uint64_t)integer);
    if (integer < 0) *--start = '-';
    return write_text_part(at, start, (size_t)(end - start));
  }
  *at++ = '#';
  for (int shift = 60; shift >= 0; shift -= 4) {
    *at++ = (uint8_t)hex_digits[bloom_double_bits(part->real) >> shift & 15];
  }
  *at++ = ',';
  return at;
}

static bool read_real_part(const uint8_t *digits, BloomValue *part) {
  uint64_t bits = 0;
  for (int i = 0; i < REAL_DIGITS; i++) {
    const char *digit = digits[i] ? strchr(hex_digits, digits[i]) : NULL;
    if (!digit) return false;
    bits = bits << 4 | (uint64_t)(digit - hex_digits);
  }
  part->type = BLOOM_VALUE_REAL;
  memcpy(&part->real, &bits, sizeof bits);
  return true;
}

bool bloom_read_part(const uint8_t **at, const uint8_t *end, BloomValue *part) {
  const uint8_t *next = *at;
  uint64_t size = 0;
  bool is_real = next < end && *next == '#';
  if (is_real) {
    size = REAL_DIGITS;
  } else {
    for (; next < end && next - *at < 10 && bloom_is_digit(*next); next++) {
      size = size * 10 + (unsigned)(*next - '0');
    }
    if (next == *at || next == end || *next != ':') return false;
  }
  next++;
  if (size >= (uint64_t)(end - next) || next[size] != ',') return false;
  *at = next + size + 1;
  *part = (BloomValue){.type = BLOOM_VALUE_TEXT, .bytes = next, .size = (size_t)size};
  return !is_real || read_real_part(next, part);
}
