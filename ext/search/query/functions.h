/* The SQL functions that a cursor's statements on the source call. */
#ifndef BLOOM_SEARCH_FUNCTIONS_H
#define BLOOM_SEARCH_FUNCTIONS_H

#include "../../host/api.h"

/* The quick test by which a query passes over most rows of a group. It takes a needle as a blob,
 * and then the text. */
#define BLOOM_NEEDLE_FUNCTION "bloom_internal_needle"

/* Takes a blob of int64_t, and a number from 0. Gives that item, or NULL if there is none. */
#define BLOOM_ITEM_FUNCTION "bloom_internal_item"

/* Takes a pointer to a gate, which is bound with this name for its type, and a rowid. */
#define BLOOM_GATE_FUNCTION "bloom_internal_gate"

typedef enum { BLOOM_SKIP_ROW, BLOOM_TEST_ROW, BLOOM_RETURN_ROW } BloomVerdict;

typedef struct BloomGate {
  BloomVerdict (*judge)(struct BloomGate *gate, int64_t rowid);
} BloomGate;

int bloom_register_cursor_functions(sqlite3 *db);

/* A program's authorizer may forbid the last two functions or turn their results into NULL, and may
 * forbid the recursive queries in which they stand. */
bool bloom_allows_cursor_functions(sqlite3 *db);

#endif
