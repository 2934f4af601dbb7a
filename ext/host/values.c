/* Reads SQLite's values, as keys and for messages. */
#include "values.h"

#include "../filter/types.h"

_Static_assert(BLOOM_VALUE_INTEGER == SQLITE_INTEGER && BLOOM_VALUE_REAL == SQLITE_FLOAT &&
                   BLOOM_VALUE_TEXT == SQLITE_TEXT && BLOOM_VALUE_BLOB == SQLITE_BLOB &&
                   BLOOM_VALUE_NULL == SQLITE_NULL,
               "a type is converted by a cast");

const uint8_t *bloom_value_bytes(sqlite3_value *value, size_t *size) {
  bool blob = sqlite3_value_type(value) == SQLITE_BLOB;
  if (blob && sqlite3_value_bytes(value) == 0) {
    *size = 0;
    return (const uint8_t *)"";
  }
  const uint8_t *bytes = blob ? sqlite3_value_blob(value) : sqlite3_value_text(value);
  *size = (size_t)sqlite3_value_bytes(value);
  return bytes;
}

/* Reads a value in the forms that a filter of this shape needs. Returns false if out of memory. */
static bool read_value_for(const BloomShape *shape, sqlite3_value *value, int type,
                           BloomValue *plain) {
  *plain = (BloomValue){.type = (BloomValueType)type};
  if (type == SQLITE_NULL) return true;
  if (type == SQLITE_INTEGER) plain->integer = sqlite3_value_int64(value);
  if (type == SQLITE_FLOAT) plain->real = sqlite3_value_double(value);
  if (type == SQLITE_TEXT || type == SQLITE_BLOB || bloom_needs_number_as_text(shape)) {
    if (!(plain->bytes = bloom_value_bytes(value, &plain->size))) return false;
  }
  if (type == SQLITE_TEXT && bloom_needs_text_as_real(shape, plain)) {
    plain->real = sqlite3_value_double(value);
  }
  return true;
}

bool bloom_read_value(sqlite3_value *value, int type, BloomValue *plain, BloomError *error) {
  static const BloomShape as_it_is = {0};
  return read_value_for(&as_it_is, value, type, plain) || bloom_no_memory(error);
}

BLOOM_NOINLINE BloomKeyStatus bloom_hash_any_value(const BloomShape *shape, sqlite3_value *value,
                                                   int type, BloomKey *key) {
  if (type == SQLITE_TEXT && shape->type == BLOOM_TEXT) { /* the usual Parquet key: a shortcut */
    const uint8_t *text = sqlite3_value_text(value);
    if (!text) return BLOOM_KEY_NO_MEMORY;
    key->hashes[0] = bloom_hash_encoded(text, (size_t)sqlite3_value_bytes(value));
    key->count = 1;
    return BLOOM_KEY_HASHED;
  }
  BloomValue plain;
  if (!read_value_for(shape, value, type, &plain)) return BLOOM_KEY_NO_MEMORY;
  return bloom_hash_key(shape, &plain, key);
}

bool bloom_text_has_nul(sqlite3_value *value) {
  const uint8_t *text = sqlite3_value_type(value) == SQLITE_TEXT ? sqlite3_value_text(value) : NULL;
  return text && memchr(text, 0, (size_t)sqlite3_value_bytes(value));
}

static void add_hash_of(const BloomShape *shape, const BloomValue *value, BloomKey *key) {
  BloomKey other;
  if (bloom_hash_key(shape, value, &other) != BLOOM_KEY_HASHED) return;
  if (other.hashes[0] != key->hashes[0]) key->hashes[key->count++] = other.hashes[0];
}

static void add_hash_of_text(const BloomShape *shape, const char *text, BloomKey *key) {
  BloomValue value = {BLOOM_VALUE_TEXT, .bytes = (const uint8_t *)text, .size = strlen(text)};
  add_hash_of(shape, &value, key);
}

/* A parquet filter of text has a number as SQLite prints it, and a REAL column prints 2 as 2.0. */
static void add_hashes_of_printed(const BloomShape *shape, BloomAffinity affinity,
                                  BloomValue number, BloomKey *key) {
  char text[32];
  if (number.type == BLOOM_VALUE_INTEGER) number.real = (double)number.integer;
  bool is_whole =
      number.type == BLOOM_VALUE_INTEGER || bloom_real_is_integer(number.real, &number.integer);
  if (is_whole && (affinity & BLOOM_NUMERIC_AFFINITY)) {
    add_hash_of_text(shape, sqlite3_snprintf(sizeof text, text, "%lld", (long long)number.integer),
                     key);
  }
  if (!is_whole || (affinity & BLOOM_REAL_AFFINITY)) {
    add_hash_of_text(shape, sqlite3_snprintf(sizeof text, text, "%!.15g", number.real), key);
  }
}

/* The other types of a parquet filter read text as a number by themselves. */
bool bloom_hash_converted(const BloomShape *shape, BloomAffinity affinity, sqlite3_value *value,
                          BloomKey *key, BloomError *error) {
  int type = sqlite3_value_type(value);
  if (key->count != 1 || type == SQLITE_BLOB || shape->type > BLOOM_BLOB) return true;
  if (type == SQLITE_FLOAT && (affinity & BLOOM_TEXT_AFFINITY)) {
    const char *text = (const char *)sqlite3_value_text(value);
    if (!text) return bloom_no_memory(error);
    add_hash_of_text(shape, text, key);
  }
  if (affinity == BLOOM_TEXT_AFFINITY || (type != SQLITE_TEXT && !shape->type)) return true;
  BloomValue number;
  if (!bloom_read_value(value, type, &number, error)) return false;
  if (type == SQLITE_TEXT) {
    number.size = strlen((const char *)number.bytes); /* SQLite may stop at a NUL */
    number.type = bloom_numeric_type(&number, &number.integer);
    if (number.type == BLOOM_VALUE_TEXT) return true;
    if (number.type == BLOOM_VALUE_REAL) number.real = sqlite3_value_double(value);
  }
  if (shape->type) add_hashes_of_printed(shape, affinity, number, key);
  if (!shape->type) add_hash_of(shape, &number, key);
  return true;
}

BloomPhrase bloom_value_phrase(sqlite3_value *value) {
  BloomPhrase phrase = {{0}};
  int type = sqlite3_value_type(value);
  size_t size = 0;
  const uint8_t *text = type == SQLITE_BLOB ? NULL : bloom_value_bytes(value, &size);
  if (text) {
    bloom_append(phrase.text, sizeof phrase,
                 type == SQLITE_TEXT ? "the text '%s'" : "the number %s",
                 bloom_excerpt(text, size).text);
  } else {
    bloom_append(phrase.text, sizeof phrase, "%s", type == SQLITE_BLOB ? "a blob" : "NULL");
  }
  return phrase;
}

BLOOM_NOINLINE bool bloom_key_error(const BloomShape *shape, sqlite3_value *value,
                                    BloomKeyStatus status, BloomError *error) {
  bool unfit = status == BLOOM_KEY_UNFIT;
  if (status == BLOOM_KEY_NO_MEMORY) return bloom_no_memory(error);
  if (status == BLOOM_KEY_HAS_NUL) {
    return bloom_refuse(error, "a filter with collate=nocase cannot look for text that has a NUL "
                               "character; to compare all its bytes, write CAST(... AS BLOB)");
  }
  return bloom_refuse(error, "a filter of type=%s cannot %s %s; %s", bloom_type_name(shape).text,
                      unfit ? "hold" : "read", bloom_value_phrase(value).text,
                      unfit ? "choose the type that the column has"
                            : bloom_type_advice(shape->type));
}
