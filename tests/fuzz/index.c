/* An index's shadow tables. Each five bytes of the input change one byte of a row of a good index,
 * or cut the row there. The checksums are then repaired. */
#include "fuzz.h"

static void spoil(const uint8_t *edit) {
  static const char *const tables[] = {"config", "chunks", "entries"};
  const char *table = tables[edit[0] % COUNT(tables)];
  sqlite3_stmt *rows = prepare(fuzz_database(), "SELECT id, data FROM parts_%s LIMIT 1 OFFSET %d",
                               table, edit[1] % 12);
  if (sqlite3_step(rows) == SQLITE_ROW) {
    uint8_t row[BLOOM_CHUNK_BYTES];
    int64_t id = sqlite3_column_int64(rows, 0);
    size_t size = (size_t)sqlite3_column_bytes(rows, 1),
           at = (size_t)(edit[2] << 8 | edit[3]) % size;
    memcpy(row, sqlite3_column_blob(rows, 1), size);
    sqlite3_reset(rows);
    row[at] = edit[4];
    if (edit[0] & 0x80) size = at + 1;
    if (edit[0] & 0x40 && size >= BLOOM_HEADER_BYTES) {
      bloom_put64(row + 56, bloom_checksum(row, 56, 0));
    }
    char *sql = sqlite3_mprintf("UPDATE parts_%s SET checksum = %lld, data = ?1 WHERE id = %lld",
                                table, bloom_checksum(row, size, (uint64_t)id), id);
    attempt(sql, row, size);
    sqlite3_free(sql);
  }
  sqlite3_finalize(rows);
}

static void repair_sum(void) {
  enum { AT_SUM = 40, CONFIG_BYTES = 56 };
  uint8_t config[CONFIG_BYTES] = {0};
  uint64_t sum = 0;
  sqlite3_stmt *rows = prepare(fuzz_database(), "SELECT id, checksum, data FROM parts_config");
  while (sqlite3_step(rows) == SQLITE_ROW) {
    size_t size = (size_t)sqlite3_column_bytes(rows, 2);
    if (sqlite3_column_int64(rows, 0) == 0) {
      memcpy(config, sqlite3_column_blob(rows, 2), BLOOM_MIN(size, sizeof config));
    }
    if (sqlite3_column_int64(rows, 0) != 0) sum += (uint64_t)sqlite3_column_int64(rows, 1);
  }
  sqlite3_finalize(rows);
  bloom_put64(config + AT_SUM, sum);
  char *sql = sqlite3_mprintf("UPDATE parts_config SET checksum = %lld, data = ?1 WHERE id = 0",
                              bloom_checksum(config, sizeof config, 0));
  attempt(sql, config, sizeof config);
  sqlite3_free(sql);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds("VALUES (x'00'), (x'4201000810'), (x'0002004001'), (x'0201004102')");
  run(fuzz_database(),
      "CREATE TABLE IF NOT EXISTS blobs AS SELECT bloom_build(1, column1) AS filter FROM " EACH_KIND
      " GROUP BY column1 "
      "UNION ALL SELECT bloom_add(bloom_new(9), value) FROM series(1, 16) UNION ALL SELECT NULL;"
      "DROP TABLE IF EXISTS parts; CREATE VIRTUAL TABLE parts USING bloom_index;"
      "INSERT INTO parts SELECT rowid, filter FROM blobs; INSERT INTO parts(parts) VALUES "
      "('optimize')");
  for (size_t at = 0; at + 5 <= BLOOM_MIN(size, 40); at += 5) spoil(data + at);
  repair_sum();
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
