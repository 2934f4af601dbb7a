/* Decimals, names, dates and times; and last, from a key to the hash of its encoding. */
#include "types.h"

#include "xxh.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static inline bool is_floating(BloomType type) {
  return type == BLOOM_FLOAT || type == BLOOM_DOUBLE;
}

/* Converts numbers to Parquet's decimals, exactly. */

/* n bytes hold floor((8n - 1) * log10(2)) digits. */
static uint8_t least_decimal_bytes(unsigned precision) {
  uint8_t bytes = 1;
  while ((8U * bytes - 1) * 30103 / 100000 < precision) bytes++;
  return bytes;
}

uint8_t bloom_usual_storage(unsigned precision) {
  if (precision <= 9) return BLOOM_IN_INT32;
  return precision <= 18 ? BLOOM_IN_INT64 : least_decimal_bytes(precision);
}

bool bloom_decimal_is_valid(BloomDecimalType type) {
  unsigned bytes = type.storage == BLOOM_IN_INT32   ? 4
                   : type.storage == BLOOM_IN_INT64 ? 8
                   : type.storage == BLOOM_IN_ANY   ? BLOOM_MOST_DECIMAL_BYTES
                                                    : type.storage;
  return type.precision >= 1 && type.scale <= type.precision && bytes <= BLOOM_MOST_DECIMAL_BYTES &&
         least_decimal_bytes(type.precision) <= bytes;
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

/* Gives a number times 10^scale, in little-endian two's complement. BLOOM_KEY_HASHED is success. */
static BloomKeyStatus scale_number(const BloomValue *value, BloomDecimalType type,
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

/* Spells and reads the names of Parquet's types. */

static const char *const type_names[BLOOM_TYPES] = {
    "",        "text",         "blob",         "int32",        "int64",   "float",
    "double",  "uint32",       "uint64",       "date",         "time_ms", "time_us",
    "time_ns", "timestamp_ms", "timestamp_us", "timestamp_ns", "decimal", "uuid"};

BloomPhrase bloom_type_name(const BloomShape *shape) {
  BloomPhrase name = bloom_text_excerpt(type_names[shape->type]);
  if (shape->type == BLOOM_DECIMAL) {
    bloom_append(name.text, sizeof name, "(%d,%d)", shape->decimal.precision, shape->decimal.scale);
  }
  return name;
}

BloomPhrase bloom_storage_name(unsigned storage) {
  BloomPhrase name = {{0}};
  if (storage == BLOOM_IN_ANY) return bloom_text_excerpt("any");
  if (storage == BLOOM_IN_INT32) return bloom_text_excerpt("int32");
  if (storage == BLOOM_IN_INT64) return bloom_text_excerpt("int64");
  bloom_append(name.text, sizeof name, "fixed%u", storage);
  return name;
}

bool bloom_parse_type(const char *name, BloomShape *shape) {
  BloomDecimalType *decimal = &shape->decimal;
  char precision[3], scale[3] = "0";
  int end = 0;
  if (strncmp(name, "decimal", 7) == 0) {
    sscanf(name, "decimal ( %2[0-9] )%n", precision, &end);
    sscanf(name, "decimal ( %2[0-9] , %2[0-9] )%n", precision, scale, &end);
    if (end == 0 || name[end]) return false;
    shape->type = BLOOM_DECIMAL;
    decimal->precision = (uint8_t)strtoul(precision, NULL, 10);
    decimal->scale = (uint8_t)strtoul(scale, NULL, 10);
    return bloom_decimal_is_valid(
        (BloomDecimalType){decimal->precision, decimal->scale, BLOOM_IN_ANY});
  }
  for (BloomType type = BLOOM_TEXT; type < BLOOM_TYPES; type++) {
    if (strcmp(name, type_names[type]) == 0) shape->type = type;
  }
  return shape->type != BLOOM_UNTYPED;
}

bool bloom_parse_storage(const char *name, uint8_t *storage) {
  for (*storage = 0; *storage <= BLOOM_IN_INT64; ++*storage) {
    bool exists = *storage <= BLOOM_MOST_DECIMAL_BYTES || *storage >= BLOOM_IN_INT32;
    if (exists && strcmp(name, bloom_storage_name(*storage).text) == 0) return true;
  }
  return false;
}

const char *bloom_type_advice(BloomType type) {
  if (is_floating(type)) return "NaN has many encodings, so no filter can rule it out";
  if (type == BLOOM_UUID) {
    return "give its 32 hexadecimal digits as text, or its 16 bytes as a blob";
  }
  if (type == BLOOM_DATE) return "give ISO 8601 text, such as '2024-03-01'";
  if (type >= BLOOM_TIME_MS && type <= BLOOM_TIME_NS) {
    return "give ISO 8601 text, such as '12:34:56'";
  }
  if (type >= BLOOM_TIMESTAMP_MS && type <= BLOOM_TIMESTAMP_NS) {
    return "give ISO 8601 text, such as '2024-03-01 12:34:56'";
  }
  return "give a number, as text if it has over 15 digits and is no 64-bit integer";
}

/* Reads ISO 8601 dates and times, in the forms that SQLite's date functions take. */

enum { DAY_SECONDS = 86400, SECOND_NANOS = 1000000000 };

/* Text that is being read. After a mistake `bad` is set. */
typedef struct {
  const uint8_t *at, *end;
  bool bad;
} TimeText;

typedef struct {
  int64_t seconds, nanos;
  bool too_fine; /* it has a fraction of a nanosecond */
  bool has_zone;
} Moment;

static bool take_any(TimeText *text, const char *choices) {
  bool found = text->at < text->end && *text->at && strchr(choices, *text->at);
  text->at += found;
  return found;
}

static bool at_digit(const TimeText *text) {
  return text->at < text->end && bloom_is_digit(*text->at);
}

static void take_spaces(TimeText *text) {
  while (take_any(text, " \t\r\n")) continue;
}

/* Reads exactly so many digits, after `before` if that is given. */
static int take_field(TimeText *text, const char *before, int digits, int least, int most) {
  int value = 0;
  text->bad |= before && !take_any(text, before);
  for (; digits > 0 && at_digit(text); digits--) value = value * 10 + (*text->at++ - '0');
  text->bad |= digits > 0 || value < least || value > most;
  return text->bad ? least : value;
}

/* Days since 1970. Years are counted from March, so that a leap day comes last, and are moved by
 * 10,000, so that none is negative. */
static int64_t day_number(int year, int month, int day) {
  int64_t years = year + 10000 - (month <= 2), from_march = (month + 9) % 12;
  int64_t days = years * 365 + years / 4 - years / 100 + years / 400 + (from_march * 153 + 2) / 5;
  return days + day - 4371894;
}

static int64_t take_date(TimeText *text) {
  int sign = take_any(text, "-") ? -1 : 1;
  int year = sign * take_field(text, NULL, 4, 0, 9999), month = take_field(text, "-", 2, 1, 12);
  int64_t days = day_number(year, month, take_field(text, "-", 2, 1, 31));
  text->bad |= days >= day_number(year + month / 12, month % 12 + 1, 1);
  return days;
}

static void take_zone(TimeText *text, Moment *moment) {
  take_spaces(text);
  int sign = take_any(text, "+") ? 1 : take_any(text, "-") ? -1 : 0;
  moment->has_zone = sign || take_any(text, "Zz");
  if (!sign) return;
  int minutes = 60 * take_field(text, NULL, 2, 0, 23);
  if (take_any(text, ":") || at_digit(text)) minutes += take_field(text, NULL, 2, 0, 59);
  moment->seconds -= sign * minutes * 60;
}

static void take_clock(TimeText *text, Moment *moment) {
  int seconds = 3600 * take_field(text, NULL, 2, 0, 24);
  seconds += 60 * take_field(text, ":", 2, 0, 59);
  if (take_any(text, ":")) {
    seconds += take_field(text, NULL, 2, 0, 59);
    if (take_any(text, ".")) {
      text->bad |= !at_digit(text);
      for (int place = SECOND_NANOS / 10; at_digit(text); place /= 10, text->at++) {
        moment->nanos += place * (*text->at - '0');
        moment->too_fine |= place == 0 && *text->at != '0';
      }
    }
  }
  text->bad |= seconds > DAY_SECONDS;
  moment->seconds += seconds;
  take_zone(text, moment);
}

static bool read_moment(const BloomValue *value, bool has_date, Moment *moment) {
  TimeText text = {value->bytes, value->bytes + value->size, false};
  take_spaces(&text);
  if (has_date) {
    moment->seconds = take_date(&text) * DAY_SECONDS;
    take_spaces(&text);
    if (take_any(&text, "Tt") || at_digit(&text)) take_clock(&text, moment);
  } else {
    take_clock(&text, moment);
    if (moment->has_zone) moment->seconds = (moment->seconds + DAY_SECONDS) % DAY_SECONDS;
  }
  take_spaces(&text);
  return !text.bad && text.at == text.end;
}

/* Gives the text in the unit of a date, time or timestamp type. BLOOM_KEY_HASHED is success. */
static BloomKeyStatus read_time(const BloomValue *value, BloomType type, int64_t *count) {
  static const int64_t per_second[] = {1000, 1000000, SECOND_NANOS};
  Moment moment = {0};
  bool has_date = type == BLOOM_DATE || type >= BLOOM_TIMESTAMP_MS;
  if (value->type != BLOOM_VALUE_TEXT || !read_moment(value, has_date, &moment)) {
    return BLOOM_KEY_UNREADABLE;
  }
  if (type == BLOOM_DATE) {
    *count = moment.seconds / DAY_SECONDS;
    bool midnight = moment.seconds % DAY_SECONDS == 0 && !moment.nanos && !moment.too_fine;
    return midnight ? BLOOM_KEY_HASHED : BLOOM_KEY_UNFIT;
  }
  int64_t units = per_second[(type - BLOOM_TIME_MS) % 3], unit_nanos = SECOND_NANOS / units;
  bool before = moment.seconds < 0; /* then count back from the next second, to reach INT64_MIN */
  bool fits = !moment.too_fine && moment.nanos % unit_nanos == 0 &&
              !__builtin_mul_overflow(moment.seconds + before, units, count) &&
              !__builtin_add_overflow(*count, moment.nanos / unit_nanos - before * units, count);
  return fits ? BLOOM_KEY_HASHED : BLOOM_KEY_UNFIT;
}

/* Converts a key to a Parquet type, and hashes its plain encoding with XXH64, as Parquet does. */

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
  if (number.type == BLOOM_VALUE_TEXT && is_floating(shape->type) &&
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
  /* SQLite can read decimal text one bit off, as 3.40 does. A filter may hold that reading, from a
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
  BloomKeyStatus status = scale_number(value, whole, number);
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
  BloomKeyStatus status = scale_number(value, type, scaled);
  if (status != BLOOM_KEY_HASHED) return status;
  add_stored(key, scaled, type.storage ? type.storage : bloom_usual_storage(type.precision));
  if (type.storage == BLOOM_IN_ANY) {
    if (type.precision <= 18) add_stored(key, scaled, BLOOM_IN_INT64);
    add_stored(key, scaled, least_decimal_bytes(type.precision));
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

BloomKeyStatus bloom_hash_typed(const BloomShape *shape, const BloomValue *value, BloomKey *key) {
  BloomType type = shape->type;
  key->count = 0;
  if (type <= BLOOM_BLOB) return add_form(key, value->bytes, value->size);
  if (type <= BLOOM_DOUBLE) return add_readings(key, shape, value);
  if (type <= BLOOM_UINT64) return add_unsigned(key, value, type == BLOOM_UINT32 ? 4 : 8);
  if (type == BLOOM_DECIMAL) return add_decimal(key, value, shape->decimal);
  if (type == BLOOM_UUID) return add_uuid(key, value);
  int64_t count;
  BloomKeyStatus status = read_time(value, type, &count);
  if (status != BLOOM_KEY_HASHED) return status;
  return add_word(key, (uint64_t)count, type == BLOOM_DATE || type == BLOOM_TIME_MS ? 4 : 8);
}
