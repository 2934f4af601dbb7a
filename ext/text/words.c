/* Splits typed text at white space and double quotes. */
#include "words.h"

#include "../filter/utf8.h"

#include <stdlib.h>

/* The size of the character that the text begins with, if Unicode calls it white space; or 0. */
static size_t white_space_size(const uint8_t *text, size_t size) {
  uint32_t code;
  size_t length = bloom_read_utf8(text, size, &code);
  bool is_space = (code >= '\t' && code <= '\r') || code == ' ' || code == 0x85 || code == 0xA0 ||
                  code == 0x1680 || (code >= 0x2000 && code <= 0x200A) || code == 0x2028 ||
                  code == 0x2029 || code == 0x202F || code == 0x205F || code == 0x3000;
  return is_space ? length : 0;
}

/* A word's bytes follow those of the word before. Returns false if out of memory. */
static bool add_typed_word(BloomWords *words, const uint8_t *text, size_t size, size_t *used) {
  uint8_t *bytes = words->bytes + *used;
  size = bloom_fold_text(text, size, bytes);
  if (size == 0) return true;
  for (size_t i = 0; i < size; i++) bytes[i] = bloom_lower_byte(bytes[i]);
  *used += size;
  return BLOOM_PUSH(words->items, words->count, words->room, (BloomNeedle){bytes, size});
}

static int longest_first(const void *first, const void *second) {
  const BloomNeedle *a = first, *b = second;
  return a->size == b->size ? memcmp(a->bytes, b->bytes, a->size) : a->size < b->size ? 1 : -1;
}

static void sort_and_drop_repeats(BloomWords *words) {
  BloomNeedle *items = words->items;
  size_t kept = 1;
  if (words->count < 2) return;
  qsort(items, words->count, sizeof *items, longest_first);
  for (size_t i = 1; i < words->count; i++) {
    if (longest_first(&items[kept - 1], &items[i]) != 0) items[kept++] = items[i];
  }
  words->count = kept;
}

bool bloom_words_read(BloomWords *words, const uint8_t *typed, size_t size, BloomError *error) {
  *words = (BloomWords){0};
  if (size > BLOOM_MOST_TYPED_BYTES) {
    return bloom_fail(error, BLOOM_TOO_BIG,
                      "the text to search for has %zu bytes, and may have at most %d", size,
                      BLOOM_MOST_TYPED_BYTES);
  }
  words->bytes = bloom_realloc(NULL, BLOOM_FOLDING_ROOM(size));
  if (!words->bytes) return bloom_no_memory(error);
  size_t start = 0, used = 0;
  bool is_quoted = false;
  for (size_t at = 0; at <= size; at++) {
    bool is_quote = at < size && typed[at] == '"';
    size_t gap = at == size || is_quote ? 1
                 : is_quoted            ? 0
                                        : white_space_size(typed + at, size - at);
    if (gap == 0) continue;
    if (!add_typed_word(words, typed + start, at - start, &used)) return bloom_no_memory(error);
    is_quoted ^= is_quote;
    start = at + gap;
  }
  sort_and_drop_repeats(words);
  return true;
}

void bloom_words_free(BloomWords *words) {
  bloom_free(words->items);
  bloom_free(words->bytes);
}
