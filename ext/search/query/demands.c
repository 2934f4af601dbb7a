/* Collects a query's demands, and asks the filters of a range about them. */
#include "demands.h"

#include "../../filter/simd/simd.h"
#include "../../segments/probe.h"
#include "../groups/groups.h"
#include "../groups/hashes.h"

void bloom_demands_free(BloomDemands *demands) {
  bloom_free(demands->choices);
  bloom_free(demands->grams);
}

bool bloom_add_choice(BloomDemands *demands, uint64_t hash) {
  BloomChoice *choices = bloom_room_for_one(demands->choices, demands->choice_count,
                                            &demands->choice_room, sizeof *choices);
  if (!choices) return false;
  demands->choices = choices;
  choices[demands->choice_count++] = (BloomChoice){hash, demands->gram_count, demands->gram_count};
  return true;
}

/* Of a long text it takes only some, evenly apart. More would hardly skip another group. */
bool bloom_choose_grams(BloomDemands *demands, int key, const uint8_t *bytes, size_t size) {
  enum { MOST_GRAMS = 256 };
  for (size_t at = 0; at + BLOOM_GRAM_BYTES <= size; at += 1 + size / MOST_GRAMS) {
    uint32_t *grams =
        bloom_room_for_one(demands->grams, demands->gram_count, &demands->gram_room, sizeof *grams);
    if (!grams) return false;
    demands->grams = grams;
    grams[demands->gram_count++] = bloom_hash_gram(bytes + at, (uint32_t)key);
  }
  demands->choices[demands->choice_count - 1].end = demands->gram_count;
  return true;
}

typedef struct {
  BloomSegments *segments;
  const BloomSegment *segment;
  BloomWideGroups wide;
} AskedRange;

/* The first slot of a wide group answers for it, with the bit from the part that has the gram. */
static bool probe_gram(const AskedRange *range, uint32_t gram, BloomSlotBits *left, bool *any) {
  const size_t size = range->segment->slots / 8;
  uint8_t row[sizeof left->bytes];
  if (!bloom_segment_look(range->segments, range->segment, bloom_gram_place(gram) * size, row,
                          size)) {
    return false;
  }
  for (const BloomSlots *group = range->wide.items; group < range->wide.items + range->wide.count;
       group++) {
    bloom_set_bit(row, group->first,
                  bloom_bit(row, group->first + bloom_gram_part(gram, group->count)));
  }
  bloom_and_bits(left->bytes, row, size);
  *any = bloom_next_slot(left->bytes, 0, range->segment->live, true) < range->segment->live;
  return true;
}

/* As bloom_segment_probe(). */
static bool probe_choice(const AskedRange *range, const uint32_t *grams, const BloomChoice *choice,
                         const BloomSlotBits *asked, BloomSlotBits *found) {
  if (choice->first == choice->end) {
    return bloom_segment_probe(range->segments, range->segment, choice->hash, asked->bytes,
                               found->bytes);
  }
  BloomSlotBits left = *asked;
  bool any = true;
  for (size_t i = choice->first; any && i < choice->end; i++) {
    if (!probe_gram(range, grams[i], &left, &any)) return false;
  }
  bloom_or_bits(found->bytes, left.bytes, range->segment->slots / 8);
  return true;
}

bool bloom_ask_range(BloomSearch *search, size_t number, const BloomDemands *demands,
                     BloomSlotBits *left) {
  AskedRange range;
  range.segments = &search->segments;
  range.segment = bloom_range_segment(search, number);
  range.wide.count = 0;
  bool ok = demands->gram_count == 0 || bloom_wide_groups(search, number, &range.wide);
  memset(left, 0xFF, sizeof *left);
  for (unsigned i = 0; i < range.wide.count; i++) {
    BloomSlots group = range.wide.items[i];
    for (unsigned part = 1; part < group.count; part++) {
      bloom_set_bit(left->bytes, group.first + part, false);
    }
  }
  for (const BloomDemand *demand = demands->items; ok && demand < demands->items + demands->count;
       demand++) {
    BloomSlotBits found = {{0}};
    if (demand->tries_odd && search->odd_keys >> demand->key & 1) {
      ok = probe_choice(&range, NULL, &(BloomChoice){.hash = bloom_hash_of_odd(demand->key)}, left,
                        &found);
    }
    for (size_t i = demand->first; ok && i < demand->end; i++) {
      ok = probe_choice(&range, demands->grams, &demands->choices[i], left, &found);
    }
    *left = found;
  }
  return ok;
}

bool bloom_count_groups(BloomSearch *search, const BloomDemands *demands, uint64_t enough,
                        uint64_t *count) {
  BloomSlotBits left;
  *count = 0;
  for (size_t range = 0; *count < enough && range < search->range_count; range++) {
    if (!bloom_ask_range(search, range, demands, &left)) return false;
    *count += bloom_simd()->count_bits(left.bytes, bloom_range_segment(search, range)->slots / 8);
  }
  return true;
}
