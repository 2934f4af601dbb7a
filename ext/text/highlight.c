/* Finds the matches in the folded value, and then goes through both spellings side by side. */
#include "highlight.h"

#include "folding.h"

/* Matches come in the order of their ends, so a long one may swallow several before it. */
static bool find_ranges(BloomHighlight *highlight, BloomMatcher *matcher) {
  const BloomAutomaton *automaton = bloom_matcher_automaton(matcher);
  bloom_matcher_clear(matcher);
  if (!automaton || !bloom_matcher_add(matcher, highlight->value, highlight->size, true)) {
    return false;
  }
  BloomTextScan scan = {matcher->text, matcher->size, .at = 0};
  for (size_t size; (size = bloom_automaton_next(automaton, &scan));) {
    BloomMatchRange range = {(uint32_t)(scan.at - size), (uint32_t)scan.at};
    BloomMatchRange *ranges =
        bloom_room_for_one(highlight->ranges, highlight->count, &highlight->room, sizeof range);
    if (!ranges) return false;
    while (highlight->count > 0 && ranges[highlight->count - 1].end >= range.start) {
      highlight->count--;
      range.start = BLOOM_MIN(range.start, ranges[highlight->count].start);
    }
    highlight->ranges = ranges;
    ranges[highlight->count++] = range;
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
