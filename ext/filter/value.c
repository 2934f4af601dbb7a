/* Recognises numbers in text. */
#include "value.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Reads the digits from `at` up to `end`. Returns false if they are no int64. */
static bool read_digits(const char *at, const char *end, bool negative, int64_t *integer) {
  if (end - at > 19) return false;
  uint64_t magnitude = 0;
  for (; at < end; at++) {
    unsigned digit = (unsigned)(*at - '0');
    if (digit > 9) return false;
    magnitude = magnitude * 10 + digit;
  }
  if (magnitude > (uint64_t)INT64_MAX + negative) return false;
  *integer = (int64_t)(negative ? 0 - magnitude : magnitude);
  return true;
}

bool bloom_spells_integer(const uint8_t *bytes, size_t size, int64_t *integer) {
  const char *text = (const char *)bytes;
  bool negative = size > 0 && text[0] == '-';
  if (size == negative || (text[negative] == '0' && size > 1)) return false;
  return read_digits(text + negative, text + size, negative, integer);
}

/* sqlite3_value_numeric_type() would tell us, but it changes the caller's value, and some releases
 * crash if it is given a copy. */
BloomValueType bloom_numeric_type(const BloomValue *text, int64_t *integer) {
  static const char numerals[] = "0123456789";
  const char *at = (const char *)text->bytes, *end = at + text->size;
  at += strspn(at, BLOOM_BLANKS);
  bool negative = *at == '-';
  at += negative || *at == '+';
  const char *start = at, *whole_end = at + strspn(at, numerals);
  at = whole_end;
  if (*at == '.') at += 1 + strspn(at + 1, numerals);
  if (whole_end == start && at - start < 2) return BLOOM_VALUE_TEXT;
  if (*at == 'e' || *at == 'E') {
    const char *power = at + 1 + (at[1] == '-' || at[1] == '+');
    if (strspn(power, numerals)) at = power + strspn(power, numerals);
  }
  if (at + strspn(at, BLOOM_BLANKS) != end) return BLOOM_VALUE_TEXT;
  bool whole = at == whole_end && read_digits(start + strspn(start, "0"), at, negative, integer);
  return whole ? BLOOM_VALUE_INTEGER : BLOOM_VALUE_REAL;
}

bool bloom_spells_non_finite(const BloomValue *text, double *real) {
  const char *at = (const char *)text->bytes, *end = at + text->size;
  char word[sizeof "infinity"] = "";
  at += strspn(at, BLOOM_BLANKS);
  *real = *at == '-' ? -HUGE_VAL : HUGE_VAL;
  at += *at == '-' || *at == '+';
  for (size_t i = 0; i + 1 < sizeof word && at != end && *at > ' '; i++) {
    word[i] = (char)bloom_lower_byte((uint8_t)*at++);
  }
  if (strcmp(word, "nan") == 0) *real = (double)NAN;
  return at + strspn(at, BLOOM_BLANKS) == end &&
         (isnan(*real) || strcmp(word, "inf") == 0 || strcmp(word, "infinity") == 0);
}

/* Whatever is no digit before the exponent is a blank, a sign or the decimal point. */
void bloom_read_decimal(const BloomValue *text, BloomDecimal *decimal) {
  enum { HUGE_POWER = 100000000 };
  const uint8_t *at = text->bytes, *end = at + text->size;
  int64_t exponent = 0, power = 0;
  bool in_fraction = false, any_digit = false;
  decimal->negative = false;
  decimal->count = 0;
  for (; at < end && *at != 'e' && *at != 'E'; at++) {
    if (!bloom_is_digit(*at)) {
      decimal->negative |= *at == '-';
      in_fraction |= any_digit || *at == '.';
      continue;
    }
    any_digit = true;
    exponent -= in_fraction;
    if (decimal->count == (int)sizeof decimal->digits) {
      if (*at != '0') decimal->digits[decimal->count - 1] |= 1;
      exponent++;
    } else if (decimal->count > 0 || *at != '0') {
      decimal->digits[decimal->count++] = (char)*at;
    }
  }
  bool divides = end - at > 1 && at[1] == '-';
  for (; at < end; at++) {
    if (bloom_is_digit(*at)) power = BLOOM_MIN(power * 10 + (*at - '0'), INT64_C(1) << 40);
  }
  exponent += divides ? -power : power;
  decimal->exponent = (int)BLOOM_MAX(BLOOM_MIN(exponent, HUGE_POWER), -HUGE_POWER);
}

/* With no decimal point, strtod() and strtof() have no use for the locale. */
static BloomPhrase spell_magnitude(const BloomDecimal *decimal) {
  BloomPhrase plain;
  snprintf(plain.text, sizeof plain, "0%.*se%d", decimal->count, decimal->digits,
           decimal->exponent);
  return plain;
}

double bloom_decimal_real(const BloomDecimal *decimal) {
  double real = 0, scale = 1;
  if (decimal->count <= 15 && abs(decimal->exponent) <= 22) { /* both parts are exact doubles */
    for (int i = 0; i < decimal->count; i++) real = real * 10 + (decimal->digits[i] - '0');
    for (int i = 0; i < abs(decimal->exponent); i++) scale *= 10;
    real = decimal->exponent < 0 ? real / scale : real * scale;
  } else {
    real = strtod(spell_magnitude(decimal).text, NULL);
  }
  return decimal->negative ? -real : real;
}

float bloom_decimal_float(const BloomDecimal *decimal) {
  float real = strtof(spell_magnitude(decimal).text, NULL);
  return decimal->negative ? -real : real;
}

void bloom_real_decimal(double real, int digits, BloomDecimal *decimal) {
  char text[48];
  snprintf(text, sizeof text, "%.*e", digits - 1, real);
  BloomValue printed = {.bytes = (const uint8_t *)text, .size = strlen(text)};
  bloom_read_decimal(&printed, decimal);
}

void bloom_apply_numeric(BloomValue *text) {
  text->type = bloom_numeric_type(text, &text->integer);
  if (text->type != BLOOM_VALUE_REAL) return;
  BloomDecimal decimal;
  bloom_read_decimal(text, &decimal);
  text->real = bloom_decimal_real(&decimal);
}
