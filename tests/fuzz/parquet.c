/* Parquet: a filter's header, a whole file, and a key for each type. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds(
      "SELECT bloom_to_parquet(bloom_build(1, value * 30, 'kind=parquet')) FROM series(1, 2) "
      "GROUP BY value UNION VALUES ('2024-03-01 12:34:56.5+01:00'), ('-12.5e1')");
  bool opened = attempt(
      "SELECT bloom_verify(f) = 'ok' AND bloom_from_parquet(bloom_to_parquet(f), 'int64') = f "
      "FROM (SELECT bloom_from_parquet(?1, 'int64') AS f)",
      data, size);
  opened |= attempt(
      "SELECT coalesce(min(coalesce(bloom_verify(filter) = 'ok', note > '') AND column_name || "
      "type || rows > ''), 1) "
      "FROM bloom_parquet(?1)",
      data, size);
  static const char *const types[] = {"timestamp_ns", "time_ms", "decimal(40,3)",
                                      "uint64",       "uuid",    "double"};
  for (size_t i = 0; i < COUNT(types); i++) {
    char *sql = sqlite3_mprintf("SELECT bloom_test(bloom_build(CAST(?1 AS TEXT), 'kind=parquet, "
                                "type=%s'), CAST(?1 AS TEXT))",
                                types[i]);
    opened |= attempt(sql, data, size);
    sqlite3_free(sql);
  }
  seed_opens(opened);
  return 0;
}
