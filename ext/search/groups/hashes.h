/* The hashes that a row puts in its group's filter, and those that a query looks for. If SQL could
 * call a row's value and a query's value equal, the two have a hash in common.
 *
 * A virtual table is not always told how its values will be compared. So text is hashed in lower
 * case and without its last spaces, which serves all three of SQLite's collations. And a comparison
 * may read text as a number, so '7' and '007' have the hash of 7. A SUBSTRINGS field puts in the
 * grams of its value as text, and the hash only if those will not do for `=`. All fields share
 * their grams; see text/grams.h.
 *
 * A few values can match a query that has none of their hashes. They are *noncanonical*:
 *
 * - text that spells a real, such as '1.50', since releases of SQLite read those differently;
 * - in format 3, text such as '007' too, which there has the hash of its bytes;
 * - with SUBSTRINGS, a real, which releases of SQLite spell differently;
 * - with SUBSTRINGS, invalid UTF-8, which LIKE may read as other characters.
 *
 * A row with such a value puts in one more hash, which is the same for all of them. Each query that
 * such a value could match looks for that hash too. */
#ifndef BLOOM_HASHES_H
#define BLOOM_HASHES_H

#include "../../text/substrings.h"
#include "../state/search.h"

/* The bits that a hash sets. A half-full filter then passes an absent value once in 2^16, and takes
 * 23 bits a value. */
enum { BLOOM_GROUP_HASHES = 16 };

/* The hash of a value in this field, as format 3 has it. Returns false if out of memory. */
bool bloom_hash_field(int field, sqlite3_value *value, uint64_t *hash, bool *is_noncanonical);
uint64_t bloom_noncanonical_hash(int field);

/* Reads a number, or text that a comparison may read as one. Otherwise `number->type` is
 * BLOOM_VALUE_NULL. Returns false if out of memory. The second function hashes such a number. */
bool bloom_read_number(sqlite3_value *value, BloomValue *number);
uint64_t bloom_hash_number(int field, const BloomValue *number);

/* If `=` finds this text in a SUBSTRINGS field by its grams, returns the length of the start that
 * all equal text shares. Returns 0 if it finds it by its hash. */
size_t bloom_equal_by_grams(const uint8_t *text);

/* False if no number, as text, has these bytes in it. */
bool bloom_may_be_in_number(const uint8_t *bytes, size_t size);

/* What one row puts in a filter: its hashes, and the texts whose grams it adds. Those point into
 * the row's values. */
typedef struct {
  uint64_t text_bytes;
  uint32_t noncanonical_fields;
  unsigned hash_count, text_count;
  uint64_t hashes[2 * BLOOM_MOST_FIELDS]; /* a field's own, and the noncanonical one */
  BloomNeedle texts[BLOOM_MOST_FIELDS];
} BloomRowHashes;

/* Takes a value for each field. Returns false if out of memory. */
bool bloom_hash_row(const BloomSearch *search, sqlite3_value **values, BloomRowHashes *row);

/* The filter has so many parts, each of `bits`. Hashes go in the first. */
void bloom_set_row_bits(const BloomRowHashes *row, uint8_t *filter, uint64_t bits, unsigned parts);

#endif
