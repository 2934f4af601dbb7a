/* An SQL value in plain C, and the numbers that text can stand for. */
#ifndef BLOOM_VALUE_H
#define BLOOM_VALUE_H

#include "error.h"

typedef enum {
  BLOOM_VALUE_INTEGER = 1,
  BLOOM_VALUE_REAL,
  BLOOM_VALUE_TEXT,
  BLOOM_VALUE_BLOB,
  BLOOM_VALUE_NULL
} BloomValueType;

/* Only SQLite knows exactly how it prints a real and how it rounds a decimal. So where a filter
 * converts its keys, a number also comes with SQLite's text for it in `bytes`, and text with
 * SQLite's reading of it in `real`. types.h says when. */
typedef struct {
  BloomValueType type;
  int64_t integer;
  double real;
  const uint8_t *bytes; /* text is UTF-8, and is followed by a NUL or a comma */
  size_t size;
} BloomValue;

/* What comes of hashing a value as a key; see key.h. */
typedef enum {
  BLOOM_KEY_HASHED,
  BLOOM_KEY_NULL,
  BLOOM_KEY_UNFIT,      /* the filter's type cannot hold it, so it is not there */
  BLOOM_KEY_UNREADABLE, /* it is no value of the filter's type; from here on a test fails too */
  BLOOM_KEY_HAS_NUL,    /* it cannot be looked for under NOCASE */
  BLOOM_KEY_NO_MEMORY
} BloomKeyStatus;

/* A key is added by its first hash. In a parquet filter it may be there in other forms too. */
typedef struct {
  uint64_t hashes[4];
  unsigned count;
} BloomKey;

/* Whether the bytes are the plain decimal spelling of an int64, such as -42 but not 042 or +42. */
bool bloom_spells_integer(const uint8_t *bytes, size_t size, int64_t *integer);

BLOOM_INLINE bool bloom_real_is_integer(double real, int64_t *integer) {
  if (!(real >= -0x1p63 && real < 0x1p63)) return false;
  *integer = (int64_t)real;
  return (double)*integer == real;
}

/* A number as digits * 10^exponent. */
typedef struct {
  bool negative;
  char digits[96];
  int count;
  int exponent;
} BloomDecimal;

/* Reads text that bloom_numeric_type() calls a number. Leading zeros are dropped. If there are too
 * many digits, the last one that is kept is 0 only if all the rest are. */
void bloom_read_decimal(const BloomValue *text, BloomDecimal *decimal);

/* The nearest double or float, under any locale and any SQLite. */
double bloom_decimal_real(const BloomDecimal *decimal);
float bloom_decimal_float(const BloomDecimal *decimal);

/* Rounds a finite real to so many significant digits, at most 17. */
void bloom_real_decimal(double real, int digits, BloomDecimal *decimal);

/* Returns the type that a NUMERIC column would read a text value as: integer, real, or text if it
 * is no number. Sets `*integer` if it is an integer. */
BloomValueType bloom_numeric_type(const BloomValue *text, int64_t *integer);

/* Whether text is inf, infinity or nan, in any case and with any sign. SQLite reads none. */
bool bloom_spells_non_finite(const BloomValue *text, double *real);

/* Turns text that is a number into that number. */
void bloom_apply_numeric(BloomValue *text);

#endif
