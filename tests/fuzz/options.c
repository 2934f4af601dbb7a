/* Options. Whatever filter they give must hold its keys, and be given again by its own report. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds("SELECT bloom_info(bloom_build(1, column1)) FROM " EACH_KIND
              " GROUP BY column1 UNION "
              "SELECT column1 || ', fpp=0.1%, \"bytes\"=1_000, pow2=true, seed=0x' || (column1 NOT "
              "LIKE '%parquet%') FROM " EACH_KIND);
  attempt("SELECT bloom_test(bloom_build(value, CAST(?1 AS TEXT)), 2) FROM series(1, 3)", data,
          size);
  attempt("SELECT bloom_test(bloom_build(k, 'affinity=numeric, collate=rtrim'), k) "
          "FROM (SELECT CAST(?1 AS TEXT) AS k UNION SELECT x'892829' || ?1) GROUP BY k",
          data, size);
  attempt("SELECT json_valid(bloom_params(CAST(?1 AS TEXT)))", data, size);
  if (!seed_opens(attempt("SELECT bloom_new(CAST(?1 AS TEXT))", data, size))) return 0;
  if (!attempt("SELECT bloom_verify(f) = 'ok' AND bloom_new(bloom_info(f)) = f "
               "FROM (SELECT bloom_new(CAST(?1 AS TEXT)) AS f)",
               data, size)) {
    abort();
  }
  return 0;
}
