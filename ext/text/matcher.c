/* No word has a double quote in it. So the values are joined by those, and searched as one text. */
#include "matcher.h"

#include "../filter/utf8.h"
#include "folding.h"

/* A search for one word at a time passes over 16 bytes at once, and most rows fail at the first
 * word. But its worst case grows with the number of words and with their length. So it looks only
 * for the start of the first few, and leaves any more to the automaton. */
enum { QUICK_WORDS = 8, QUICK_BYTES = 32 };

/* With so many more quotes at its end, even a short text is searched in vectors. */
enum { PADDING = 16 };

BloomMatcher *bloom_matcher_new(const uint8_t *typed, size_t size, BloomError *error) {
  BloomWords words;
  bool ok = bloom_words_read(&words, typed, size, error);
  BloomMatcher *matcher = ok ? bloom_realloc(NULL, sizeof *matcher + size) : NULL;
  if (!matcher) {
    if (ok) bloom_set_no_memory(error);
    bloom_words_free(&words);
    return NULL;
  }
  *matcher = (BloomMatcher){words, .references = 1, .typed_size = size};
  memcpy(matcher->typed, typed, size);
  return matcher;
}

/* Thousands may be kept, so an idle one gives up the copy of a long row. */
void bloom_matcher_release(void *data) {
  enum { MOST_IDLE_ROOM = 4 << 10 };
  BloomMatcher *matcher = data;
  if (!matcher) return;
  if (--matcher->references == 0 || matcher->room > MOST_IDLE_ROOM) {
    bloom_free(matcher->copy);
    matcher->copy = NULL;
    matcher->room = 0;
  }
  if (matcher->references > 0) return;
  bloom_words_free(&matcher->words);
  bloom_free(matcher->automaton);
  bloom_free(matcher);
}

bool bloom_matcher_add(BloomMatcher *matcher, const uint8_t *value, size_t size, bool is_only) {
  size_t longest = matcher->words.count ? matcher->words.items[0].size : 0;
  if (is_only && size >= BLOOM_MIN(longest, QUICK_BYTES) + PADDING && bloom_is_ascii(value, size)) {
    matcher->text = value;
    matcher->size = size;
    matcher->padding = 0;
    return true;
  }
  uint64_t room = matcher->size + BLOOM_FOLDING_ROOM((uint64_t)size) + PADDING;
  if (room > matcher->room) {
    uint8_t *copy = bloom_realloc(matcher->copy, room);
    if (!copy) return false;
    matcher->copy = copy;
    matcher->room = (size_t)room;
  }
  matcher->text = matcher->copy;
  matcher->size += bloom_fold_text(value, size, matcher->copy + matcher->size);
  memset(matcher->copy + matcher->size++, '"', PADDING);
  matcher->padding = PADDING - 1;
  return true;
}

BloomAutomaton *bloom_matcher_automaton(BloomMatcher *matcher) {
  if (!matcher->automaton) matcher->automaton = bloom_automaton_new(&matcher->words);
  return matcher->automaton;
}

bool bloom_matcher_test(BloomMatcher *matcher, bool *matches) {
  const BloomNeedle *words = matcher->words.items;
  size_t count = matcher->words.count;
  matcher->has_tested = true;
  *matches = count == 0;
  if (count == 0 || matcher->size == 0) return true;
  for (size_t i = 0; i < BLOOM_MIN(count, QUICK_WORDS); i++) {
    if (!bloom_find_needle(matcher->text, matcher->size + matcher->padding, words[i].bytes,
                           BLOOM_MIN(words[i].size, QUICK_BYTES))) {
      return true;
    }
  }
  *matches = count <= QUICK_WORDS && words[0].size <= QUICK_BYTES;
  if (*matches) return true;
  BloomAutomaton *automaton = bloom_matcher_automaton(matcher);
  if (automaton) *matches = bloom_automaton_finds_all(automaton, matcher->text, matcher->size);
  return automaton != NULL;
}
