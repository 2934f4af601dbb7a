/* What a group's filter must have, for a query to read the group. Each term makes a *demand*, which
 * is met by any one of its *choices*. A choice is a hash, or a list of grams that must all be
 * there. */
#ifndef BLOOM_DEMANDS_H
#define BLOOM_DEMANDS_H

#include "plan.h"

typedef struct {
  uint64_t hash;     /* if it has no grams */
  size_t first, end; /* in `grams` */
} BloomChoice;

typedef struct {
  int key;
  size_t first, end; /* in `choices` */
  bool tries_odd;    /* the hash that marks an odd value will do too */
} BloomDemand;

/* It starts as zeros. */
typedef struct {
  BloomDemand items[BLOOM_MOST_TERMS];
  int count;
  BloomChoice *choices;
  uint32_t *grams; /* their hashes */
  size_t choice_count, choice_room, gram_count, gram_room;
} BloomDemands;

void bloom_demands_free(BloomDemands *demands);

/* Appends a choice; and adds the grams of some bytes to the last choice. Both return false if out
 * of memory. */
bool bloom_add_choice(BloomDemands *demands, uint64_t hash);
bool bloom_choose_grams(BloomDemands *demands, int key, const uint8_t *bytes, size_t size);

/* A bit for each slot of a range. */
typedef struct {
  uint8_t bytes[(BLOOM_MOST_LABELLED_SLOTS + 63) / 64 * 8];
} BloomSlotBits;

/* Sets the bit of the first slot of each group that meets all the demands, and perhaps more. */
bool bloom_ask_range(BloomSearch *search, size_t range, const BloomDemands *demands,
                     BloomSlotBits *left);

/* Counts the bits that this sets in all ranges. It may stop once they are `enough`. */
bool bloom_count_groups(BloomSearch *search, const BloomDemands *demands, uint64_t enough,
                        uint64_t *count);

#endif
