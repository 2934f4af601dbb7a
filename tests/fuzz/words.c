/* Typed text, and the value that it is looked for in. The first byte is a width, and the second
 * says where the one ends and the other begins. */
#include "fuzz.h"

#define INPUT                                                                                      \
  " FROM (SELECT CAST(substr(?1, 3, cut) AS TEXT) AS typed, ifnull(substr(?1, 3 + cut), x'') AS "  \
  "value,"                                                                                         \
  "  1 + unicode(hex(substr(?1, 1, 1))) % 32 AS width FROM (SELECT ifnull(unicode(substr(?1, 2, "  \
  "1)), 0) AS cut))"

/* The value without the bytes that are our markers, which are never part of valid UTF-8. */
#define PLAIN "CAST(replace(replace(value, x'fe', ''), x'ff', '') AS BLOB)"

#define QUOTE "substr('\"“”„«»', n, 1)"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  write_seeds(
      "SELECT CAST(char(9, length(CAST(column1 AS BLOB))) || column1 || column2 AS BLOB) "
      "FROM (VALUES "
      "('cafe \"au lait', 'Un CAFE\u0301 au lait, s’il vous plaît'), ('ошибка ß', 'ОШИБКА: "
      "Straße'), "
      "('a aa ab ba b c d e f', 'abaaba fedc'), ('', 'か\u3099'), ('“각 ﷺ” «a»', '가 ｶﾞ கொ'))");
  if (size < 3) return 0;
  seed_opens(attempt("SELECT bloom_highlight(typed, value, '', '') IS CAST(value AS TEXT)" INPUT,
                     data, size));

  /* A value that is cut keeps the marker of its first match. */
  attempt("SELECT (instr(CAST(bloom_highlight(typed, " PLAIN
          ", x'fe', x'ff', width) AS BLOB), x'fe') > 0)"
          " = (CAST(bloom_highlight(typed, " PLAIN ", x'fe', '') AS BLOB) <> " PLAIN ")" INPUT,
          data, size);

  /* If the words are found, they are highlighted. */
  attempt("SELECT bloom_text_match(typed, NULL) OR NOT bloom_text_match(typed, value) "
          "OR bloom_highlight(typed, value, '[', ']') <> CAST(value AS TEXT)" INPUT,
          data, size);

  /* Any text finds itself as a phrase, with its quotes doubled; and as words, without them. */
  attempt("WITH RECURSIVE forms(n, phrase, words) AS (SELECT 1, ?1, ?1 UNION ALL SELECT n + 1,"
          "  replace(phrase, " QUOTE ", " QUOTE " || " QUOTE "), replace(words, " QUOTE ", ' ')"
          "  FROM forms WHERE n < 7)"
          "SELECT bloom_text_match('\"' || phrase, ?1) AND bloom_text_match(words, 1, ?1, NULL) "
          "FROM forms WHERE n = 7",
          data, size);
  return 0;
}
