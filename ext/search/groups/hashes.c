/* Hashes the values of fields. All fields share a filter, so each has its number for a seed. */
#include "hashes.h"

#include "../../filter/kinds/common.h"
#include "../../filter/utf8.h"
#include "../../text/grams.h"

#include <math.h>

/* What is hashed for a NULL, and to say that a row has a noncanonical value. */
enum { NULL_WORD, NONCANONICAL_WORD };

BLOOM_INLINE BloomShape rules_of(int field) {
  return (BloomShape){.seed = (uint64_t)field, .collate = BLOOM_NOCASE};
}

uint64_t bloom_noncanonical_hash(int field) {
  BloomShape rules = rules_of(field);
  return bloom_hash_word(&rules, NONCANONICAL_WORD, BLOOM_OF_PARTS);
}

uint64_t bloom_hash_number(int field, const BloomValue *number) {
  BloomShape rules = rules_of(field);
  BloomKey hashed;
  bloom_hash_key(&rules, number, &hashed);
  return hashed.hashes[0];
}

/* Text can hold a NUL. NOCASE compares no further than that, and some releases read a number no
 * further. So we hash only what comes before it. */
static bool read_text(sqlite3_value *value, BloomValue *text) {
  *text = (BloomValue){.type = BLOOM_VALUE_TEXT, .bytes = sqlite3_value_text(value)};
  if (text->bytes) text->size = strlen((const char *)text->bytes);
  return text->bytes != NULL;
}

/* We let SQLite read the digits of a real, so that we get the very number that it compares. */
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

/* Sets the top bit of each byte whose other seven bits are from `low` to `high`. */
BLOOM_INLINE uint64_t bytes_between(uint64_t word, unsigned low, unsigned high) {
  const uint64_t ones = UINT64_MAX / 255, bytes = word & 127 * ones;
  return (bytes + (128 - low) * ones) & ~(bytes + (127 - high) * ones) & 128 * ones;
}

/* Whether text surely needs no folding or trimming, and has a letter that no number has. Most
 * values are like that, and this looks at eight bytes at a time. */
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

BLOOM_NOINLINE static uint64_t hash_any_text(int field, BloomValue text, bool *is_noncanonical) {
  BloomShape rules = rules_of(field);
  bool is_number = bloom_numeric_type(&text, &text.integer) != BLOOM_VALUE_TEXT;
  text.size = without_last_spaces(text.bytes, text.size);
  *is_noncanonical = is_number && !bloom_spells_integer(text.bytes, text.size, &text.integer);
  return bloom_hash_any_bytes(&rules, text.bytes, text.size);
}

BLOOM_HOT bool bloom_hash_field(int field, sqlite3_value *value, uint64_t *hash,
                                bool *is_noncanonical) {
  BloomValue text;
  *is_noncanonical = false;
  if (sqlite3_value_type(value) != SQLITE_TEXT) {
    BloomShape rules = rules_of(field);
    BloomKey hashed = {0};
    BloomKeyStatus status = bloom_hash_value(&rules, value, &hashed);
    *hash = status == BLOOM_KEY_NULL ? bloom_hash_word(&rules, NULL_WORD, BLOOM_OF_PARTS)
                                     : hashed.hashes[0];
    return status != BLOOM_KEY_NO_MEMORY;
  }
  if (!read_text(value, &text)) return false;
  *hash = is_plain_word(&text)
              ? bloom_hash_bytes(&(BloomShape){.seed = (uint64_t)field}, text.bytes, text.size)
              : hash_any_text(field, text, is_noncanonical);
  return true;
}

bool bloom_may_be_in_number(const uint8_t *bytes, size_t size) {
  for (const uint8_t *at = bytes; at < bytes + size; at++) {
    if ((*at < '+' || *at > '9') && *at > ' ' && bloom_lower_byte(*at) != 'e') return false;
  }
  return true;
}

/* Text with fewer characters has too few grams to tell it from others. */
size_t bloom_equal_by_grams(const uint8_t *text) {
  size_t size = without_last_spaces(text, strlen((const char *)text)), least = 12;
  if (size >= least && !bloom_is_ascii(text, least)) {
    for (size_t at = 0; at < least && least <= size; at++) least += bloom_is_continuation(text[at]);
  }
  return size < least || bloom_may_be_in_number(text, size) ? 0 : size;
}

BLOOM_INLINE bool read_hash(const BloomSearch *search, BloomRowHashes *row, int field,
                            sqlite3_value *value, bool *is_noncanonical) {
  uint64_t *hash = &row->hashes[row->hash_count++];
  BloomValue number;
  if (!bloom_hash_field(field, value, hash, is_noncanonical)) return false;
  if (BLOOM_LIKELY(!*is_noncanonical) || search->format < BLOOM_SEARCH_FORMAT) return true;
  if (!bloom_read_number(value, &number)) return false;
  *is_noncanonical = number.type != BLOOM_VALUE_INTEGER;
  if (!*is_noncanonical) *hash = bloom_hash_number(field, &number);
  return true;
}

/* sqlite3_value_text() turns a blob into text, so a blob is hashed before that. Every release
 * spells infinity as `Inf`, which a needle finds by its grams. */
static bool read_grams(const BloomSearch *search, BloomRowHashes *row, int field,
                       sqlite3_value *value, bool *is_noncanonical) {
  int type = sqlite3_value_type(value);
  if (type != SQLITE_TEXT && !read_hash(search, row, field, value, is_noncanonical)) return false;
  *is_noncanonical = type == SQLITE_FLOAT;
  if (type == SQLITE_NULL || (type == SQLITE_FLOAT && isfinite(sqlite3_value_double(value)))) {
    return true;
  }
  const uint8_t *bytes = sqlite3_value_text(value);
  size_t size = (size_t)sqlite3_value_bytes(value);
  if (!bytes) return false;
  bool needs_hash = type == SQLITE_TEXT && !bloom_equal_by_grams(bytes);
  if (needs_hash && !read_hash(search, row, field, value, is_noncanonical)) return false;
  *is_noncanonical |= !bloom_is_utf8(bytes, size);
  row->texts[row->text_count++] = (BloomNeedle){bytes, size};
  row->text_bytes += size;
  return true;
}

bool bloom_hash_row(const BloomSearch *search, sqlite3_value **values, BloomRowHashes *row) {
  const BloomSearchOptions *options = &search->options;
  row->text_bytes = row->noncanonical_fields = row->hash_count = row->text_count = 0;
  for (int field = 0; field < options->field_count; field++) {
    bool is_noncanonical;
    bool ok = bloom_has_grams(options, field)
                  ? read_grams(search, row, field, values[field], &is_noncanonical)
                  : read_hash(search, row, field, values[field], &is_noncanonical);
    if (!ok) return false;
    if (BLOOM_LIKELY(!is_noncanonical)) continue;
    row->hashes[row->hash_count++] = bloom_noncanonical_hash(field);
    row->noncanonical_fields |= UINT32_C(1) << field;
  }
  return true;
}

void bloom_set_row_bits(const BloomRowHashes *row, uint8_t *filter, uint64_t bits, unsigned parts) {
  for (unsigned hash = 0; hash < row->hash_count; hash++) {
    BloomPositions positions = bloom_positions(row->hashes[hash], bits);
#pragma GCC unroll 16
    for (unsigned i = 0; i < BLOOM_GROUP_HASHES; i++) {
      uint64_t position = bloom_next_position(&positions);
      filter[position / 8] |= (uint8_t)(1U << position % 8);
    }
  }
  for (unsigned i = 0; i < row->text_count; i++) {
    BLOOM_ASSERT(bits == BLOOM_PART_BITS);
    bloom_add_grams(filter, parts, row->texts[i].bytes, row->texts[i].size);
  }
}
