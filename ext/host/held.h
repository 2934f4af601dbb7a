/* A filter that an aggregate keeps from its first row to its end: a blob, a handle or a table. */
#ifndef BLOOM_HELD_H
#define BLOOM_HELD_H

#include "arguments.h"

/* It starts as zeros. It never points into an SQL value. */
typedef struct {
  BloomFilter filter; /* its shape is as it was at the first row */
  BloomConnection *connection;
  void *table;
  BloomAffinity affinity; /* of that table's source */
  uint8_t handle[BLOOM_HANDLE_BYTES];
  BloomBlob copy;
  bool is_bound; /* it is a large blob that every row brings again, with this `header` */
  uint8_t header[BLOOM_HEADER_BYTES];
} BloomHeld;

/* Takes the call's first argument. Release it whether or not this succeeds. */
bool bloom_hold(BloomHeld *held, BloomCall *call);
void bloom_held_release(BloomHeld *held);

/* Call for each row, with its first argument. */
bool bloom_held_check_bound(const BloomHeld *held, sqlite3_value *value, BloomError *error);
BLOOM_INLINE bool bloom_held_next_row(BloomHeld *held, sqlite3_value *value, BloomError *error) {
  return !held->is_bound || bloom_held_check_bound(held, value, error);
}

/* As BloomKind's test_batch(). */
bool bloom_held_test(BloomHeld *held, const uint64_t *hashes, size_t count, bool *maybe,
                     BloomError *error);

#endif
