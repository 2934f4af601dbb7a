/* Shadow tables. The input is a config row, a byte of flags, a byte that begins the map and
 * fills the chunks, and a row of the redo table or the log. Checksums are repaired, but for those
 * that the flags spoil. */
#include "fuzz.h"

enum { FORMAT_1_CONFIG = 132, LOG_CHECKSUM = 148, CONFIG = 190, FLAGS = CONFIG, FILL, REDO };
enum { ROLLING = 8, AT_WAITING = 180 };
enum { HAS_LOG = 64, LITTLE_MEMORY = 128 };

/* Returns the row's checksum. */
static uint64_t put_row(const char *table, int64_t id, const uint8_t *bytes, size_t size,
                        bool spoil) {
  uint64_t checksum = bloom_checksum(bytes, size, (uint64_t)id) + spoil;
  char *sql = sqlite3_mprintf("REPLACE INTO seen_%s VALUES (%lld, %lld, ?1)", table, id, checksum);
  attempt(sql, bytes, size);
  sqlite3_free(sql);
  return checksum;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  /* Each kind with a log, and with a redo row if its key can be added. */
  write_seeds("SELECT substr(bloom_build(value, kinds.column1), 1, 64) || x'01' || zeroblob(75) || "
              "x'01' || zeroblob(31) || x'28' || zeroblob(17) || tails.column1 FROM " EACH_KIND
              " AS kinds, series(1, 9), "
              "(VALUES (x'0001000000000000000000'), (x'4001030000000000000000110000')) AS tails "
              "WHERE tails.column1 > x'40' OR kinds.column1 NOT IN ('kind=ribbon', 'kind=cuckoo') "
              "GROUP BY kinds.column1, tails.column1");
  if (size < REDO) return 0;
  uint8_t config[CONFIG], chunk[BLOOM_CHUNK_BYTES], map[BLOOM_CHUNK_BYTES] = {data[FILL]};
  unsigned flags = data[FLAGS];
  memcpy(config, data, CONFIG);
  bloom_put64(config + 8, bloom_get64(config + 8) % (UINT64_C(1) << 32)); /* or scans are slow */
  if (flags & HAS_LOG) config[4] = 2;
  bloom_put64(config + LOG_CHECKSUM, bloom_checksum(data + REDO, size - REDO, flags >> 4 & 1));
  memset(chunk, data[FILL], sizeof chunk);

  run(fuzz_database(), "DROP TABLE IF EXISTS seen; CREATE VIRTUAL TABLE seen USING bloom%s",
      flags & LITTLE_MEMORY ? "(cache=0)" : "");
  uint64_t sum = 0;
  for (int id = -1; id < 1 + data[FILL] / 64; id++) {
    sum += put_row("chunks", id, id < 0 ? map : chunk, sizeof chunk - (flags & 4), flags & 8);
  }
  bloom_put64(config + 48, sum);
  bloom_put64(config + 56, bloom_checksum(config, 56, 0));
  size_t config_size = flags & HAS_LOG ? CONFIG : FORMAT_1_CONFIG;
  if (config[5] == ROLLING) config_size = (flags & HAS_LOG ? AT_WAITING : FORMAT_1_CONFIG) + 8;
  put_row("config", 0, config, config_size - (flags & 1), flags & 2);
  if (size > REDO) put_row("redo", flags >> 4 & 1, data + REDO, size - REDO, flags & 32);

  seed_opens(
      attempt("SELECT bloom_has('seen', 1) = EXISTS (SELECT 1 FROM seen WHERE key = 1)", NULL, 0));
  attempt("SELECT json_valid(bloom_stats('seen')) AND bloom_verify(bloom_export('seen')) = 'ok'",
          NULL, 0);
  if (attempt("INSERT INTO seen VALUES (2), (3)", NULL, 0)) {
    attempt("SELECT bloom_has('seen', 2)", NULL, 0);
  }
  attempt("DELETE FROM seen WHERE key = 2", NULL, 0);
  attempt("INSERT INTO seen(seen) VALUES ('integrity-check')", NULL, 0);
  attempt("INSERT INTO seen(seen) VALUES ('optimize')", NULL, 0);
  attempt("INSERT INTO seen(seen) VALUES ('clear')", NULL, 0);
  return 0;
}
