/* Lists. The first byte chooses how the rest is read. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const char *const ways[] = {
      "NULL", "'key'", "2", "1, 'separator=:'", "'key', 'encoding=utf-16'", "'encoding=cp1252'"};
  write_seeds("SELECT char(value) || column1 FROM series(0, 5), (VALUES ('sep=;' || char(10) || "
              "'a;key' || char(13, 10) || '1;\"x\"\"y\"', '01235'), "
              "('Title' || char(10) || 'key,b' || char(10) || ' é ,\"2\"', '0135'), "
              "(x'fffe6b00650079000a003dd800de', '01345')) WHERE instr(column2, value)");
  if (size == 0) return 0;
  char *sql = sqlite3_mprintf("SELECT coalesce(min(length(key) > 0 AND key = trim(key) AND line > "
                              "0), 1) FROM bloom_list(?1, %s)",
                              ways[data[0] % COUNT(ways)]);
  seed_opens(attempt(sql, data + 1, size - 1));
  sqlite3_free(sql);
  return 0;
}
