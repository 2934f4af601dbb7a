/* Damages the shadow rows of a table that keeps segments, and repairs their checksums. */
#include "fuzz.h"

static void write_row(const char *name, const char *table, int64_t id, const uint8_t *row,
                      size_t size) {
  sqlite3_stmt *update =
      prepare(fuzz_database(), "UPDATE %s_%s SET checksum = %lld, data = ? WHERE id = %lld", name,
              table, bloom_checksum(row, size, (uint64_t)id), id);
  sqlite3_bind_blob(update, 1, row, (int)size, SQLITE_STATIC);
  run_prepared(update);
  sqlite3_finalize(update);
}

static void spoil(const char *name, const char *table, const uint8_t *edit) {
  sqlite3_stmt *rows = prepare(fuzz_database(), "SELECT id, data FROM %s_%s LIMIT 1 OFFSET %d",
                               name, table, edit[1] % 12);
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
    write_row(name, table, id, row, size);
  }
  sqlite3_finalize(rows);
}

void spoil_rows(const char *name, const char *third_table, const uint8_t *data, size_t size) {
  const char *const tables[] = {"config", "chunks", third_table};
  for (size_t at = 0; at + 5 <= BLOOM_MIN(size, 40); at += 5) {
    spoil(name, tables[data[at] % COUNT(tables)], data + at);
  }
}

void repair_sum(const char *name, const char *table, size_t offset) {
  uint8_t config[BLOOM_CHUNK_BYTES];
  uint64_t sum = 0;
  sqlite3_stmt *rows =
      prepare(fuzz_database(), "SELECT checksum FROM %s_%s WHERE id <> 0", name, table);
  while (sqlite3_step(rows) == SQLITE_ROW) sum += (uint64_t)sqlite3_column_int64(rows, 0);
  sqlite3_finalize(rows);
  rows = prepare(fuzz_database(), "SELECT data FROM %s_config WHERE id = 0", name);
  if (sqlite3_step(rows) != SQLITE_ROW) die("there is no config row");
  size_t size = (size_t)sqlite3_column_bytes(rows, 0);
  memcpy(config, sqlite3_column_blob(rows, 0), size);
  sqlite3_finalize(rows);
  bloom_put64(config + offset, sum);
  write_row(name, "config", 0, config, size);
}
