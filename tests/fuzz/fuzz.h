/* libFuzzer targets. Each feeds its input to SQL, in a program that has the library linked in. */
#ifndef FUZZ_H
#define FUZZ_H

#include "../../ext/bloom.h"
#include "../../ext/filter/format.h"
#include "../support/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* One connection for the whole run, with small limits, so that each input is quick. */
sqlite3 *fuzz_database(void);

/* Runs one statement with the bytes as ?1. An error is fine. A row that begins with 0 is a broken
 * promise, and aborts. Returns whether the statement succeeded. */
bool attempt(const char *sql, const void *data, size_t size);

/* If $FUZZ_SEEDS names a folder, writes the query's blobs there, as first inputs. */
void write_seeds(const char *sql);

/* The options of a small filter of each kind, as a subquery with `column1`. */
#define EACH_KIND                                                                                  \
  "(VALUES ('kind=classic, collate=nocase'), ('kind=blocked'), ('kind=counting'), "                \
  "('kind=scalable, capacity=2'), ('kind=ribbon'), ('kind=parquet, type=float'), "                 \
  "('kind=cuckoo'), ('kind=rolling, capacity=9'), ('kind=parquet, type=decimal(9,2)'))"

#endif
