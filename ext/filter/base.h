/* Helpers that every file uses: compiler hints, byte order, 128-bit products and memory. */
#ifndef BLOOM_BASE_H
#define BLOOM_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define BLOOM_INLINE static inline __attribute__((always_inline))
/* BLOOM_HOT marks a function that runs for every row. All that it calls is inlined, XXH3 too,
 * except what is marked BLOOM_NOINLINE or BLOOM_COLD. That keeps rare work from costing it
 * registers and stack. */
#define BLOOM_HOT __attribute__((flatten))
#define BLOOM_NOINLINE __attribute__((noinline))
#define BLOOM_COLD __attribute__((noinline, cold))
#define BLOOM_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define BLOOM_UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* States what the code relies on, never what a user or a file could get wrong. The tests build with
 * -DBLOOM_DEBUG. Without it the condition is compiled but not run. */
#ifdef BLOOM_DEBUG
#include <assert.h>
#define BLOOM_ASSERT(condition) assert(condition)
#else
#define BLOOM_ASSERT(condition) ((void)(0 && (condition)))
#endif

#define BLOOM_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define BLOOM_MIN(a, b) ((a) < (b) ? (a) : (b))
#define BLOOM_MAX(a, b) ((a) > (b) ? (a) : (b))

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define BLOOM_LITTLE32(word) __builtin_bswap32(word)
#define BLOOM_LITTLE64(word) __builtin_bswap64(word)
#else
#define BLOOM_LITTLE32(word) (word)
#define BLOOM_LITTLE64(word) (word)
#endif

/* Little-endian words at any alignment. */
BLOOM_INLINE unsigned bloom_get16(const uint8_t *bytes) {
  return bytes[0] | (unsigned)bytes[1] << 8;
}

BLOOM_INLINE uint32_t bloom_get32(const uint8_t *bytes) {
  uint32_t word;
  memcpy(&word, bytes, sizeof word);
  return BLOOM_LITTLE32(word);
}

BLOOM_INLINE uint64_t bloom_get64(const uint8_t *bytes) {
  uint64_t word;
  memcpy(&word, bytes, sizeof word);
  return BLOOM_LITTLE64(word);
}

BLOOM_INLINE void bloom_put32(uint8_t *bytes, uint32_t word) {
  word = BLOOM_LITTLE32(word);
  memcpy(bytes, &word, sizeof word);
}

BLOOM_INLINE void bloom_put64(uint8_t *bytes, uint64_t word) {
  word = BLOOM_LITTLE64(word);
  memcpy(bytes, &word, sizeof word);
}

/* Bit 0 is the lowest bit of the first byte. */
BLOOM_INLINE bool bloom_bit(const uint8_t *bytes, uint64_t position) {
  return bytes[position / 8] >> (position % 8) & 1;
}

BLOOM_INLINE void bloom_set_bit(uint8_t *bytes, uint64_t position, bool value) {
  unsigned others = bytes[position / 8] & ~(1U << (position % 8));
  bytes[position / 8] = (uint8_t)(others | (unsigned)value << (position % 8));
}

/* What SQLite takes for white space. */
#define BLOOM_BLANKS " \t\n\r\f\v"

BLOOM_INLINE bool bloom_is_digit(int byte) {
  return byte >= '0' && byte <= '9';
}

/* Only ASCII's letters have a case here, as in SQLite. */
BLOOM_INLINE uint8_t bloom_lower_byte(uint8_t byte) {
  return (uint8_t)(byte + ((uint8_t)(byte - 'A') < 26 ? 'a' - 'A' : 0));
}

BLOOM_INLINE uint64_t bloom_double_bits(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

/* The high half of a * b. It maps a hash `a` evenly onto [0, b) without a division. */
BLOOM_INLINE uint64_t bloom_mulhi(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
  return (uint64_t)(__extension__((unsigned __int128)a * b) >> 64);
#else
  uint64_t a_low = (uint32_t)a, b_low = (uint32_t)b;
  uint64_t middle = (a >> 32) * b_low + (a_low * b_low >> 32);
  uint64_t carry = a_low * (b >> 32) + (uint32_t)middle;
  return (a >> 32) * (b >> 32) + (middle >> 32) + (carry >> 32);
#endif
}

/* 2^64 over the golden ratio: odd, with well-spread multiples. */
#define BLOOM_GOLDEN UINT64_C(0x9E3779B97F4A7C15)

/* A bijection whose high bits depend on every bit of the word. */
BLOOM_INLINE uint64_t bloom_mix(uint64_t word) {
  return (word ^ (word >> 32)) * BLOOM_GOLDEN;
}

BLOOM_INLINE uint64_t bloom_ceil_div(uint64_t value, uint64_t unit) {
  return value / unit + (value % unit != 0);
}

/* For qsort() and bsearch(). */
static inline int bloom_compare_int64(const void *a, const void *b) {
  return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

/* The program that links these files supplies the allocator. bloom_realloc() takes a size above 0,
 * and may refuse more than 2 GiB. bloom_free() accepts NULL. */
void *bloom_realloc(void *memory, uint64_t size);
void bloom_free(void *memory);

static inline void *bloom_calloc(uint64_t size) {
  void *memory = bloom_realloc(NULL, size);
  return memory ? memset(memory, 0, (size_t)size) : NULL;
}

/* `array` is the address of the pointer to the items. After a failure they are as they were. */
static inline bool bloom_realloc_array(void *array, uint64_t count, size_t item_size) {
  void *items;
  memcpy(&items, array, sizeof items);
  if (!(items = bloom_realloc(items, count * item_size))) return false;
  memcpy(array, &items, sizeof items);
  return true;
}
#define BLOOM_REALLOC(items, count) bloom_realloc_array((void *)&(items), count, sizeof *(items))

static inline bool bloom_room_for_one(void *array, size_t count, size_t *room, size_t item_size) {
  if (count < *room) return true;
  if (!bloom_realloc_array(array, 2 * (uint64_t)*room + 16, item_size)) return false;
  *room = 2 * *room + 16;
  return true;
}

/* Appends to an array that grows. It is false if out of memory. */
#define BLOOM_PUSH(items, count, room, ...)                                                        \
  (bloom_room_for_one((void *)&(items), count, &(room), sizeof *(items)) &&                        \
   ((items)[(count)++] = (__VA_ARGS__), true))

#endif
