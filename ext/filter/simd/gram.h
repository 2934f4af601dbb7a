/* The hash of a *gram*, five neighbouring bytes of a text. A gram sets one bit in a filter that has
 * one or more *parts* of 2^14 bits. Its position in a part is the same however many there are. */
#ifndef BLOOM_GRAM_H
#define BLOOM_GRAM_H

#include "../base.h"

/* At an equal size, one length of five bytes skips about as much as two lengths of four and six, in
 * logs, code and prose, for half of the hashing. Shorter grams are in nearly every group of rows.
 */
enum { BLOOM_GRAM_BYTES = 5, BLOOM_PART_SHIFT = 14, BLOOM_PART_BITS = 1 << BLOOM_PART_SHIFT };

/* Every byte gets the bit that makes a letter small. That also joins signs such as [ and {. */
#define BLOOM_CASE_BITS UINT32_C(0x20202020)

#define BLOOM_GRAM_FIRST_FACTOR UINT32_C(0x9E3779B1)
#define BLOOM_GRAM_SECOND_FACTOR UINT32_C(0x85EBCA77)

BLOOM_INLINE uint32_t bloom_hash_gram(const uint8_t *gram, uint32_t seed) {
  uint32_t start = ((bloom_get32(gram) | BLOOM_CASE_BITS) + seed) * BLOOM_GRAM_FIRST_FACTOR;
  return ((start ^ start >> 15) + (uint8_t)(gram[4] | BLOOM_CASE_BITS)) * BLOOM_GRAM_SECOND_FACTOR;
}

BLOOM_INLINE uint32_t bloom_gram_position(uint32_t hash) {
  return hash >> (32 - BLOOM_PART_SHIFT);
}

/* There are fewer than 2^16 parts. */
BLOOM_INLINE uint32_t bloom_gram_part(uint32_t hash, unsigned parts) {
  return (hash & 0xFFFF) * parts >> 16;
}

#endif
