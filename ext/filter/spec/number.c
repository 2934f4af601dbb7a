/* Parses and prints the numbers in options and reports. */
#include "number.h"

#include "../value.h"
#include "pairs.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static bool take_sign(const char **text) {
  char sign = **text;
  if (sign == '-' || sign == '+') ++*text;
  return sign == '-';
}

static int take_digits(const char **text, BloomDecimal *decimal) {
  int taken = 0;
  for (; bloom_is_digit(**text) && decimal->count < (int)sizeof decimal->digits; taken++) {
    decimal->digits[decimal->count++] = *(*text)++;
    if (**text == '_' && bloom_is_digit((*text)[1])) ++*text;
  }
  return taken;
}

static bool parse_decimal(const char *text, BloomDecimal *decimal) {
  *decimal = (BloomDecimal){.negative = take_sign(&text)};
  take_digits(&text, decimal);
  if (*text == '.') {
    text++;
    decimal->exponent -= take_digits(&text, decimal);
  }
  if (*text == 'e' || *text == 'E') {
    text++;
    int sign = take_sign(&text) ? -1 : 1, power = 0;
    if (!bloom_is_digit(*text)) return false;
    for (; bloom_is_digit(*text); text++) power = BLOOM_MIN(power * 10 + (*text - '0'), 9999);
    decimal->exponent += sign * power;
  }
  while (*text == ' ') text++;
  if (*text == '%') {
    text++;
    decimal->exponent -= 2;
  }
  return decimal->count > 0 && *text == '\0';
}

bool bloom_parse_real(const char *text, double *value) {
  BloomDecimal decimal;
  if (!parse_decimal(text, &decimal)) return false;
  *value = bloom_decimal_real(&decimal);
  return true;
}

bool bloom_parse_whole(const char *text, uint64_t *magnitude, bool *negative) {
  if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
    char *end;
    errno = 0;
    *magnitude = strtoull(text, &end, 16);
    *negative = false;
    return errno == 0 && *end == '\0';
  }
  BloomDecimal decimal;
  if (!parse_decimal(text, &decimal)) return false;
  int whole_digits = decimal.count + decimal.exponent;
  uint64_t value = 0;
  for (int i = 0; i < BLOOM_MAX(whole_digits, decimal.count); i++) {
    unsigned digit = i < decimal.count ? (unsigned)(decimal.digits[i] - '0') : 0;
    if (i >= whole_digits ? digit != 0 : value > (UINT64_MAX - digit) / 10) return false;
    if (i < whole_digits) value = value * 10 + digit;
  }
  *magnitude = value;
  *negative = decimal.negative && value != 0;
  return true;
}

typedef struct {
  const char *suffix;
  double factor;
} Unit;

/* The first unit that fits counts. */
static bool parse_quantity(const char *text, const Unit *units, size_t count, double *value) {
  size_t size = strlen(text);
  for (const Unit *unit = units; unit < units + count; unit++) {
    size_t suffix = strlen(unit->suffix);
    if (suffix > size || strcmp(text + size - suffix, unit->suffix) != 0) continue;
    if (strchr(text, '%') || !bloom_parse_real(bloom_excerpt(text, size - suffix).text, value)) {
      return false;
    }
    *value *= unit->factor;
    return true;
  }
  return false;
}

const char *bloom_read_bytes(const char *text, uint64_t *bytes) {
  static const Unit units[] = {{"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"kb", 1e3},
                               {"mb", 1e6},     {"gb", 1e9},     {"b", 1},        {"", 1}};
  double value;
  if (!parse_quantity(bloom_lower_case(text).text, units, BLOOM_COUNT(units), &value) ||
      !(value >= 0 && value < 0x1p63)) {
    return "a number of bytes, such as 64000000 or '64MB'";
  }
  *bytes = BLOOM_MAX((uint64_t)value, 1);
  return NULL;
}

const char *bloom_read_duration(const char *text, int64_t *milliseconds) {
  static const Unit units[] = {{"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", 86400e3}, {"", 1e3}};
  double value;
  if (!parse_quantity(bloom_lower_case(text).text, units, BLOOM_COUNT(units), &value) ||
      !(value >= 1 && value < 1e15)) {
    return "a time from a millisecond up, in seconds or such as '90s', '15m', '24h' or '7d'";
  }
  *milliseconds = (int64_t)ceil(value - 1e-6);
  return NULL;
}

BloomPhrase bloom_format_real(double value) {
  BloomPhrase phrase;
  for (int precision = 15; precision <= 17; precision++) {
    char local[48];
    snprintf(local, sizeof local, "%.*g", precision, value);
    /* Whatever stands between the whole part and the next digit is the locale's decimal point. */
    int whole = (int)strspn(local, "-0123456789");
    const char *fraction = local + whole + strcspn(local + whole, "0123456789e");
    if (bloom_is_digit(*fraction)) {
      snprintf(phrase.text, sizeof phrase.text, "%.*s.%s", whole, local, fraction);
    } else {
      snprintf(phrase.text, sizeof phrase.text, "%s", local);
    }
    double again;
    if (bloom_parse_real(phrase.text, &again) && again == value) break;
  }
  return phrase;
}

BloomPhrase bloom_format_json_real(double value) {
  BloomPhrase phrase = bloom_format_real(value);
  if (!strpbrk(phrase.text, ".e")) bloom_append(phrase.text, sizeof phrase, ".0");
  return phrase;
}
