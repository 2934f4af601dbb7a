/* Reads ISO 8601 dates and times, in the forms that SQLite's date functions take. */
#include "types.h"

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

BloomKeyStatus bloom_read_time(const BloomValue *value, BloomType type, int64_t *count) {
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
