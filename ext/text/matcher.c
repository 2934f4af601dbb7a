/* Splits typed text into words at white space and quotes, and finds them in folded text. */
#include "matcher.h"

#include "../filter/utf8.h"

#include <stdlib.h>

/* Phones type the curly ones and the guillemets. Languages differ on which of them opens a phrase.
 */
enum { LEFT_GUILLEMET = 0xAB, RIGHT_GUILLEMET = 0xBB };

static bool is_quote(uint32_t code) {
  return code == '"' || (code >= 0x201C && code <= 0x201E) || code == LEFT_GUILLEMET ||
         code == RIGHT_GUILLEMET;
}

static bool is_white_space(uint32_t code) {
  return (code >= '\t' && code <= '\r') || code == ' ' || code == 0x85 || code == 0xA0 ||
         code == 0x1680 || (code >= 0x2000 && code <= 0x200A) || code == 0x2028 || code == 0x2029 ||
         code == 0x202F || code == 0x205F || code == 0x3000;
}

/* Ends the word that was folded into `bytes`, up to `end`. French has blanks inside its
 * guillemets, which are not part of the phrase. Returns false if out of memory. */
static bool end_word(BloomWords *words, uint8_t *bytes, const uint8_t *end, uint32_t quote) {
  size_t size = bloom_collapse_blanks(bytes, (size_t)(end - bytes));
  if (quote == LEFT_GUILLEMET && size > 0 && bytes[size - 1] == ' ') size--;
  if (quote == LEFT_GUILLEMET && size > 0 && bytes[0] == ' ') {
    bytes++;
    size--;
  }
  for (size_t i = 0; i < size; i++) {
    bytes[i] = bloom_lower_byte(bytes[i]);
    words->has_blanks |= bytes[i] == ' ';
  }
  return !size || BLOOM_PUSH(words->items, words->count, words->room, (BloomNeedle){bytes, size});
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
  uint8_t *start = words->bytes, *end = start;
  uint32_t quote = 0; /* that has opened the present phrase */
  for (size_t at = 0, length; at < size; at += length) {
    uint32_t code;
    length = bloom_read_utf8(typed + at, size - at, &code);
    if (length == 0) code = 0;
    length = BLOOM_MAX(length, 1);
    bool is_doubled = quote && is_quote(code) && size - at >= 2 * length &&
                      memcmp(typed + at, typed + at + length, length) == 0;
    if (is_doubled) at += length;
    if (is_doubled || !(is_quote(code) || (!quote && is_white_space(code)))) {
      end += bloom_fold_text(typed + at, length, end);
      continue;
    }
    if (!end_word(words, start, end, quote)) return bloom_no_memory(error);
    if (is_quote(code)) quote = quote ? 0 : code;
    start = end;
  }
  if (!end_word(words, start, end, quote)) return bloom_no_memory(error);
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
    if (longest && bloom_splits_letter(scan->text, scan->size, at)) longest = 0;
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
 * No word has a line end in it. So the values are joined by those, and searched as one text. */

/* A search for one word at a time passes over 16 bytes at once, and most rows fail at the first
 * word. But its worst case grows with the number of words and with their length. So it looks only
 * for the start of the first few, and leaves any more to the automaton. */
enum { QUICK_WORDS = 8, QUICK_BYTES = 32 };

/* With so many more line ends after it, even a short text is searched in vectors. */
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
  bloom_free(matcher->values);
  bloom_free(matcher->automaton);
  bloom_free(matcher);
}

/* The room grows by half, so that a long value is not copied again for each piece. */
BLOOM_INLINE bool make_text_room(BloomMatcher *matcher, uint64_t more) {
  uint64_t room = matcher->size + more + PADDING;
  if (BLOOM_LIKELY(room <= matcher->room)) return true;
  room += matcher->size / 2;
  if (!BLOOM_REALLOC(matcher->copy, room)) return false;
  matcher->room = (size_t)room;
  return true;
}

BLOOM_INLINE void end_value(BloomMatcher *matcher) {
  matcher->text = matcher->copy;
  memset(matcher->copy + matcher->size++, '\n', PADDING);
  matcher->padding = PADDING - 1;
}

static bool append_folded(BloomMatcher *matcher, const uint8_t *value, size_t size,
                          bool collapses) {
  size_t start = matcher->size;
  do {
    size_t taken = bloom_first_piece(value, size);
    if (!make_text_room(matcher, BLOOM_FOLDING_ROOM(taken))) return false;
    matcher->size += bloom_fold_text(value, taken, matcher->copy + matcher->size);
    value += taken;
    size -= taken;
  } while (size > 0);
  if (collapses) {
    matcher->size = start + bloom_collapse_blanks(matcher->copy + start, matcher->size - start);
  }
  end_value(matcher);
  return true;
}

/* Most rows are ASCII, and need no folding. Returns false if this one does, or if out of memory. */
static bool take_as_they_are(BloomMatcher *matcher) {
  const BloomNeedle *values = matcher->values;
  size_t longest = BLOOM_MIN(matcher->words.items[0].size, QUICK_BYTES);
  if (matcher->value_count == 1 && values[0].size >= longest + PADDING) {
    matcher->text = values[0].bytes;
    matcher->size = values[0].size;
    matcher->padding = 0;
    return bloom_is_ascii(matcher->text, matcher->size);
  }
  for (size_t i = 0; i < matcher->value_count; i++) {
    if (!make_text_room(matcher, values[i].size)) return false;
    memcpy(matcher->copy + matcher->size, values[i].bytes, values[i].size);
    matcher->size += values[i].size;
    end_value(matcher);
  }
  return bloom_is_ascii(matcher->text, matcher->size);
}

static bool take_values(BloomMatcher *matcher) {
  const BloomNeedle *values = matcher->values;
  bool has_blanks = matcher->words.has_blanks, ok = true;
  matcher->size = 0;
  if (!has_blanks && take_as_they_are(matcher)) return true;
  matcher->size = 0;
  for (size_t i = 0; ok && i < matcher->value_count; i++) {
    ok = append_folded(matcher, values[i].bytes, values[i].size, has_blanks);
  }
  return ok;
}

/* Of a longer word it looks only for the start, which any mark may follow. */
static bool has_start_of_word(const BloomMatcher *matcher, BloomNeedle word) {
  const uint8_t *text = matcher->text, *end = text + matcher->size + matcher->padding;
  size_t size = BLOOM_MIN(word.size, QUICK_BYTES);
  for (const uint8_t *at = text; (at = bloom_find_needle(at, (size_t)(end - at), word.bytes, size));
       at++) {
    if (size < word.size || !bloom_splits_letter(text, matcher->size, (size_t)(at - text) + size)) {
      return true;
    }
  }
  return false;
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
  if (count == 0 || matcher->value_count == 0) return true;
  if (!take_values(matcher)) return false;
  for (size_t i = 0; i < BLOOM_MIN(count, QUICK_WORDS); i++) {
    if (!has_start_of_word(matcher, words[i])) return true;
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
  matcher->size = 0;
  if (!automaton || !append_folded(matcher, highlight->value, highlight->size, true)) {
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
  bool after_blank = place->after_blank; /* a copy, so that the place can stay in registers */
  BloomLetter letter = bloom_read_letter(highlight->value + place->bytes,
                                         highlight->size - place->bytes, &after_blank);
  place->after_blank = after_blank;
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
