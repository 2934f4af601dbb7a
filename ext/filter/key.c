/* Writes and reads composite keys. Converts keys by a filter's collation and affinity, and hashes
 * them with XXH3. */
#include "key.h"

#include "types.h"

#include <math.h>
#include <stdlib.h>

enum { REAL_DIGITS = 16 };

static const char hex_digits[] = "0123456789abcdef";

/* Writes a number's digits so that they finish at `end`, and returns where they begin. */
static uint8_t *write_backwards(uint8_t *end, uint64_t number) {
  do {
    *--end = (uint8_t)('0' + number % 10);
  } while ((number /= 10) > 0);
  return end;
}

static uint8_t *write_text_part(uint8_t *at, const uint8_t *bytes, size_t size) {
  uint8_t digits[20], *end = digits + sizeof digits;
  for (const uint8_t *digit = write_backwards(end, size); digit < end;) *at++ = *digit++;
  *at++ = ':';
  memcpy(at, bytes, size);
  at[size] = ',';
  return at + size + 1;
}

uint8_t *bloom_write_part(uint8_t *at, const BloomValue *part) {
  int64_t integer = part->integer;
  if (part->type == BLOOM_VALUE_TEXT || part->type == BLOOM_VALUE_BLOB) {
    return write_text_part(at, part->bytes, part->size);
  }
  if (part->type == BLOOM_VALUE_INTEGER || bloom_real_is_integer(part->real, &integer)) {
    uint8_t digits[20], *end = digits + sizeof digits;
    uint8_t *start = write_backwards(end, integer < 0 ? 0 - (uint64_t)integer : (uint64_t)integer);
    if (integer < 0) *--start = '-';
    return write_text_part(at, start, (size_t)(end - start));
  }
  *at++ = '#';
  for (int shift = 60; shift >= 0; shift -= 4) {
    *at++ = (uint8_t)hex_digits[bloom_double_bits(part->real) >> shift & 15];
  }
  *at++ = ',';
  return at;
}

static bool read_real_part(const char *digits, BloomValue *part) {
  uint64_t bits = strtoull(digits, NULL, 16); /* a comma follows them */
  part->type = BLOOM_VALUE_REAL;
  memcpy(&part->real, &bits, sizeof bits);
  return strspn(digits, hex_digits) == REAL_DIGITS;
}

/* Reads the part at `*at`, as a real or as text, and moves past it. Returns false if there is no
 * whole part before `end`. */
static bool read_part(const uint8_t **at, const uint8_t *end, BloomValue *part) {
  const uint8_t *next = *at;
  uint64_t size = 0;
  bool is_real = next < end && *next == '#';
  if (is_real) {
    size = REAL_DIGITS;
  } else {
    for (; next < end && next - *at < 10 && bloom_is_digit(*next); next++) {
      size = size * 10 + (unsigned)(*next - '0');
    }
    if (next == *at || next == end || *next != ':') return false;
  }
  next++;
  if (size >= (uint64_t)(end - next) || next[size] != ',') return false;
  *at = next + size + 1;
  *part = (BloomValue){.type = BLOOM_VALUE_TEXT, .bytes = next, .size = (size_t)size};
  return !is_real || read_real_part((const char *)next, part);
}

/* Hashing */

/* SQLite prints a real with 15 digits, and 3.40 can read a decimal one bit off. At 15 digits
 * all those forms of a number agree. */
static double round_to_15_digits(double real) {
  if (!(fabs(real) < HUGE_VAL)) return real;
  double scale = 10;
  for (int places = 1; places <= 22 && fabs(real) * scale < 1e15; places++) {
    if (rint(real * scale) / scale == real) return real; /* the usual case, without printing */
    scale *= 10;
  }
  BloomDecimal decimal;
  bloom_real_decimal(real, 15, &decimal);
  return bloom_decimal_real(&decimal);
}

static uint64_t hash_real(const BloomShape *shape, double real) {
  int64_t integer;
  if (shape->numeric && !bloom_real_is_integer(real, &integer)) real = round_to_15_digits(real);
  if (bloom_real_is_integer(real, &integer)) return bloom_hash_integer(shape, integer);
  return bloom_hash_word(shape, bloom_double_bits(real), BLOOM_OF_REALS);
}

static void fold_case(uint8_t *into, const uint8_t *from, size_t size) {
  for (size_t i = 0; i < size; i++) into[i] = bloom_lower_byte(from[i]);
}

/* A long key is folded a piece at a time, so that a probe allocates nothing. */
BLOOM_NOINLINE static uint64_t hash_folded(const uint8_t *bytes, size_t size, uint64_t seed) {
  uint8_t piece[256] = {0};
  if (size <= sizeof piece) {
    fold_case(piece, bytes, size);
    return XXH3_64bits_withSeed(piece, size, seed);
  }
  XXH3_state_t state;
  memset(&state, 0, sizeof state);
  XXH3_64bits_reset_withSeed(&state, seed);
  for (size_t at = 0; at < size; at += sizeof piece) {
    size_t length = BLOOM_MIN(sizeof piece, size - at);
    fold_case(piece, bytes + at, length);
    XXH3_64bits_update(&state, piece, length);
  }
  return XXH3_64bits_digest(&state);
}

BLOOM_NOINLINE uint64_t bloom_hash_any_bytes(const BloomShape *shape, const uint8_t *bytes,
                                             size_t size) {
  int64_t integer;
  if (bloom_spells_integer(bytes, size, &integer)) return bloom_hash_integer(shape, integer);
  uint64_t seed = bloom_domain_seed(shape, BLOOM_OF_BYTES);
  if (shape->collate == BLOOM_NOCASE) return hash_folded(bytes, size, seed);
  return XXH3_64bits_withSeed(bytes, size, seed);
}

static uint64_t hash_untyped(const BloomShape *shape, const BloomValue *key, int depth);

/* Hashes a composite key part by part, so that each is trimmed and converted. Returns false if the
 * key is no composite. */
static bool hash_parts(const BloomShape *shape, const BloomValue *key, int depth, uint64_t *hash) {
  enum { MOST_DEPTH = 8 };
  if (depth == MOST_DEPTH || key->size <= BLOOM_COMPOSITE_MAGIC_BYTES ||
      memcmp(key->bytes, BLOOM_COMPOSITE_MAGIC, BLOOM_COMPOSITE_MAGIC_BYTES) != 0) {
    return false;
  }
  const uint8_t *at = key->bytes + BLOOM_COMPOSITE_MAGIC_BYTES, *end = key->bytes + key->size;
  for (*hash = 0; at < end;) {
    BloomValue part;
    uint8_t pair[16];
    if (!read_part(&at, end, &part)) return false;
    bloom_put64(pair, *hash);
    bloom_put64(pair + 8, hash_untyped(shape, &part, depth + 1));
    *hash = XXH3_64bits_withSeed(pair, sizeof pair, bloom_domain_seed(shape, BLOOM_OF_PARTS));
  }
  return true;
}

static uint64_t hash_untyped(const BloomShape *shape, const BloomValue *key, int depth) {
  BloomValue value = *key;
  uint64_t hash;
  if (key->type == BLOOM_VALUE_TEXT && shape->numeric) bloom_apply_numeric(&value);
  if (value.type == BLOOM_VALUE_INTEGER) return bloom_hash_integer(shape, value.integer);
  if (value.type == BLOOM_VALUE_REAL) return hash_real(shape, value.real);
  while (shape->collate == BLOOM_RTRIM && value.size > 0 && value.bytes[value.size - 1] == ' ') {
    value.size--;
  }
  if (bloom_converts_text(shape) && hash_parts(shape, &value, depth, &hash)) return hash;
  return bloom_hash_any_bytes(shape, value.bytes, value.size);
}

BloomKeyStatus bloom_hash_key(const BloomShape *shape, const BloomValue *value, BloomKey *key) {
  if (value->type == BLOOM_VALUE_NULL) return BLOOM_KEY_NULL;
  if (shape->type) return bloom_hash_typed(shape, value, key);
  key->hashes[0] = hash_untyped(shape, value, 0);
  key->count = 1;
  return BLOOM_KEY_HASHED;
}

const char *bloom_collation_name(BloomCollation collate) {
  static const char *const names[] = {"binary", "nocase", "rtrim"};
  return names[collate];
}
