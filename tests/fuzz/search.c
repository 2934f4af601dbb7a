/* A search's shadow tables: the input spoils the rows of a good search, which has two ranges.
 * A bit of the first byte gives it SUBSTRINGS, and a wide group. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds("VALUES (x'00'), (x'4201004009'), (x'01000c0001'), (x'01010c0b80'), (x'0200000002'), "
              "(x'20'), (x'2200009a07')");
  bool has_text = size > 0 && data[0] & 0x20;
  run(fuzz_database(),
      "DROP TABLE IF EXISTS find; DROP TABLE IF EXISTS logs; CREATE TABLE logs(id "
      "INTEGER PRIMARY KEY, key);"
      "INSERT INTO logs SELECT value, value FROM series(1, 300);"
      "UPDATE logs SET key = printf('%%.%dc', 'x') WHERE id = 100;"
      "CREATE VIRTUAL TABLE find USING bloom_search(key %s, source=logs);"
      "INSERT INTO logs SELECT value, value FROM series(301, 510); UPDATE logs "
      "SET key = '07' WHERE id = 9",
      has_text ? 60000 : 9, has_text ? "SUBSTRINGS" : "");
  spoil_rows("find", "ranges", data, size);
  repair_sum("find", "config", 16);
  repair_sum("find", "ranges", 24);
  bool opened = attempt("SELECT count(*) <= 3 FROM find WHERE key IN (7, 200, 400)", NULL, 0);
  if (size < 5) seed_opens(opened); /* the other seeds damage the search on purpose */
  attempt("SELECT coalesce((SELECT id FROM find WHERE key = 150 ORDER BY id DESC), 150) = 150",
          NULL, 0);
  attempt("SELECT count(*) <= 1 FROM find WHERE key LIKE '%xxxxxxxx%'", NULL, 0);
  attempt("SELECT count(*) <= (SELECT count(*) FROM logs) FROM find WHERE key GLOB substr(CAST(? "
          "AS TEXT), 2, 20)",
          data, size);
  attempt("SELECT bloom_stats('find') > ''", NULL, 0);
  attempt("INSERT INTO find(find) VALUES ('integrity-check')", NULL, 0);
  attempt("UPDATE logs SET key = -key WHERE id IN (61, 366)", NULL, 0);
  attempt("DELETE FROM logs WHERE id < 250", NULL, 0);
  attempt("INSERT INTO logs VALUES (1018, 1)", NULL, 0);
  attempt("INSERT INTO find(find) VALUES ('optimize')", NULL, 0);
  run(fuzz_database(), "INSERT INTO find(find) VALUES ('rebuild'), ('integrity-check')");
  return 0;
}
