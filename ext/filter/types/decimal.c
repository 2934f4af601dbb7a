/* Converts numbers to Parquet's decimals, exactly. */
#include "types.h"

#include <math.h>

/* n bytes hold floor((8n - 1) * log10(2)) digits. */
uint8_t bloom_least_decimal_bytes(unsigned precision) {
  uint8_t bytes = 1;
  while ((8U * bytes - 1) * 30103 / 100000 < precision) bytes++;
  return bytes;
}

uint8_t bloom_usual_storage(unsigned precision) {
  if (precision <= 9) return BLOOM_IN_INT32;
  return precision <= 18 ? BLOOM_IN_INT64 : bloom_least_decimal_bytes(precision);
}

bool bloom_decimal_is_valid(BloomDecimalType type) {
  unsigned bytes = type.storage == BLOOM_IN_INT32   ? 4
                   : type.storage == BLOOM_IN_INT64 ? 8
                   : type.storage == BLOOM_IN_ANY   ? BLOOM_MOST_DECIMAL_BYTES
                                                    : type.storage;
  return type.precision >= 1 && type.scale <= type.precision && bytes <= BLOOM_MOST_DECIMAL_BYTES &&
         bloom_least_decimal_bytes(type.precision) <= bytes;
}

/* A real stands for the decimal of 15 digits that it is, or that SQLite may have read one bit off.
 * One with more digits is no sure guide to what the user wrote, if the type can tell them apart. */
static BloomKeyStatus real_as_decimal(double real, BloomDecimalType type, BloomDecimal *decimal) {
  double size = fabs(real) * pow(10, type.scale);
  if (!(size <= pow(10, type.precision))) return BLOOM_KEY_UNFIT;
  bool whole = fabs(real) <= 0x1p53 && real == trunc(real);
  bloom_real_decimal(real, whole ? 17 : 15, decimal);
  double nearest = bloom_decimal_real(decimal);
  if (nearest == real || (fabs(real) < 0x1p53 && nextafter(real, nearest) == nearest)) {
    return BLOOM_KEY_HASHED;
  }
  return size < 1e15 ? BLOOM_KEY_UNFIT : BLOOM_KEY_UNREADABLE;
}

static BloomKeyStatus value_as_decimal(const BloomValue *value, BloomDecimalType type,
                                       BloomDecimal *decimal) {
  int64_t integer;
  if (value->type == BLOOM_VALUE_REAL) return real_as_decimal(value->real, type, decimal);
  if (value->type == BLOOM_VALUE_BLOB || bloom_numeric_type(value, &integer) == BLOOM_VALUE_TEXT) {
    return BLOOM_KEY_UNREADABLE;
  }
  bloom_read_decimal(value, decimal);
  return BLOOM_KEY_HASHED;
}

BloomKeyStatus bloom_scale_number(const BloomValue *value, BloomDecimalType type,
                                  uint8_t scaled[BLOOM_MOST_DECIMAL_BYTES]) {
  BloomDecimal decimal;
  BloomKeyStatus status = value_as_decimal(value, type, &decimal);
  if (status != BLOOM_KEY_HASHED) return status;
  int digits = decimal.count ? decimal.count + decimal.exponent + type.scale : 0;
  while (decimal.count > 0 && decimal.digits[decimal.count - 1] == '0') decimal.count--;
  if (digits > type.precision || digits < decimal.count) return BLOOM_KEY_UNFIT;
  memset(scaled, 0, BLOOM_MOST_DECIMAL_BYTES);
  for (int i = 0; i < digits; i++) {
    unsigned carry = i < decimal.count ? (unsigned)(decimal.digits[i] - '0') : 0;
    for (size_t at = 0; at < BLOOM_MOST_DECIMAL_BYTES; at++, carry >>= 8) {
      carry += scaled[at] * 10U;
      scaled[at] = (uint8_t)carry;
    }
  }
  for (unsigned at = 0, carry = 1; decimal.negative && at < BLOOM_MOST_DECIMAL_BYTES;
       at++, carry >>= 8) {
    carry += (uint8_t)~scaled[at];
    scaled[at] = (uint8_t)carry;
  }
  return BLOOM_KEY_HASHED;
}
