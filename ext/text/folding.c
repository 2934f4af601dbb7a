/* Copies the text that stays in vectors, and looks the other characters up in a table. */
#include "folding.h"

#include "../filter/simd/bytes.h"
#include "../filter/utf8.h"
#include "unicode.h"

/* Folds one character, and returns its size. It always writes four bytes. */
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

/* Which of 16 bytes may begin a character that changes. It reads one byte more. Most of Russian and
 * Greek text is small letters with no accent, so those are left out too. */
BLOOM_INLINE BloomBytes may_change(const uint8_t *text) {
  BloomBytes first = bloom_load_bytes(text), second = bloom_load_bytes(text + 1);
  BloomBytes early = bloom_bytes_between(second, 0xB1, 0xBF), /* α to ο, and б to п */
      late = bloom_bytes_between(second, 0x80, 0x8F);         /* р to я */
  BloomBytes russian = ((first == 0xD0) & ((early & (second != 0xB9)) | (second == 0xB0))) |
                       ((first == 0xD1) & late);
  BloomBytes greek = ((first == 0xCE) & early) |
                     ((first == 0xCF) & bloom_bytes_between(second, 0x80, 0x89) & (second != 0x82));
  return (first >= 0xC2) & ~(russian | greek | bloom_bytes_between(first, 0xE3, 0xE9));
}

size_t bloom_fold_text(const uint8_t *text, size_t size, uint8_t *folded) {
  const uint8_t *end = text + size;
  uint8_t *out = folded;
  if (bloom_is_ascii(text, size)) {
    memcpy(folded, text, size);
    return size;
  }
  while (end - text > 16) {
    BloomBytes changes = may_change(text);
    memcpy(out, text, 16);
    if (!bloom_any_byte(changes)) {
      text += 16;
      out += 16;
      continue;
    }
    size_t same = bloom_first_byte(changes);
    text += same;
    out += same;
    text += fold_character(text, (size_t)(end - text), &out);
  }
  while (text < end) text += fold_character(text, (size_t)(end - text), &out);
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
  while (letter.size < size) {
    uint8_t folded[BLOOM_FOLDING_ROOM(4)];
    uint32_t code;
    size_t length = bloom_read_utf8(text + letter.size, size - letter.size, &code);
    if (letter.size > 0 && (length == 0 || !is_combining(code))) break;
    length = BLOOM_MAX(length, 1);
    letter.folded_size += bloom_fold_text(text + letter.size, length, folded);
    letter.size += length;
  }
  return letter;
}
