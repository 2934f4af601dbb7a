/* Puts the grams of a text in a filter, and finds a needle in a text. */
#include "substrings.h"

#include "../filter/utf8.h"

/* To hash a batch and then set its bits takes two thirds of the time of doing both in turn. */
void bloom_add_grams(uint8_t *filter, unsigned parts, uint32_t seed, const uint8_t *text,
                     size_t size) {
  uint32_t bits[256];
  for (size_t count; size >= BLOOM_GRAM_BYTES; text += count, size -= count) {
    count = BLOOM_MIN(size - (BLOOM_GRAM_BYTES - 1), BLOOM_COUNT(bits));
    bloom_simd()->gram_bits(bits, count, text, seed, parts);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
      uint8_t *word = filter + bits[i] / 32 * sizeof(uint32_t);
      bloom_put32(word, bloom_get32(word) | UINT32_C(1) << bits[i] % 32);
    }
  }
}

/* A rough test of eight bytes at a time comes first, for text that nearly has the needle at every
 * place. */
BLOOM_INLINE bool begins_with(const uint8_t *text, const uint8_t *needle, size_t size) {
  const uint64_t case_bits = UINT64_MAX / 255 * (uint8_t)BLOOM_CASE_BITS;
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
  const uint8_t case_bit = (uint8_t)BLOOM_CASE_BITS;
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

size_t bloom_gram_text(const uint8_t *folded, size_t size, uint8_t *gram_text) {
  size_t kept = 0;
#pragma GCC unroll 4
  for (size_t at = 0; at < size; at++) {
    uint8_t byte = folded[at];
    gram_text[kept] = byte;
    kept += !bloom_is_left_out(byte);
  }
  return kept;
}

/* Where the character that has this byte begins. None has more than four bytes. */
static size_t start_of_character(const uint8_t *text, size_t at) {
  for (size_t back = 0; back <= BLOOM_MIN(at, 3); back++) {
    if (!bloom_is_continuation(text[at - back])) return at - back;
  }
  return at;
}

/* A needle may begin or end inside a character of the text, which may fold to any other. */
size_t bloom_needle_gram_text(const uint8_t *needle, size_t size, uint8_t *gram_text) {
  uint32_t code;
  for (; size > 0 && bloom_is_continuation(*needle); size--) needle++;
  if (size == 0) return 0;
  size_t last = start_of_character(needle, size - 1);
  if (!bloom_read_utf8(needle + last, size - last, &code)) size = last;
  return bloom_gram_text(gram_text, bloom_fold_text(needle, size, gram_text), gram_text);
}

/* The last four bytes of one block begin the grams that end in the next. */
void bloom_add_folded_grams(uint8_t *filter, unsigned parts, uint32_t seed, const uint8_t *text,
                            size_t size) {
  enum { BLOCK = 2048, OVERLAP = BLOOM_GRAM_BYTES - 1 };
  uint8_t block[OVERLAP + BLOOM_FOLDING_ROOM(BLOCK)];
  for (size_t carried = 0, taken; size > 0; text += taken, size -= taken) {
    uint8_t *fresh = block + carried;
    taken = size > BLOCK ? start_of_character(text, BLOCK) : size;
    size_t filled = carried + bloom_gram_text(fresh, bloom_fold_text(text, taken, fresh), fresh);
    bloom_add_grams(filter, parts, seed, block, filled);
    carried = BLOOM_MIN(filled, OVERLAP);
    memmove(block, block + filled - carried, carried);
  }
}
