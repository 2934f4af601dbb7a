/* Spells and reads the names of Parquet's types. */
#include "types.h"

#include <stdlib.h>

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

/* Reads `before`, and then a number below 100, with any spaces around them. */
static bool take_small_number(const char **text, char before, uint8_t *number) {
  const char *at = *text + strspn(*text, " ");
  if (*at != before) return false;
  at += 1 + strspn(at + 1, " ");
  size_t digits = strspn(at, "0123456789");
  if (digits < 1 || digits > 2) return false;
  *number = (uint8_t)strtoul(at, NULL, 10);
  *text = at + digits + strspn(at + digits, " ");
  return true;
}

bool bloom_parse_type(const char *name, BloomShape *shape) {
  BloomDecimalType *decimal = &shape->decimal;
  if (strncmp(name, "decimal", 7) == 0) {
    name += 7;
    shape->type = BLOOM_DECIMAL;
    if (!take_small_number(&name, '(', &decimal->precision)) return false;
    if (*name == ',' && !take_small_number(&name, ',', &decimal->scale)) return false;
    return strcmp(name, ")") == 0 && bloom_decimal_is_valid((BloomDecimalType){
                                         decimal->precision, decimal->scale, BLOOM_IN_ANY});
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
  if (bloom_is_floating(type)) return "NaN has many encodings, so no filter can rule it out";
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
