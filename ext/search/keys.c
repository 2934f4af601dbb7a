/* Hashes the values of key columns. Each key has a seed of its own, for they share a filter. */
#include "keys.h"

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

/* Most text shows in its first eight bytes that it is no number. To look at all of them is faster
 * than to stop at a place that the processor cannot predict. */
static bool may_be_number(const BloomValue *text) {
  unsigned letters = 0;
#pragma GCC unroll 8
  for (size_t i = 0; i < 8; i++) {
    uint8_t byte = text->bytes[BLOOM_MIN(i, text->size)];
    letters += (byte > '9') & ((byte | 0x20) != 'e');
  }
  return letters == 0;
}

BLOOM_HOT bool bloom_hash_stored(int key, sqlite3_value *value, uint64_t *hash, bool *is_odd) {
  BloomShape rules = rules_of(key);
  BloomValue text;
  BloomKey hashed = {0};
  int type = sqlite3_value_type(value);
  *is_odd = false;
  if (type != SQLITE_TEXT) {
    BloomKeyStatus status = bloom_hash_value(&rules, value, &hashed);
    *hash = status == BLOOM_KEY_NULL ? bloom_hash_of_null(key) : hashed.hashes[0];
    return status != BLOOM_KEY_NO_MEMORY;
  }
  if (!read_text(value, &text)) return false;
  bool is_number =
      may_be_number(&text) && bloom_numeric_type(&text, &text.integer) != BLOOM_VALUE_TEXT;
  while (text.size > 0 && text.bytes[text.size - 1] == ' ') text.size--;
  *is_odd = is_number && !bloom_spells_integer(text.bytes, text.size, &text.integer);
  *hash = bloom_hash_any_bytes(&rules, text.bytes, text.size);
  return true;
}
