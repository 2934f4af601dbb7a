/* Lists. The first byte chooses how the rest is read. */
#include "fuzz.h"

#define TRIMMED "key = trim(key, ' ' || char(9, 10, 13))"

/* The arguments, and what must hold of each key. */
static const char *const ways[][2] = {
    {"NULL", TRIMMED},
    {"'key'", TRIMMED},
    {"2", TRIMMED},
    {"1, 'separator=:'", TRIMMED},
    {"'key', 'encoding=utf-16'", TRIMMED},
    {"'encoding=cp1252'", TRIMMED},
    {"'format=raw'", "NOT instr(CAST(key AS BLOB), x'0a')"},
    {"'format=hosts'", "key NOT GLOB '*[ #' || char(9, 10, 13) || ']*'"},
    {"'key', 'comment=#'", TRIMMED},
    {"1, 'comment=#, quote=none'", TRIMMED " AND NOT instr(key, char(10))"},
    {"'key', 'separator=blanks, comment=//'", TRIMMED},
    {"2, 'separator=space'", TRIMMED},
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds(
      "SELECT char(value) || replace(column1, '~', char(10)) FROM series(0, 11), (VALUES "
      "('sep=;~a;key' || char(13) || '~1;\"x\"\"y\"', '012356'), "
      "('Title~key,b~ é ,\"2\"', '01356'), ('# feed~# \"a\", key~1, \"x\"~# END', '12789'), "
      "('// a  key~1 \"x y\"~ 2 z ', '6a'), ('0.0.0.0 a.example~::1 b # c', '67b'), "
      "('a' || char(9) || 'x, y~b' || char(9) || '\"z\"', '29')) "
      "WHERE instr(column2, printf('%x', value)) UNION ALL "
      "SELECT char(value) || x'fffe6b00650079000a003dd800de' FROM series(3, 8)");
  if (size == 0) return 0;
  const char *const *way = ways[data[0] % COUNT(ways)];
  char *sql = sqlite3_mprintf("SELECT coalesce(min(length(CAST(key AS BLOB)) > 0 AND line > 0 AND "
                              "%s), 1) FROM bloom_list(?1, %s)",
                              way[1], way[0]);
  seed_opens(attempt(sql, data + 1, size - 1));
  sqlite3_free(sql);
  return 0;
}
