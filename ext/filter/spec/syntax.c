/* Splits the text of options into names and values, finds the setter of each name, and parses and
 * prints numbers. */
#include "syntax.h"

#include "../value.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

BloomPhrase bloom_lower_case(const char *text) {
  BloomPhrase lower = bloom_text_excerpt(text);
  for (char *c = lower.text; *c; c++) *c = (char)bloom_lower_byte((uint8_t)*c);
  return lower;
}

bool bloom_unquote(const char **text, char *word, bool json) {
  const char *at = *text;
  if (!*at || !strchr("'\"`[", *at)) return false;
  char close = (char)(*at == '[' ? ']' : *at);
  for (at++; *at && (*at != close || at[1] == close); at++) {
    if (*at == close || (json && *at == '\\' && at[1] && strchr("\"\\/", at[1]))) at++;
    *word++ = *at;
  }
  *word = '\0';
  if (*at) *text = at + 1;
  return *at != '\0';
}

/* Counts through both lists. Returns NULL after the last option. */
static const BloomOption *option_at(const BloomOptionSet *set, size_t number) {
  const BloomOption *option = set->options;
  for (; option->name && number > 0; number--) option++;
  if (!option->name && set->more_options) option = &set->more_options[number];
  return option->name ? option : NULL;
}

static bool refuse_name(const BloomOptionSet *set, const char *format, const char *name,
                        BloomError *error) {
  const BloomOption *option;
  bloom_set_error(error, BLOOM_INVALID, format, name,
                  set->advice ? set->advice : "the options are ");
  for (size_t i = 0; !set->advice && (option = option_at(set, i)); i++) {
    if (!option->set) continue;
    bloom_append(error->message, sizeof error->message, "%s%s", i ? ", " : "", option->name);
  }
  return false;
}

bool bloom_set_option(const BloomOptionSet *set, const char *name, const char *value,
                      BloomError *error) {
  const BloomOption *option;
  size_t i = 0;
  while ((option = option_at(set, i)) && strcmp(option->name, name) != 0) i++;
  if (!option) return refuse_name(set, "unknown option '%s'; %s", name, error);
  if (!value) return true;
  BLOOM_ASSERT(i < 8 * sizeof *set->seen);
  if (set->seen && *set->seen >> i & 1) {
    return refuse_name(set, "option '%s' is given twice; %s", name, error);
  }
  if (set->seen) *set->seen |= UINT64_C(1) << i;
  const char *expected =
      option->set ? option->set((char *)set->target + option->offset, value) : NULL;
  return !expected || bloom_refuse(error, "%s must be %s, not '%s'", name, expected,
                                   bloom_text_excerpt(value).text);
}

static const char *skip_blanks(const char *text) {
  return text + strspn(text, BLOOM_BLANKS);
}

/* Reads a quoted word, or a bare one that ends at one of `stops`, and the blanks around it. */
static bool read_word(const char **text, char *word, const char *stops, bool json) {
  *text = skip_blanks(*text);
  if (!bloom_unquote(text, word, json)) {
    size_t size = strcspn(*text, stops);
    const char *close =
        memchr(*text, '(', size) && !memchr(*text, ')', size) ? strchr(*text, ')') : NULL;
    if (close) size = (size_t)(close - *text) + strcspn(close, stops); /* as in decimal(9,2) */
    while (size > 0 && strchr(BLOOM_BLANKS, (*text)[size - 1])) size--;
    if (size == 0 || strchr("'\"`[{", **text)) return false;
    memcpy(word, *text, size);
    word[size] = '\0';
    *text += size;
  }
  *text = skip_blanks(*text);
  return true;
}

static bool bad_syntax(const char *at, BloomError *error) {
  return bloom_refuse(
      error,
      "cannot read the options at '%s'; write them as 'kind=counting, seed=7' or "
      "as a flat JSON object. A value that is a blank or a quote goes in quotes, as in \" \"",
      bloom_text_excerpt(at).text);
}

static bool parse_items(const BloomOptionSet *set, const char *text, BloomError *error) {
  char word[BLOOM_MAX_OPTIONS_BYTES + 1];
  const char *start = text = skip_blanks(text);
  bool json = *text == '{';
  char end = json ? '}' : '\0';
  for (text = skip_blanks(text + json); *text && *text != end;) {
    const char *item = text;
    if (!read_word(&text, word, "=:,}", json) || (*text != '=' && *text != ':')) {
      return bad_syntax(item, error);
    }
    BloomPhrase name = bloom_lower_case(word);
    text = skip_blanks(text + 1);
    bool bare = *text == 'n';
    if (!json && *text == ',') { /* as in separator=, where it may end the item too */
      memcpy(word, ",", sizeof ",");
      if (*skip_blanks(text + 1) == ',') text = skip_blanks(text + 1);
    } else if (!read_word(&text, word, json ? ",}" : ",", json) || (*text != ',' && *text != end)) {
      return bad_syntax(item, error);
    }
    bool null = json && bare && strcmp(word, "null") == 0;
    if (!bloom_set_option(set, name.text, null ? NULL : word, error)) return false;
    if (*text == ',') text = skip_blanks(text + 1);
  }
  return (*text == end && !*skip_blanks(text + json)) || bad_syntax(start, error);
}

bool bloom_parse_options(const BloomOptionSet *set, const char *text, size_t size,
                         BloomError *error) {
  if (size > BLOOM_MAX_OPTIONS_BYTES) {
    return bloom_refuse(error, "the options are %" PRIu64 " bytes long; the limit is %d",
                        (uint64_t)size, BLOOM_MAX_OPTIONS_BYTES);
  }
  if (memchr(text, '\0', size)) return bloom_refuse(error, "the options hold a NUL byte");
  char copy[BLOOM_MAX_OPTIONS_BYTES + 1], inner[sizeof copy];
  memcpy(copy, text, size);
  copy[size] = '\0';
  /* CREATE VIRTUAL TABLE hands over a quoted list with its quotes on. */
  const char *rest = skip_blanks(copy);
  bool quoted = bloom_unquote(&rest, inner, false) && !*skip_blanks(rest);
  return parse_items(set, quoted ? inner : copy, error);
}

/* Numbers */

static bool parse_decimal(const char *text, BloomDecimal *decimal) {
  char plain[sizeof decimal->digits];
  size_t size = 0, end = strcspn(text, "%");
  for (size_t i = 0; i < end && size < sizeof plain; i++) {
    bool groups =
        text[i] == '_' && i > 0 && bloom_is_digit(text[i - 1]) && bloom_is_digit(text[i + 1]);
    if (!groups) plain[size++] = text[i];
  }
  if (size == sizeof plain || (text[end] && text[end + 1])) return false;
  plain[size] = '\0';
  BloomValue number = {BLOOM_VALUE_TEXT, .bytes = (const uint8_t *)plain, .size = size};
  bloom_read_decimal(&number, decimal);
  decimal->exponent = decimal->count ? decimal->exponent - (text[end] ? 2 : 0) : 0;
  return bloom_numeric_type(&number, &number.integer) != BLOOM_VALUE_TEXT;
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

const char *bloom_set_bytes(void *bytes, const char *text) {
  static const Unit units[] = {{"kib", 0x1p10}, {"mib", 0x1p20}, {"gib", 0x1p30}, {"kb", 1e3},
                               {"mb", 1e6},     {"gb", 1e9},     {"b", 1},        {"", 1}};
  double value;
  if (!parse_quantity(bloom_lower_case(text).text, units, BLOOM_COUNT(units), &value) ||
      !(value >= 0 && value < 0x1p63)) {
    return "a number of bytes, such as 64000000 or '64MB'";
  }
  *(uint64_t *)bytes = BLOOM_MAX((uint64_t)value, 1);
  return NULL;
}

const char *bloom_set_duration(void *milliseconds, const char *text) {
  static const Unit units[] = {{"s", 1e3}, {"m", 60e3}, {"h", 3600e3}, {"d", 86400e3}, {"", 1e3}};
  double value;
  if (!parse_quantity(bloom_lower_case(text).text, units, BLOOM_COUNT(units), &value) ||
      !(value >= 1 && value < 1e15)) {
    return "a time from a millisecond up, in seconds or such as '90s', '15m', '24h' or '7d'";
  }
  *(int64_t *)milliseconds = (int64_t)ceil(value - 1e-6);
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
