/* Converts a key to a Parquet type, and hashes its plain encoding with XXH64, as Parquet does. */
#include "../xxh.h"
#include "types.h"

#include <float.h>
#include <math.h>

uint64_t bloom_hash_encoded(const uint8_t *bytes, size_t size) {
  if (!bytes) __builtin_unreachable(); /* XXH64 allows NULL, which misleads the analyzer */
  return XXH64(bytes, size, 0);
}

bool bloom_needs_number_as_text(const BloomShape *shape) {
  return shape->type && (shape->type <= BLOOM_BLOB || shape->type > BLOOM_DOUBLE);
}

bool bloom_needs_text_as_real(const BloomShape *shape, const BloomValue *text) {
  int64_t integer;
  return shape->type >= BLOOM_INT32 && shape->type <= BLOOM_DOUBLE &&
         bloom_numeric_type(text, &integer) == BLOOM_VALUE_REAL;
}

static BloomKeyStatus add_form(BloomKey *key, const uint8_t *bytes, size_t size) {
  uint64_t hash = bloom_hash_encoded(bytes, size);
  for (unsigned i = 0; i < key->count; i++) {
    if (key->hashes[i] == hash) return BLOOM_KEY_HASHED;
  }
  BLOOM_ASSERT(key->count < BLOOM_COUNT(key->hashes));
  key->hashes[key->count++] = hash;
  return BLOOM_KEY_HASHED;
}

/* The plain encoding of a number is its low `size` bytes, little-endian. */
static BloomKeyStatus add_word(BloomKey *key, uint64_t word, size_t size) {
  uint8_t bytes[8];
  bloom_put64(bytes, word);
  return add_form(key, bytes, size);
}

/* Parquet hashes 0.0 and -0.0 apart, but they are equal, so either must find the other. */
static void add_real_bits(BloomKey *key, uint64_t bits, size_t size) {
  uint64_t sign = UINT64_C(1) << (8 * size - 1);
  add_word(key, bits, size);
  if (!(bits & ~sign)) add_word(key, bits ^ sign, size);
}

/* A finite `real` that is `rounded` to infinity does not fit. */
static void add_float(BloomKey *key, float rounded, double real) {
  uint32_t bits;
  memcpy(&bits, &rounded, sizeof bits);
  if (fabsf(rounded) != HUGE_VALF || fabs(real) == HUGE_VAL) add_real_bits(key, bits, sizeof bits);
}

static double real_of(const BloomValue *number) {
  return number->type == BLOOM_VALUE_REAL ? number->real : (double)number->integer;
}

/* Adds nothing if the type cannot hold the number. */
static void add_number(BloomKey *key, BloomType type, const BloomValue *number) {
  bool is_real = number->type == BLOOM_VALUE_REAL;
  int64_t integer = number->integer;
  if (type == BLOOM_FLOAT) {
    add_float(key, is_real ? (float)number->real : (float)integer, real_of(number));
  } else if (type == BLOOM_DOUBLE) {
    add_real_bits(key, bloom_double_bits(real_of(number)), 8);
  } else if ((!is_real || bloom_real_is_integer(number->real, &integer)) &&
             (type == BLOOM_INT64 || (integer >= INT32_MIN && integer <= INT32_MAX))) {
    add_word(key, (uint64_t)integer, type == BLOOM_INT32 ? 4 : 8);
  }
}

/* A double that lies half-way between two floats, as 7.038531e-26 does, may have been rounded from
 * either side. So both floats are forms of the key. For text, the nearer one is first. */
static void add_nearest_floats(BloomKey *key, const BloomValue *value, const BloomValue *number) {
  double real = real_of(number);
  float inner = (float)(real * (1 - DBL_EPSILON)), outer = (float)(real * (1 + DBL_EPSILON));
  bool is_half_way = inner != outer;
  if (is_half_way && value->type == BLOOM_VALUE_TEXT) {
    BloomDecimal decimal;
    bloom_read_decimal(value, &decimal);
    add_float(key, bloom_decimal_float(&decimal), real);
  }
  add_number(key, BLOOM_FLOAT, number);
  if (!is_half_way) return;
  add_float(key, inner, real);
  add_float(key, outer, real);
}

/* Converts as a column's affinity would, and reads the names of infinity too. NaN has millions of
 * encodings, and a column may hold any of them. */
static BloomKeyStatus add_readings(BloomKey *key, const BloomShape *shape,
                                   const BloomValue *value) {
  BloomValue number = *value;
  if (value->type == BLOOM_VALUE_TEXT) bloom_apply_numeric(&number);
  if (number.type == BLOOM_VALUE_TEXT && bloom_is_floating(shape->type) &&
      bloom_spells_non_finite(value, &number.real)) {
    if (isnan(number.real)) return BLOOM_KEY_UNREADABLE;
    number.type = BLOOM_VALUE_REAL;
  }
  if (value->type == BLOOM_VALUE_BLOB &&
      bloom_spells_integer(value->bytes, value->size, &number.integer)) {
    number.type = BLOOM_VALUE_INTEGER;
  }
  if (number.type != BLOOM_VALUE_INTEGER && number.type != BLOOM_VALUE_REAL) return BLOOM_KEY_UNFIT;
  if (shape->type == BLOOM_FLOAT) {
    add_nearest_floats(key, value, &number);
  } else {
    add_number(key, shape->type, &number);
  }
  /* Some releases of SQLite read decimal text one bit off. A filter may hold that reading, from a
   * REAL column or from our first release, so it is a form of the key too. */
  if (value->type == BLOOM_VALUE_TEXT && bloom_needs_text_as_real(shape, value)) {
    add_number(key, shape->type, &(BloomValue){.type = BLOOM_VALUE_REAL, .real = value->real});
  }
  return key->count ? BLOOM_KEY_HASHED : BLOOM_KEY_UNFIT;
}

static BloomKeyStatus add_unsigned(BloomKey *key, const BloomValue *value, size_t size) {
  static const uint8_t zeros[BLOOM_MOST_DECIMAL_BYTES] = {0};
  uint8_t number[BLOOM_MOST_DECIMAL_BYTES];
  BloomDecimalType whole = {.precision = size == 4 ? 10 : 20};
  BloomKeyStatus status = bloom_scale_number(value, whole, number);
  if (status != BLOOM_KEY_HASHED) return status;
  return memcmp(number + size, zeros, sizeof number - size) == 0 ? add_form(key, number, size)
                                                                 : BLOOM_KEY_UNFIT;
}

static void add_stored(BloomKey *key, const uint8_t *scaled, unsigned storage) {
  uint8_t reversed[BLOOM_MOST_DECIMAL_BYTES];
  if (storage > BLOOM_MOST_DECIMAL_BYTES) {
    add_form(key, scaled, storage == BLOOM_IN_INT32 ? 4 : 8);
    return;
  }
  for (unsigned i = 0; i < storage; i++) reversed[i] = scaled[storage - 1 - i];
  add_form(key, reversed, storage);
}

/* If the storage is not known, the key has a form for each that writers choose. */
static BloomKeyStatus add_decimal(BloomKey *key, const BloomValue *value, BloomDecimalType type) {
  uint8_t scaled[BLOOM_MOST_DECIMAL_BYTES];
  BloomKeyStatus status = bloom_scale_number(value, type, scaled);
  if (status != BLOOM_KEY_HASHED) return status;
  add_stored(key, scaled, type.storage ? type.storage : bloom_usual_storage(type.precision));
  if (type.storage == BLOOM_IN_ANY) {
    if (type.precision <= 18) add_stored(key, scaled, BLOOM_IN_INT64);
    add_stored(key, scaled, bloom_least_decimal_bytes(type.precision));
    add_stored(key, scaled, type.precision <= 38 ? 16 : 32);
  }
  return BLOOM_KEY_HASHED;
}

static BloomKeyStatus add_uuid(BloomKey *key, const BloomValue *value) {
  static const char digits[] = "0123456789abcdef0123456789ABCDEF";
  uint8_t bytes[16] = {0};
  size_t count = 0;
  if (value->type == BLOOM_VALUE_BLOB && value->size == sizeof bytes) {
    return add_form(key, value->bytes, sizeof bytes);
  }
  for (size_t i = 0; value->type == BLOOM_VALUE_TEXT && i < value->size; i++) {
    const char *digit = memchr(digits, value->bytes[i], sizeof digits - 1);
    if (value->bytes[i] == '-') continue;
    if (!digit || count == 2 * sizeof bytes) return BLOOM_KEY_UNREADABLE;
    bytes[count / 2] = (uint8_t)(bytes[count / 2] << 4 | (digit - digits) % 16);
    count++;
  }
  return count == 2 * sizeof bytes ? add_form(key, bytes, sizeof bytes) : BLOOM_KEY_UNREADABLE;
}

static BloomKeyStatus add_time(BloomKey *key, const BloomValue *value, BloomType type) {
  int64_t count;
  BloomKeyStatus status = bloom_read_time(value, type, &count);
  if (status != BLOOM_KEY_HASHED) return status;
  return add_word(key, (uint64_t)count, type == BLOOM_DATE || type == BLOOM_TIME_MS ? 4 : 8);
}

BloomKeyStatus bloom_hash_typed(const BloomShape *shape, const BloomValue *value, BloomKey *key) {
  BloomType type = shape->type;
  key->count = 0;
  if (type <= BLOOM_BLOB) return add_form(key, value->bytes, value->size);
  if (type <= BLOOM_DOUBLE) return add_readings(key, shape, value);
  if (type <= BLOOM_UINT64) return add_unsigned(key, value, type == BLOOM_UINT32 ? 4 : 8);
  if (type == BLOOM_DECIMAL) return add_decimal(key, value, shape->decimal);
  return type == BLOOM_UUID ? add_uuid(key, value) : add_time(key, value, type);
}
