/* Hashes the values of key columns. Each key has a seed of its own, for they share a filter. */
#include "hashes.h"

BLOOM_INLINE BloomShape rules_of(int key) {
  return (BloomShape){.seed = (uint64_t)key, .collate = BLOOM_NOCASE};
}

uint64_t bloom_hash_of_null(int key) {
  BloomShape rules = rules_of(key);
  return bloom_hash_word(&rules, 0, BLOOM_OF_PARTS);
}

uint64_t bloom_hash_of_odd(int key) {
  BloomShape rules = rules_of(key);
  return bloom_hash_word(&rules, 1, BLOOM_OF_PARTS);
}

uint64_t bloom_hash_number(int key, const BloomValue *number) {
  BloomShape rules = rules_of(key);
  BloomKey hashed;
  bloom_hash_key(&rules, number, &hashed);
  return hashed.hashes[0];
}

/* NOCASE compares no further than a NUL, and some releases read a number no further. */
static bool read_text(sqlite3_value *value, BloomValue *text) {
  *text = (BloomValue){.type = BLOOM_VALUE_TEXT, .bytes = sqlite3_value_text(value)};
  if (text->bytes) text->size = strlen((const char *)text->bytes);
  return text->bytes != NULL;
}

/* SQLite reads the digits of a real, so that we get the very number that it compares. */
bool bloom_read_number(sqlite3_value *value, BloomValue *number) {
  BloomValue text;
  *number = (BloomValue){.type = (BloomValueType)sqlite3_value_type(value)};
  if (number->type == BLOOM_VALUE_INTEGER) number->integer = sqlite3_value_int64(value);
  if (number->type == BLOOM_VALUE_TEXT) {
    if (!read_text(value, &text)) return false;
    number->type = bloom_numeric_type(&text, &number->integer);
  }
  if (number->type == BLOOM_VALUE_REAL) number->real = sqlite3_value_double(value);
  if (number->type > BLOOM_VALUE_REAL) number->type = BLOOM_VALUE_NULL;
  return true;
}

/* For each byte of a word that is from `low` to `high`, apart from its top bit, that top bit. */
BLOOM_INLINE uint64_t bytes_between(uint64_t word, unsigned low, unsigned high) {
  const uint64_t ones = UINT64_MAX / 255, bytes = word & 127 * ones;
  return (bytes + (128 - low) * ones) & ~(bytes + (127 - high) * ones) & 128 * ones;
}

/* Whether text surely needs no folding or trimming, and has a letter that no number has. Most keys
 * are like that, and this looks at eight bytes at a time. */
BLOOM_INLINE bool is_plain_word(const BloomValue *text) {
  uint64_t capitals = 0, letters = 0;
  for (size_t at = 0; text->size >= 8 && at < text->size; at += 8) {
    uint64_t word = bloom_get64(text->bytes + BLOOM_MIN(at, text->size - 8));
    capitals |= bytes_between(word, 'A', 'Z');
    letters |= bytes_between(word, 'a', 'd') | bytes_between(word, 'f', 'z');
  }
  return letters && !capitals && text->bytes[text->size - 1] != ' ';
}

static size_t without_last_spaces(const uint8_t *text, size_t size) {
  while (size > 0 && text[size - 1] == ' ') size--;
  return size;
}

BLOOM_NOINLINE static uint64_t hash_any_text(int key, BloomValue text, bool *is_odd) {
  BloomShape rules = rules_of(key);
  bool is_number = bloom_numeric_type(&text, &text.integer) != BLOOM_VALUE_TEXT;
  text.size = without_last_spaces(text.bytes, text.size);
  *is_odd = is_number && !bloom_spells_integer(text.bytes, text.size, &text.integer);
  return bloom_hash_any_bytes(&rules, text.bytes, text.size);
}

BLOOM_HOT bool bloom_hash_stored(int key, sqlite3_value *value, uint64_t *hash, bool *is_odd) {
  BloomValue text;
  *is_odd = false;
  if (sqlite3_value_type(value) != SQLITE_TEXT) {
    BloomShape rules = rules_of(key);
    BloomKey hashed = {0};
    BloomKeyStatus status = bloom_hash_value(&rules, value, &hashed);
    *hash = status == BLOOM_KEY_NULL ? bloom_hash_of_null(key) : hashed.hashes[0];
    return status != BLOOM_KEY_NO_MEMORY;
  }
  if (!read_text(value, &text)) return false;
  *hash = is_plain_word(&text)
              ? bloom_hash_bytes(&(BloomShape){.seed = (uint64_t)key}, text.bytes, text.size)
              : hash_any_text(key, text, is_odd);
  return true;
}

bool bloom_may_be_in_number(const uint8_t *bytes, size_t size) {
  for (const uint8_t *at = bytes; at < bytes + size; at++) {
    if ((*at < '+' || *at > '9') && *at > ' ' && bloom_lower_byte(*at) != 'e') return false;
  }
  return true;
}

/* Shorter text has too few grams to tell it from others. */
size_t bloom_equal_by_grams(const uint8_t *text) {
  enum { LEAST_BYTES = 12 };
  size_t size = without_last_spaces(text, strlen((const char *)text));
  return size < LEAST_BYTES || bloom_may_be_in_number(text, size) ? 0 : size;
}
