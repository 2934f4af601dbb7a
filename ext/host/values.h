/* Reads SQLite's values into plain ones. The rules that make a key of a value are in
 * ../filter/key.h. */
#ifndef BLOOM_VALUES_H
#define BLOOM_VALUES_H

#include "../filter/key.h"
#include "api.h"

/* Reads a value whose sqlite3_value_type() is `type`. The result points into the value. */
bool bloom_read_value(sqlite3_value *value, int type, BloomValue *plain, BloomError *error);

BloomKeyStatus bloom_hash_any_value(const BloomShape *shape, sqlite3_value *value, int type,
                                    BloomKey *key);

/* Hashes a key for a filter of this shape. Text and integers, the common cases, are inlined. */
BLOOM_INLINE BloomKeyStatus bloom_hash_value(const BloomShape *shape, sqlite3_value *value,
                                             BloomKey *key) {
  int type = sqlite3_value_type(value);
  if (type == SQLITE_TEXT && !bloom_converts_text(shape)) {
    const uint8_t *text = sqlite3_value_text(value);
    if (BLOOM_UNLIKELY(!text)) return BLOOM_KEY_NO_MEMORY;
    key->hashes[0] = bloom_hash_bytes(shape, text, (size_t)sqlite3_value_bytes(value));
  } else if (type == SQLITE_INTEGER && !shape->type) {
    key->hashes[0] = bloom_hash_integer(shape, sqlite3_value_int64(value));
  } else {
    return bloom_hash_any_value(shape, value, type, key);
  }
  key->count = 1;
  return BLOOM_KEY_HASHED;
}

/* Whether a value that has just been hashed is text with a NUL character in it. */
bool bloom_text_has_nul(sqlite3_value *value);

/* bloom_hash_value() for a key that is to be looked for. NOCASE takes two texts of one length for
 * equal whatever follows a NUL, while the hash covers it all. So a "no" could be wrong there. */
BLOOM_INLINE BloomKeyStatus bloom_hash_asked(const BloomShape *shape, sqlite3_value *value,
                                             BloomKey *key) {
  BloomKeyStatus status = bloom_hash_value(shape, value, key);
  bool may_have_nul = shape->collate == BLOOM_NOCASE && status == BLOOM_KEY_HASHED;
  return BLOOM_UNLIKELY(may_have_nul) && bloom_text_has_nul(value) ? BLOOM_KEY_HAS_NUL : status;
}

/* Sets the error for a value whose `status` is BLOOM_KEY_UNFIT or worse. Returns false. */
bool bloom_key_error(const BloomShape *shape, sqlite3_value *value, BloomKeyStatus status,
                     BloomError *error);

/* Hashes a key that is to be added or removed. Returns BLOOM_KEY_HASHED or BLOOM_KEY_NULL; with any
 * other status it has set the error. */
BLOOM_INLINE BloomKeyStatus bloom_hash_to_add(const BloomShape *shape, sqlite3_value *value,
                                              uint64_t *hash, BloomError *error) {
  BloomKey key;
  BloomKeyStatus status = bloom_hash_value(shape, value, &key);
  if (BLOOM_LIKELY(status == BLOOM_KEY_HASHED)) *hash = key.hashes[0];
  if (BLOOM_UNLIKELY(status > BLOOM_KEY_NULL)) bloom_key_error(shape, value, status, error);
  return status;
}

/* Hashes a key that is to be looked for. NULL, and a key that the type cannot hold, get no hashes.
 * `*status` tells them apart. */
BLOOM_INLINE bool bloom_hash_to_test(const BloomShape *shape, sqlite3_value *value, BloomKey *key,
                                     BloomKeyStatus *status, BloomError *error) {
  *status = bloom_hash_asked(shape, value, key);
  if (BLOOM_LIKELY(*status == BLOOM_KEY_HASHED)) return true;
  key->count = 0;
  return *status <= BLOOM_KEY_UNFIT || bloom_key_error(shape, value, *status, error);
}

/* How a column converts a value that it is compared with. */
typedef enum {
  BLOOM_NO_AFFINITY,
  BLOOM_NUMERIC_AFFINITY = 1, /* INTEGER and NUMERIC */
  BLOOM_REAL_AFFINITY = 2,
  BLOOM_TEXT_AFFINITY = 4,
  BLOOM_ANY_AFFINITY = BLOOM_NUMERIC_AFFINITY | BLOOM_TEXT_AFFINITY
} BloomAffinity;

/* False if the next function would add nothing, as for a value of the column's own type. */
BLOOM_INLINE bool bloom_may_convert(const BloomShape *shape, BloomAffinity affinity,
                                    sqlite3_value *value) {
  int own_type = affinity == BLOOM_TEXT_AFFINITY ? SQLITE_TEXT : SQLITE_INTEGER;
  return affinity && (shape->type || sqlite3_value_type(value) != own_type);
}

/* Follows bloom_hash_to_test(). Gives the key the hashes that such a column's equal values have
 * too: that of 1234 for '01234', or that of '1.5' for 1.5. It keeps its own, since the user may
 * have added it in that form. */
bool bloom_hash_converted(const BloomShape *shape, BloomAffinity affinity, sqlite3_value *value,
                          BloomKey *key, BloomError *error);

/* The bytes of a blob, or of anything else as UTF-8 text. Returns NULL only if out of memory. */
const uint8_t *bloom_value_bytes(sqlite3_value *value, size_t *size);

/* Describes a value for a message: "the text 'abc'". */
BloomPhrase bloom_value_phrase(sqlite3_value *value);

#endif
