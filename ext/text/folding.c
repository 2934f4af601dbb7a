/* Finds the characters that may change, looks them up in a table, and copies the rest. */
#include "folding.h"

#include "../filter/utf8.h"
#include "unicode.h"

size_t bloom_first_piece(const uint8_t *text, size_t size) {
  return size > BLOOM_PIECE_BYTES ? bloom_start_of_character(text, BLOOM_PIECE_BYTES) : size;
}

/* The Korean syllables are in the order of their letters, so they need no table. */
enum { FIRST_SYLLABLE = 0xAC00, INITIALS = 19, VOWELS = 21, FINALS = 28 };

BLOOM_INLINE uint8_t *spell_syllable(uint32_t number, uint8_t *folded) {
  folded = bloom_write_utf8(folded, 0x1100 + number / (VOWELS * FINALS));
  folded = bloom_write_utf8(folded, 0x1161 + number / FINALS % VOWELS);
  return number % FINALS ? bloom_write_utf8(folded, 0x11A7 + number % FINALS) : folded;
}

/* Folds one character, and returns the bytes that it has read. Of a character that stays, it copies
 * only the first. It may write LONGEST_SPELLING bytes, however few it needs. */
BLOOM_INLINE size_t fold_character(const uint8_t *text, size_t size, uint8_t **folded) {
  const uint32_t page_size = BLOOM_COUNT(foldings[0]);
  uint32_t code;
  size_t length = bloom_read_utf8(text, size, &code);
  uint32_t page =
      length > 1 && code / page_size < sizeof folding_pages ? folding_pages[code / page_size] : 0;
  uint32_t place = page ? foldings[page - 1][code % page_size] : 0;
  if (place) {
    memcpy(*folded, spellings + place + 1, LONGEST_SPELLING);
    *folded += spellings[place];
  } else if (length == 3 && code - FIRST_SYLLABLE < INITIALS * VOWELS * FINALS) {
    *folded = spell_syllable(code - FIRST_SYLLABLE, *folded);
  } else {
    *(*folded)++ = *text; /* the rest of a character is never taken for the start of another */
    return 1;
  }
  return length;
}

/* A bit for each of 16 bytes that may begin a character that changes. Two large sets are left out:
 * the small Russian letters, from а to я without й; and U+4000 to U+9FFF, for Chinese.
 */
BLOOM_INLINE uint64_t may_change(const uint8_t *text) {
  BloomBytes first = bloom_load_bytes(text), second = bloom_load_bytes(text + 1);
  BloomBytes russian = (BloomBytes)(((first == 0xD0) & (second >= 0xB0) & (second != 0xB9)) |
                                    ((first == 0xD1) & (second <= 0x8F)));
  return bloom_top_bits((BloomBytes)(first >= 0xC2) &
                        ~(russian | bloom_bytes_between(first, 0xE4, 0xE9)));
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

/* Most blocks of 16 bytes have no two blanks side by side, and are moved whole. */
size_t bloom_collapse_blanks(uint8_t *folded, size_t size) {
  size_t kept = 0;
  bool after_blank = false;
  for (size_t at = 0; at < size;) {
    size_t end = BLOOM_MIN(at + 16, size);
    if (end - at == 16) {
      BloomBytes bytes = bloom_load_bytes(folded + at), blanks = bloom_blank_bytes(bytes);
      unsigned bits = bloom_top_bits(blanks);
      if (!(bits & (bits << 1 | after_blank))) {
        bytes = (bytes & ~blanks) | (blanks & ' ');
        memcpy(folded + kept, &bytes, sizeof bytes);
        kept += 16;
        at = end;
        after_blank = bits >> 15;
      }
    }
    for (; at < end; at++) {
      bool is_blank = bloom_is_blank(folded[at]);
      folded[kept] = is_blank ? ' ' : folded[at];
      kept += !(is_blank & after_blank);
      after_blank = is_blank;
    }
  }
  return kept;
}

static bool is_in_ranges(uint32_t code, const uint32_t ranges[][2], size_t count) {
  size_t low = 0, high = count;
  while (high - low > 1) {
    size_t middle = (low + high) / 2;
    *(ranges[middle][0] <= code ? &low : &high) = middle;
  }
  return code >= ranges[low][0] && code <= ranges[low][1];
}

static bool is_combining(uint32_t code) {
  return is_in_ranges(code, combining_ranges, BLOOM_COUNT(combining_ranges));
}

bool bloom_splits_letter(const uint8_t *folded, size_t size, size_t at) {
  uint32_t before, after;
  if (at == size || bloom_read_utf8(folded + at, size - at, &after) < 2 || !is_combining(after)) {
    return false;
  }
  if (is_in_ranges(after, joining_ranges, BLOOM_COUNT(joining_ranges))) return true;
  size_t start = bloom_start_of_character(folded, at - 1);
  if (bloom_read_utf8(folded + start, at - start, &before) != at - start) return false;
  for (size_t i = 0; i < BLOOM_COUNT(joining_pairs); i++) {
    if (joining_pairs[i][0] == before && joining_pairs[i][1] == after) return true;
  }
  return false;
}

BloomLetter bloom_read_letter(const uint8_t *text, size_t size, bool *after_blank) {
  BloomLetter letter = {0, 0};
  if (text[0] < 0x80 && (size == 1 || text[1] < 0x80)) {
    bool was_blank = *after_blank;
    *after_blank = bloom_is_blank(text[0]);
    return (BloomLetter){1, !(was_blank & *after_blank)};
  }
  for (int marks = 0; marks <= BLOOM_MOST_MARKS && letter.size < size; marks++) {
    uint8_t folded[LONGEST_SPELLING], *end = folded;
    uint32_t code;
    size_t length = bloom_read_utf8(text + letter.size, size - letter.size, &code);
    if (letter.size > 0 && (length < 2 || !is_combining(code))) break;
    length = BLOOM_MAX(length, 1);
    letter.folded_size += length - fold_character(text + letter.size, length, &end);
    letter.size += length;
    for (const uint8_t *at = folded; at < end; at++) {
      letter.folded_size += !(bloom_is_blank(*at) && *after_blank);
      *after_blank = bloom_is_blank(*at);
    }
  }
  return letter;
}
