/* Reads a row's keys, and sets their bits. */
#include "imprint.h"

#include "../../filter/kinds/textbook.h"
#include "../../filter/substrings.h"
#include "../../filter/utf8.h"
#include "hashes.h"

static bool read_hash(BloomImprint *imprint, int key, sqlite3_value *value, bool *is_odd) {
  return bloom_hash_stored(key, value, &imprint->hashes[imprint->hash_count++], is_odd);
}

/* A blob is hashed first, for to read it as text makes it text. */
static bool read_grams(BloomImprint *imprint, int key, sqlite3_value *value, bool *is_odd) {
  int type = sqlite3_value_type(value);
  if (type != SQLITE_TEXT && !read_hash(imprint, key, value, is_odd)) return false;
  *is_odd = type == SQLITE_FLOAT;
  if (type == SQLITE_FLOAT || type == SQLITE_NULL) return true;
  const uint8_t *bytes = sqlite3_value_text(value);
  size_t size = (size_t)sqlite3_value_bytes(value);
  if (!bytes || (type == SQLITE_TEXT && !bloom_equal_by_grams(bytes) &&
                 !read_hash(imprint, key, value, is_odd))) {
    return false;
  }
  *is_odd |= !bloom_is_utf8(bytes, size);
  imprint->texts[imprint->text_count++] = (BloomKeyText){bytes, size, key};
  imprint->text_bytes += size;
  return true;
}

bool bloom_imprint_read(const BloomSearchOptions *options, sqlite3_value **values,
                        BloomImprint *imprint) {
  imprint->text_bytes = imprint->odd_keys = imprint->hash_count = imprint->text_count = 0;
  for (int key = 0; key < options->key_count; key++) {
    bool is_odd;
    if (!(bloom_has_grams(options, key) ? read_grams(imprint, key, values[key], &is_odd)
                                        : read_hash(imprint, key, values[key], &is_odd))) {
      return false;
    }
    if (BLOOM_LIKELY(!is_odd)) continue;
    imprint->hashes[imprint->hash_count++] = bloom_hash_of_odd(key);
    imprint->odd_keys |= UINT32_C(1) << key;
  }
  return true;
}

void bloom_imprint_put(const BloomImprint *imprint, uint8_t *filter, uint64_t bits,
                       unsigned parts) {
  for (unsigned hash = 0; hash < imprint->hash_count; hash++) {
    BloomPositions positions = bloom_positions(imprint->hashes[hash], bits);
#pragma GCC unroll 16
    for (unsigned i = 0; i < BLOOM_GROUP_HASHES; i++) {
      uint64_t position = bloom_next_position(&positions);
      filter[position / 8] |= (uint8_t)(1U << position % 8);
    }
  }
  for (unsigned i = 0; i < imprint->text_count; i++) {
    const BloomKeyText *text = &imprint->texts[i];
    BLOOM_ASSERT(bits == BLOOM_PART_BITS);
    bloom_add_grams(filter, parts, (uint32_t)text->key, text->bytes, text->size);
  }
}
