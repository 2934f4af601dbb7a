/* Finds a needle in a text, at 16 places at once. */
#include "substrings.h"

#include "../filter/simd/bytes.h"

/* The bit that makes a letter small. It also joins signs such as [ and {. */
enum { CASE_BIT = 0x20 };

/* A rough test of eight bytes at a time comes first, for text that nearly has the needle at every
 * place. */
BLOOM_INLINE bool begins_with(const uint8_t *text, const uint8_t *needle, size_t size) {
  const uint64_t case_bits = UINT64_MAX / 255 * CASE_BIT;
  size_t same = 0;
  for (size_t next = 0; size >= 8 && next < size; next += 8) {
    size_t at = BLOOM_MIN(next, size - 8);
    if ((bloom_get64(text + at) ^ bloom_get64(needle + at)) & ~case_bits) return false;
  }
  while (same < size && bloom_lower_byte(text[same]) == bloom_lower_byte(needle[same])) same++;
  return same == size;
}

/* All ones in each of 16 bytes that may equal `byte`. */
BLOOM_INLINE BloomBytes like_byte(const uint8_t *bytes, uint8_t byte) {
  const uint8_t case_bit = CASE_BIT;
  return (BloomBytes)((bloom_load_bytes(bytes) | case_bit) == (uint8_t)(byte | case_bit));
}

/* Tries 16 places at once for three of the needle's bytes, and then those that passed for all. */
BLOOM_INLINE const uint8_t *find_among_16(const uint8_t *text, const uint8_t *needle, size_t size,
                                          const uint8_t samples[3]) {
  BloomBytes passed = like_byte(text, samples[0]) & like_byte(text + size / 2, samples[1]) &
                      like_byte(text + size - 1, samples[2]);
  for (unsigned places = bloom_top_bits(passed); BLOOM_UNLIKELY(places); places &= places - 1) {
    const uint8_t *at = text + __builtin_ctz(places);
    if (begins_with(at, needle, size)) return at;
  }
  return NULL;
}

const uint8_t *bloom_find_needle(const uint8_t *text, size_t size, const uint8_t *needle,
                                 size_t needle_size) {
  if (needle_size > size) return NULL;
  size_t places = size - needle_size + 1;
  if (places < 16 || needle_size == 0) {
    for (size_t at = 0; at < places; at++) {
      if (begins_with(text + at, needle, needle_size)) return text + at;
    }
    return NULL;
  }
  const uint8_t samples[] = {needle[0], needle[needle_size / 2], needle[needle_size - 1]};
  for (size_t at = 0; at < places - 16; at += 16) {
    const uint8_t *found = find_among_16(text + at, needle, needle_size, samples);
    if (found) return found;
  }
  return find_among_16(text + places - 16, needle, needle_size, samples);
}
