/* libFuzzer targets. Each feeds its input to SQL, in a program that has the library linked in. */
#ifndef FUZZ_H
#define FUZZ_H

#include "../../ext/bloom.h"
#include "../../ext/filter/blob.h"
#include "../support/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* One connection for the whole run, with small limits, so that each input is quick. */
sqlite3 *fuzz_database(void);

/* Runs one statement with the bytes as ?1, and returns whether it succeeded. The library may refuse
 * the input. Any other error aborts, and so does a row that begins with 0, a broken promise. */
bool attempt_on_line(int line, const char *sql, const void *data, size_t size);
#define attempt(...) attempt_on_line(__LINE__, __VA_ARGS__)

/* A fuzzer whose seeds are refused tests little but the refusal. So with $FUZZ_CHECK set, for a run
 * on the seeds alone, this aborts unless `opened`; and each attempt() must succeed for some seed.
 * Returns `opened`. */
bool seed_opens(bool opened);

/* If $FUZZ_SEEDS names a folder, writes the query's blobs there, as first inputs. */
void write_seeds(const char *sql);

/* Each five bytes of the input change one byte of a shadow row of this table, or cut the row there.
 * The second function puts the sum of a shadow table's checksums at this offset of config row 0. */
void spoil_rows(const char *name, const char *third_table, const uint8_t *data, size_t size);
void repair_sum(const char *name, const char *table, size_t offset);

/* The options of a small filter of each kind, as a subquery with `column1`. */
#define EACH_KIND                                                                                  \
  "(VALUES ('kind=classic, collate=nocase'), ('kind=blocked'), ('kind=counting'), "                \
  "('kind=scalable, capacity=2'), ('kind=ribbon'), ('kind=parquet, type=float'), "                 \
  "('kind=cuckoo'), ('kind=rolling, capacity=9'), ('kind=parquet, type=decimal(9,2)'))"

#endif
