/* Each *state* is the start of some word, and state 0 is the empty start. While text is read, the
 * state is the longest start that the text so far ends with. */
#include "automaton.h"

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

/* One block holds the states, the edges, and the state that each word has reached while they are
 * built. The words grow side by side, so that shorter states come first. */
BloomAutomaton *bloom_automaton_new(const BloomWords *words) {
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

size_t bloom_automaton_next(const BloomAutomaton *automaton, BloomTextScan *scan) {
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
bool bloom_automaton_finds_all(BloomAutomaton *automaton, const uint8_t *text, size_t size) {
  BloomTextScan scan = {text, size, .at = 0};
  uint64_t search = ++automaton->searches;
  size_t found = 0;
  while (found < automaton->words && bloom_automaton_next(automaton, &scan)) {
    for (TrieState *state = &automaton->states[scan.state]; state->seen != search;
         state = &automaton->states[state->fallback]) {
      state->seen = search;
      found += state->is_word;
    }
  }
  return found == automaton->words;
}
