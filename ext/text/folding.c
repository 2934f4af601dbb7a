/* Finds the characters that may change, looks them up in a table, and copies the rest. */
#include "folding.h"

#include "../filter/utf8.h"
#include "unicode.h"

/* Folds one character, and returns the bytes that it has read. Of a character that is not in the
 * table, it copies only the first. It may write four bytes, however few it needs. */
BLOOM_INLINE size_t fold_character(const uint8_t *text, size_t size, uint8_t **folded) {
  const uint32_t page_size = BLOOM_COUNT(foldings[0]);
  uint32_t code;
  size_t length = bloom_read_utf8(text, size, &code);
  uint32_t page = code / page_size;
  if (length < 2 || page >= sizeof folding_pages || !folding_pages[page]) {
    *(*folded)++ = *text; /* the rest of a character is never taken for the start of another */
    return 1;
  }
  uint32_t bytes = foldings[folding_pages[page] - 1][code % page_size];
  bloom_put32(*folded, bytes);
  *folded += (unsigned)(63 - __builtin_clzll((uint64_t)bytes << 8 | 1)) / 8;
  return length;
}

/* A bit for each of 16 bytes that may begin a character that changes. Two large sets are left out:
 * the small Russian letters, from а to я without й; and U+3000 to U+9FFF, for Chinese and Japanese.
 */
BLOOM_INLINE uint64_t may_change(const uint8_t *text) {
  BloomBytes first = bloom_load_bytes(text), second = bloom_load_bytes(text + 1);
  BloomBytes russian = (BloomBytes)(((first == 0xD0) & (second >= 0xB0) & (second != 0xB9)) |
                                    ((first == 0xD1) & (second <= 0x8F)));
  return bloom_top_bits((BloomBytes)(first >= 0xC2) &
                        ~(russian | bloom_bytes_between(first, 0xE3, 0xE9)));
}

/* To find all the changes of a block at once spares the processor most of its wrong guesses at
 * branches. So does copying a whole block's bytes, however few are needed. */
enum { FOLDING_BLOCK = 64, FOLDING_READS = 2 * FOLDING_BLOCK + 4 };

/* Folds the characters that begin in the first `size` bytes, and returns how many bytes they have.
 * It reads up to FOLDING_READS. If `size` is less than a block, zeros must follow. */
BLOOM_INLINE size_t fold_block(const uint8_t *text, size_t size, uint8_t **folded) {
  uint64_t changes = may_change(text) | may_change(text + 16) << 16 | may_change(text + 32) << 32 |
                     may_change(text + 48) << 48;
  size_t done = 0;
  for (; changes; changes &= changes - 1) {
    size_t at = (size_t)__builtin_ctzll(changes);
    memcpy(*folded, text + done, FOLDING_BLOCK);
    *folded += at - done;
    done = at + fold_character(text + at, 4, folded);
  }
  size = BLOOM_MAX(size, done);
  memcpy(*folded, text + done, FOLDING_BLOCK);
  *folded += size - done;
  return size;
}

/* The last bytes are first copied to where there is room to read past them. */
size_t bloom_fold_text(const uint8_t *text, size_t size, uint8_t *folded) {
  uint8_t last[2 * FOLDING_READS], *out = folded;
  size_t at = 0;
  if (bloom_is_ascii(text, size)) {
    memcpy(folded, text, size);
    return size;
  }
  while (size - at >= FOLDING_READS) at += fold_block(text + at, FOLDING_BLOCK, &out);
  size -= at;
  memcpy(last, text + at, size);
  memset(last + size, 0, FOLDING_BLOCK + 1);
  for (at = 0; at < size;) at += fold_block(last + at, BLOOM_MIN(size - at, FOLDING_BLOCK), &out);
  return (size_t)(out - folded);
}

static bool is_combining(uint32_t code) {
  size_t low = 0, high = BLOOM_COUNT(mark_ranges);
  while (high - low > 1) {
    size_t middle = (low + high) / 2;
    *(mark_ranges[middle][0] <= code ? &low : &high) = middle;
  }
  return code >= mark_ranges[low][0] && code <= mark_ranges[low][1];
}

BloomLetter bloom_read_letter(const uint8_t *text, size_t size) {
  BloomLetter letter = {0, 0};
  if (text[0] < 0x80 && (size == 1 || text[1] < 0x80)) return (BloomLetter){1, 1};
  for (int marks = 0; marks <= BLOOM_MOST_MARKS && letter.size < size; marks++) {
    uint8_t folded[4], *end = folded;
    uint32_t code;
    size_t length = bloom_read_utf8(text + letter.size, size - letter.size, &code);
    if (letter.size > 0 && (length == 0 || !is_combining(code))) break;
    length = BLOOM_MAX(length, 1);
    size_t copied = length - fold_character(text + letter.size, length, &end);
    letter.folded_size += (size_t)(end - folded) + copied;
    letter.size += length;
  }
  return letter;
}
