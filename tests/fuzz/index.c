/* An index's shadow tables: the input spoils the rows of a good index. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds("VALUES (x'00'), (x'4201000810'), (x'0002004001'), (x'0201004102')");
  run(fuzz_database(),
      "CREATE TABLE IF NOT EXISTS blobs AS SELECT bloom_build(1, column1) AS filter FROM " EACH_KIND
      " GROUP BY column1 "
      "UNION ALL SELECT bloom_add(bloom_new(9), value) FROM series(1, 16) UNION ALL SELECT NULL;"
      "DROP TABLE IF EXISTS parts; CREATE VIRTUAL TABLE parts USING bloom_index;"
      "INSERT INTO parts SELECT rowid, filter FROM blobs; INSERT INTO parts(parts) VALUES "
      "('optimize')");
  spoil_rows("parts", "entries", data, size);
  repair_sum("parts", "config", 40);
  attempt("SELECT count(*) >= 0 FROM parts WHERE name = 12 AND key = 1", NULL, 0);
  bool opened = attempt("SELECT count(name) >= 0 FROM parts(1)", NULL, 0);
  if (size < 5) seed_opens(opened); /* the other seeds damage the index on purpose */
  attempt("SELECT coalesce(min(bloom_verify(filter) = 'ok'), 1) FROM parts", NULL, 0);
  attempt("DELETE FROM parts WHERE name IN (3, 12)", NULL, 0);
  attempt("REPLACE INTO parts SELECT value, bloom_new(9) FROM series(14, 22)", NULL, 0);
  attempt("INSERT INTO parts(parts) VALUES ('integrity-check')", NULL, 0);
  attempt("INSERT INTO parts(parts) VALUES ('optimize')", NULL, 0);
  return 0;
}
