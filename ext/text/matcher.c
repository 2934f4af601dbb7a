/* Splits typed text into words at white space and double quotes, and finds them in folded text. */
#include "matcher.h"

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

/* It fails only if the text is too long, or if out of memory. Free the words in any case. */
static bool read_words(BloomWords *words, const uint8_t *typed, size_t size, BloomError *error) {
  *words = (BloomWords){0};
  if (size > BLOOM_MOST_TYPED_BYTES) {
    return bloom_fail(error, BLOOM_TOO_BIG,
                      "the text to search for has %zu bytes, and may have at most %d", size,
                      BLOOM_MOST_TYPED_BYTES);
  }
  if (!(words->bytes = bloom_allocate(BLOOM_FOLDING_ROOM(size), error))) return false;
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

static void free_words(BloomWords *words) {
  bloom_free(words->items);
  bloom_free(words->bytes);
}

/* The automaton.
 *
 * Each *state* is the start of some word, and state 0 is the empty start. While text is read, the
 * state is the longest start that the text so far ends with. */

/* Start with the text, and zeros. */
typedef struct {
  const uint8_t *text;
  size_t size, at;
  uint32_t state;
} BloomTextScan;

typedef struct {
  uint32_t fallback; /* the longest other state that this one ends with */
  uint32_t longest;  /* the size of the longest word that it ends with, or 0 */
  uint64_t seen;     /* the last search that has reached it */
  bool is_word;
} TrieState;

/* From a state and a byte, to the state that is one byte longer. A free slot has `to` 0. */
typedef struct {
  uint32_t from, to;
} TrieEdge;

struct BloomAutomaton {
  size_t words;
  uint64_t searches;
  uint32_t state_count;
  uint32_t first_steps[256]; /* the edges from state 0, where most of a text is read */
  size_t slots;              /* of the hash table for the other edges; a power of two */
  TrieEdge *edges;
  TrieState states[];
};

/* Returns the slot that has the edge, or else the one that it would take. */
BLOOM_INLINE TrieEdge *find_edge(const BloomAutomaton *automaton, uint32_t from) {
  size_t slot = (size_t)bloom_mulhi(from * BLOOM_GOLDEN, automaton->slots);
  while (automaton->edges[slot].to && automaton->edges[slot].from != from) {
    slot = (slot + 1) & (automaton->slots - 1);
  }
  return &automaton->edges[slot];
}

BLOOM_INLINE uint32_t next_state(const BloomAutomaton *automaton, uint32_t state, uint8_t byte) {
  for (; state; state = automaton->states[state].fallback) {
    uint32_t to = find_edge(automaton, state << 8 | byte)->to;
    if (to) return to;
  }
  return automaton->first_steps[byte];
}

/* Returns the state after the word's byte at `at`, and adds it if it is new. All shorter states
 * must be there already, because its fallback is one of them. */
static uint32_t extend_trie(BloomAutomaton *automaton, uint32_t state, BloomNeedle word,
                            size_t at) {
  TrieState *states = automaton->states;
  uint8_t byte = word.bytes[at];
  uint32_t *to = &automaton->first_steps[byte];
  if (state) {
    TrieEdge *edge = find_edge(automaton, state << 8 | byte);
    edge->from = state << 8 | byte;
    to = &edge->to;
  }
  if (!*to) {
    uint32_t fallback = state ? next_state(automaton, states[state].fallback, byte) : 0;
    *to = automaton->state_count++;
    states[*to] = (TrieState){fallback, .longest = states[fallback].longest};
  }
  if (at + 1 == word.size) {
    states[*to].is_word = true;
    states[*to].longest = (uint32_t)word.size;
  }
  return *to;
}

/* Returns NULL if out of memory. Free it with bloom_free().
 *
 * One block holds the states, the edges, and the state that each word has reached while they are
 * built. The words grow side by side, so that shorter states come first. */
static BloomAutomaton *automaton_new(const BloomWords *words) {
  size_t states = 1, slots = 16;
  for (size_t i = 0; i < words->count; i++) states += words->items[i].size;
  while (slots < 4 * states) slots *= 2;
  BloomAutomaton *automaton =
      bloom_calloc(sizeof *automaton + states * sizeof(TrieState) + slots * sizeof(TrieEdge) +
                   words->count * sizeof(uint32_t));
  if (!automaton) return NULL;
  automaton->words = words->count;
  automaton->state_count = 1;
  automaton->slots = slots;
  automaton->edges = (TrieEdge *)(automaton->states + states);
  uint32_t *reached = (uint32_t *)(automaton->edges + slots);
  for (size_t at = 0; words->count > 0 && at < words->items[0].size; at++) {
    for (size_t i = 0; i < words->count && at < words->items[i].size; i++) {
      reached[i] = extend_trie(automaton, reached[i], words->items[i], at);
    }
  }
  return automaton;
}

/* Moves `at` on to where the next match ends, and returns the size of the longest word that ends
 * there; or 0, at the end of the text. */
static size_t automaton_next(const BloomAutomaton *automaton, BloomTextScan *scan) {
  uint32_t state = scan->state, longest = 0;
  size_t at = scan->at;
  while (!longest && at < scan->size) {
    state = next_state(automaton, state, bloom_lower_byte(scan->text[at++]));
    longest = automaton->states[state].longest;
  }
  scan->state = state;
  scan->at = at;
  return longest;
}

/* Shorter words may end at the same place. They are among the state's fallbacks, and a search looks
 * at each state only once. */
static bool automaton_finds_all(BloomAutomaton *automaton, const uint8_t *text, size_t size) {
  BloomTextScan scan = {text, size, .at = 0};
  uint64_t search = ++automaton->searches;
  size_t found = 0;
  while (found < automaton->words && automaton_next(automaton, &scan)) {
    for (TrieState *state = &automaton->states[scan.state]; state->seen != search;
         state = &automaton->states[state->fallback]) {
      state->seen = search;
      found += state->is_word;
    }
  }
  return found == automaton->words;
}

/* The matcher.
 *
 * No word has a double quote in it. So the values are joined by those, and searched as one text. */

/* A search for one word at a time passes over 16 bytes at once, and most rows fail at the first
 * word. But its worst case grows with the number of words and with their length. So it looks only
 * for the start of the first few, and leaves any more to the automaton. */
enum { QUICK_WORDS = 8, QUICK_BYTES = 32 };

/* With so many more quotes at its end, even a short text is searched in vectors. */
enum { PADDING = 16 };

BloomMatcher *bloom_matcher_new(const uint8_t *typed, size_t size, BloomError *error) {
  BloomWords words;
  bool ok = read_words(&words, typed, size, error);
  BloomMatcher *matcher = ok ? bloom_allocate(sizeof *matcher + size, error) : NULL;
  if (!matcher) {
    free_words(&words);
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
  free_words(&matcher->words);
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
    if (!BLOOM_REALLOC(matcher->copy, room)) return false;
    matcher->room = (size_t)room;
  }
  matcher->text = matcher->copy;
  matcher->size += bloom_fold_text(value, size, matcher->copy + matcher->size);
  memset(matcher->copy + matcher->size++, '"', PADDING);
  matcher->padding = PADDING - 1;
  return true;
}

/* Returns NULL if out of memory. */
static BloomAutomaton *matcher_automaton(BloomMatcher *matcher) {
  if (!matcher->automaton) matcher->automaton = automaton_new(&matcher->words);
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
  BloomAutomaton *automaton = matcher_automaton(matcher);
  if (automaton) *matches = automaton_finds_all(automaton, matcher->text, matcher->size);
  return automaton != NULL;
}

/* Highlights.
 *
 * Finds the matches in the folded value, and then goes through both spellings side by side. */

/* Matches come in the order of their ends, so a long one may swallow several before it. */
static bool find_ranges(BloomHighlight *highlight, BloomMatcher *matcher) {
  const BloomAutomaton *automaton = matcher_automaton(matcher);
  bloom_matcher_clear(matcher);
  if (!automaton || !bloom_matcher_add(matcher, highlight->value, highlight->size, true)) {
    return false;
  }
  BloomTextScan scan = {matcher->text, matcher->size, .at = 0};
  for (size_t size; (size = automaton_next(automaton, &scan));) {
    BloomMatchRange range = {(uint32_t)(scan.at - size), (uint32_t)scan.at};
    while (highlight->count > 0 && highlight->ranges[highlight->count - 1].end >= range.start) {
      highlight->count--;
      range.start = BLOOM_MIN(range.start, highlight->ranges[highlight->count].start);
    }
    if (!BLOOM_PUSH(highlight->ranges, highlight->count, highlight->room, range)) return false;
  }
  return true;
}

/* Moves a place over one letter, and returns whether that matches. */
BLOOM_INLINE bool pass_letter(const BloomHighlight *highlight, BloomTextPlace *place) {
  const BloomMatchRange *ranges = highlight->ranges;
  BloomLetter letter =
      bloom_read_letter(highlight->value + place->bytes, highlight->size - place->bytes);
  place->letters++;
  place->bytes += letter.size;
  place->folded_bytes += letter.folded_size;
  bool matches =
      place->range < highlight->count && ranges[place->range].start < place->folded_bytes;
  while (place->range < highlight->count && ranges[place->range].end <= place->folded_bytes) {
    place->range++;
  }
  return matches;
}

static void pass_letters(const BloomHighlight *highlight, BloomTextPlace *place, uint64_t end) {
  while (place->letters < end && place->bytes < highlight->size) pass_letter(highlight, place);
}

bool bloom_highlight_next(BloomHighlight *highlight, BloomNeedle *piece, bool *is_match) {
  BloomTextPlace *next = &highlight->next, after = *next;
  *piece = (BloomNeedle){highlight->value + next->bytes, 0};
  while (after.letters < highlight->end && after.bytes < highlight->size) {
    bool matches = pass_letter(highlight, &after);
    if (piece->size > 0 && matches != *is_match) break;
    *is_match = matches;
    piece->size += after.bytes - next->bytes;
    *next = after;
  }
  return piece->size > 0;
}

/* The first match goes in the middle, unless it is near an end of the value. A word is shown whole
 * even if it is longer than the width. But matches that have merged can have any length. */
static void choose_window(BloomHighlight *highlight, uint64_t width, size_t longest_word) {
  BloomHighlight ahead = *highlight;
  BloomNeedle piece;
  bool is_match = false;
  uint64_t first = 0;
  while (highlight->count > 0 && !is_match) {
    first = ahead.next.letters;
    bloom_highlight_next(&ahead, &piece, &is_match);
  }
  uint64_t length = ahead.next.letters - first;
  width = BLOOM_MAX(width, BLOOM_MIN(length, longest_word));
  first -= BLOOM_MIN(first, (width - BLOOM_MIN(width, length)) / 2);
  pass_letters(highlight, &ahead.next, first + width);
  highlight->end = BLOOM_MIN(ahead.next.letters, first + width);
  pass_letters(highlight, &highlight->next, highlight->end - BLOOM_MIN(highlight->end, width));
}

bool bloom_highlight_start(BloomHighlight *highlight, BloomMatcher *matcher, const uint8_t *value,
                           size_t size, uint64_t width) {
  const BloomWords *words = &matcher->words;
  *highlight = (BloomHighlight){value, size, .end = UINT64_MAX};
  if (!find_ranges(highlight, matcher)) return false;
  if (width > 0) choose_window(highlight, width, words->count ? words->items[0].size : 0);
  return true;
}
