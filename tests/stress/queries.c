/* Writes each sort of term, and each shape of query around them. It leaves out what sql/limits.md
 * says can lose a row, but not what is an error. */
#include "queries.h"

const char *const odd_values[] = {"NULL",
                                  "0",
                                  "-0.0",
                                  "'0'",
                                  "'-0'",
                                  "7",
                                  "7.0",
                                  "'7'",
                                  "'007'",
                                  "' 7'",
                                  "'7 '",
                                  "'+7'",
                                  "'7.0'",
                                  "'7e0'",
                                  "x'37'",
                                  "'7' || char(0)",
                                  "1.5",
                                  "'1.5'",
                                  "'1.50'",
                                  "0.1 + 0.2",
                                  "'0.3'",
                                  "0.3",
                                  "1e15",
                                  "'1.0e+15'",
                                  "1000000000000000",
                                  "9007199254740993",
                                  "9007199254740992.0",
                                  "'9007199254740993'",
                                  "9223372036854775807",
                                  "'9223372036854775808'",
                                  "9223372036854775808.0",
                                  "9e999",
                                  "'Inf'",
                                  "'9e999'",
                                  "''",
                                  "' '",
                                  "x''",
                                  "'abc'",
                                  "'ABC'",
                                  "'abc  '",
                                  "x'616263'",
                                  "'cba'",
                                  "'a' || char(0) || 'b'",
                                  "'A' || char(0) || 'c'",
                                  "'é'",
                                  "'É'",
                                  "CAST(x'ff80' AS TEXT)",
                                  "'0x10'",
                                  "16",
                                  "printf('%.300c', 'q')",
                                  "printf('%.300c', 'Q')",
                                  "'a longer text'",
                                  "'A Longer Text  '",
                                  "'a longer text' || char(0) || 'more'",
                                  "CAST('a longer text' AS BLOB)",
                                  "1234567",
                                  "1234567.0",
                                  "'2024-03-01'",
                                  "'3000'",
                                  "'Āa'",
                                  "char(0xFEFF) || 'abc'",
                                  NULL};

const char *any_odd_value(uint64_t *random) {
  return odd_values[random_below(random, (unsigned)COUNT(odd_values) - 1)];
}

const char *any_odd_rowid(uint64_t *random) {
  static const char *const rowids[] = {"-9223372036854775808", "-5", "-1", "0", "1", "509",
                                       "4611686018427387904"};
  return PICK(random, rowids);
}

typedef struct {
  QuerySettings settings;
  const char *table;
  sqlite3_str *sql;
  bool is_of_subquery; /* which has no hidden column */
  bool takes_argument; /* the next words are written as SQLite reads `FROM find(typed)` */
} Query;

static int below(Query *query, int bound) {
  return (int)random_below(&query->settings.random, (unsigned)bound);
}

#define ONE_OF(query, array) PICK(&(query)->settings.random, array)
#define APPEND(query, ...) sqlite3_str_appendf((query)->sql, __VA_ARGS__)

static bool is_sqlite_from(int minor) {
  return sqlite3_libversion_number() >= 3000000 + 1000 * minor;
}

static const char *const pattern_operators[] = {"LIKE", "LIKE", "GLOB", "MATCH"};
static const char *const odd_columns[] = {"x", "i", "t", "r"};

/* A search box, or for the source its definition; that is NULL where an outer join has no row.
 * Frees `typed`. */
static void write_words_term(Query *query, char *typed) {
  unsigned keys = query->settings.text_keys;
  int form = below(query, 12);
  bool is_search = strcmp(query->table, SEARCH) == 0 && !query->is_of_subquery;
  APPEND(query, form == 0 && !query->takes_argument ? "NOT " : "");
  if (is_search && query->takes_argument) {
    APPEND(query, "s.find = +%z", typed);
  } else if (is_search) {
    APPEND(query, "(s.find MATCH %z)%s", typed, form == 1 ? " = 1" : "");
  } else {
    APPEND(query, "CASE WHEN s.rowid NOTNULL THEN bloom_text_match(%z, s.%s%s%s) END", typed,
           query->settings.key, keys & 2 ? ", s.b" : "", keys & 4 ? ", s.g" : "");
  }
  query->takes_argument = false;
}

/* A subquery for this value of a row that is likely to have more than a short key. Frees `value`.
 */
static char *of_some_row(Query *query, const char *key, char *value) {
  static const char *const sorts[] = {
      "length(CAST(%s AS BLOB)) > 11", "length(CAST(%s AS BLOB)) > 11",
      "length(CAST(%s AS BLOB)) > 2000", "typeof(%s) IN ('real', 'blob')"};
  char *sort = sqlite3_mprintf(ONE_OF(query, sorts), key);
  return sqlite3_mprintf("(SELECT %z FROM logs WHERE %z ORDER BY rowid * %d %% 1009, rowid)", value,
                         sort, below(query, 1009));
}

static void write_words_of_some_row(Query *query, const char *key) {
  int seed = below(query, 1000000);
  char *words = seed % 3
                    ? sqlite3_mprintf("words_of(%s, %d)", key, seed)
                    : sqlite3_mprintf("words_of(%s, %d) || ifnull(words_of(b, 1), '')", key, seed);
  write_words_term(query, of_some_row(query, key, words));
}

/* A value, or a pattern for one. */
static void write_text_term(Query *query, const char *key) {
  const char *op = below(query, 6) ? ONE_OF(query, pattern_operators) : "=";
  char *value = *op == '='
                    ? sqlite3_mprintf("%s%s", key, below(query, 2) ? "" : " || ' '")
                    : sqlite3_mprintf("pattern_of(%s, %Q, %d)", key, op, below(query, 1000000));
  char *row = of_some_row(query, key, value);
  APPEND(query, "s.%s %s %z%s", key, op, row, below(query, 2) ? "" : " COLLATE RTRIM");
}

/* A subquery has the affinity of its column, and a UNION that of its last. */
static void write_subquery_term(Query *query, const char *key, const char *value) {
  const char *column = ONE_OF(query, odd_columns);
  if (query->settings.row_groups <= 32 && below(query, 2)) {
    APPEND(query, "s.%s = (SELECT %s UNION ALL SELECT %s FROM odd)", key, value, column);
  } else {
    APPEND(query, "(SELECT %s FROM odd WHERE rowid = %d) %s s.%s", column, below(query, 58),
           below(query, 2) ? "=" : "IS", key);
  }
}

static const char *const collations[] = {
    "", "", "", " COLLATE NOCASE", " COLLATE RTRIM", " COLLATE BINARY", " COLLATE sorted"};
static const char *const bounds[] = {"<", "<=", ">", ">=", "="};
static const char *const casts[] = {"TEXT", "INTEGER", "REAL", "NUMERIC", "BLOB"};

static const char *any_column(Query *query) {
  const char *const columns[] = {query->settings.key, "b", "g", "u", "u", "v", "v", "v"};
  return ONE_OF(query, columns);
}

/* An odd value, or one like those of `u` or `v`; as a literal, or with any affinity or none. */
static void write_operand(Query *query) {
  int sort = below(query, 5), form = below(query, 8);
  char *value = sort < 2    ? sqlite3_mprintf("%s", any_odd_value(&query->settings.random))
                : sort == 2 ? sqlite3_mprintf("'%d-01-01'", 2020 + below(query, 6))
                            : sqlite3_mprintf(below(query, 4) ? "%d" : "'%d'",
                                              below(query, sort == 3 ? 5 : 2000));
  if (form < 2) {
    APPEND(query, "(%z)%s", value, ONE_OF(query, collations));
  } else if (form < 4) {
    APPEND(query, "ifnull(%z, NULL)", value);
  } else if (form == 4) {
    APPEND(query, "CAST(%z AS %s)", value, ONE_OF(query, casts));
  } else if (form < 7 && query->settings.row_groups <= 32) {
    APPEND(query, "(SELECT %z UNION ALL SELECT %s FROM odd)", value, ONE_OF(query, odd_columns));
  } else {
    APPEND(query, "(SELECT %s FROM odd WHERE rowid = %d)", ONE_OF(query, odd_columns),
           below(query, 61));
    sqlite3_free(value);
  }
}

/* A term that an index of the source could serve. For a pattern with a fixed start, SQLite adds
 * bounds of its own. */
static void write_term_for_index(Query *query) {
  static const char *const patterns[] = {"LIKE 'ab%'",
                                         "LIKE 'a l%' ESCAPE '!'",
                                         "LIKE 'in%' ESCAPE '!'",
                                         "GLOB 'ab*'",
                                         "GLOB 'In*'",
                                         "LIKE '2024-%'",
                                         "LIKE 'k1%'"};
  const char *column = any_column(query);
  int choice = below(query, 12);
  if (choice == 0) {
    APPEND(query, "s.%s%s %s", column, ONE_OF(query, collations), ONE_OF(query, patterns));
  } else if (choice == 1) {
    APPEND(query, "s.u %s", below(query, 3) ? "= 1" : "IS NULL");
  } else if (choice == 2) {
    APPEND(query, "s.%s IN (%d, %d, %s)", column, below(query, 8), below(query, 2000),
           below(query, 2) ? "NULL" : any_odd_value(&query->settings.random));
  } else if (choice == 3) {
    APPEND(query, "s.%s IN (SELECT %s%s FROM odd WHERE rowid %% 29 = %d)", column,
           ONE_OF(query, odd_columns), ONE_OF(query, collations), below(query, 29));
  } else if (choice == 4) {
    APPEND(query, "(s.%s, s.rowid) %s (", column, bounds[below(query, 4)]);
    write_operand(query);
    APPEND(query, ", %d)", below(query, 3000));
  } else {
    APPEND(query, "s.%s %s ", column,
           choice == 5   ? ">="
           : choice == 6 ? "IS"
                         : ONE_OF(query, bounds));
    write_operand(query);
    if (choice == 5) APPEND(query, " AND s.%s < ", column);
    if (choice == 5) write_operand(query);
  }
}

static void write_term_for_filters(Query *query) {
  uint64_t *random = &query->settings.random;
  const char *const keys[] = {query->settings.key, query->settings.key, "b", "g"};
  const char *key = ONE_OF(query, keys), *value = any_odd_value(random);
  int choice = below(query, query->settings.text_keys ? 44 : 17);
  if (choice > 33) {
    write_words_of_some_row(query, key);
  } else if (choice > 31) {
    write_words_term(query, sqlite3_mprintf("(%s)", value));
  } else if (choice > 17) {
    write_text_term(query, key);
  } else if (choice == 17) {
    APPEND(query, "s.%s %s (%s)", key, ONE_OF(query, pattern_operators), value);
  } else if (choice < 3) {
    APPEND(query, "s.%s %s (%s)%s", key, below(query, 2) ? "=" : "IS", value,
           ONE_OF(query, collations));
  } else if (choice < 5) {
    APPEND(query, "s.%s = '%c%d'", key, "kkK"[below(query, 3)], below(query, 5000));
  } else if (choice == 5) {
    APPEND(query, "s.%s = CAST(%s AS %s)", key, value, ONE_OF(query, casts));
  } else if (choice == 6) {
    APPEND(query, "s.%s IN (%s, %s, 'k%d')", key, value, any_odd_value(random), below(query, 5000));
  } else if (choice == 7) {
    APPEND(query, "s.%s IN (SELECT %s%s FROM odd WHERE rowid %% 17 = %d)", key,
           ONE_OF(query, odd_columns), ONE_OF(query, collations), below(query, 17));
  } else if (choice == 8) {
    APPEND(query, "s.b = %d", 100 + below(query, 50));
  } else if (choice == 9) {
    APPEND(query, "s.rowid %s %s", ONE_OF(query, bounds),
           below(query, 2) ? value : any_odd_rowid(random));
  } else if (choice == 10) {
    APPEND(query, "s.rowid %s %d%s", ONE_OF(query, bounds), below(query, 3000),
           below(query, 2) ? ".5" : "");
  } else if (choice == 11) {
    APPEND(query, "s.rowid IN (SELECT rowid * %d FROM odd)", below(query, 60));
  } else if (choice == 12) {
    APPEND(query, "(s.%s, s.b) IS (%s, %s)", key, value, any_odd_value(random));
  } else if (choice < 16) {
    write_subquery_term(query, key, value);
  } else {
    APPEND(query, "s.%s IS %sNULL", key, below(query, 4) ? "" : "NOT ");
  }
}

static const char *rare_collation(Query *query) {
  return below(query, 3) ? "" : ONE_OF(query, collations);
}

/* The list is of odd values, or of some rows' own values in another case or type. */
static void write_row_value_term(Query *query) {
  static const char *const changes[] = {"%s",        "%s",  "%s",
                                        "upper(%s)", "+%s", "CAST(%s AS INTEGER)"};
  const char *fields[] = {any_column(query), below(query, 6) ? any_column(query) : "rowid"};
  int form = below(query, 6);
  APPEND(query, "(s.%s%s, s.%s%s) ", fields[0], rare_collation(query), fields[1],
         rare_collation(query));
  APPEND(query,
         form < 2    ? "%s ("
         : form == 2 ? "IN (VALUES ("
                     : "IN (SELECT ",
         ONE_OF(query, bounds));
  for (int i = 0; i < 2; i++) {
    if (form < 3) {
      APPEND(query, "(%s)", any_odd_value(&query->settings.random));
    } else {
      APPEND(query, ONE_OF(query, changes), form == 3 ? ONE_OF(query, odd_columns) : fields[i]);
    }
    APPEND(query, i ? "%s" : "%s, ", rare_collation(query));
  }
  if (form == 2) APPEND(query, "), ('K%d', %d)", below(query, 5000), 100 + below(query, 50));
  if (form == 3) APPEND(query, " FROM odd WHERE rowid %% 3 = %d", below(query, 3));
  if (form > 3) APPEND(query, " FROM logs WHERE rowid %% 97 = %d", below(query, 97));
  APPEND(query, ")");
}

/* SQLite turns this into an IN. Before 3.38, that loses the collation, and rounds for a REAL. */
static void write_or_on_one_column(Query *query) {
  const char *column = any_column(query), *collation = ONE_OF(query, collations);
  const char *value = any_odd_value(&query->settings.random);
  if (!is_sqlite_from(38)) collation = "";
  if (!is_sqlite_from(38) && strlen(value) > 15) value = "'007'";
  APPEND(query, "(s.%s = (%s)%s OR s.%s = 'K%d'%s)", column, value, collation, column,
         below(query, 5000), collation);
}

static void write_term(Query *query) {
  int choice = below(query, 20);
  (choice < 12   ? write_term_for_filters
   : choice < 17 ? write_term_for_index
   : choice < 19 ? write_row_value_term
                 : write_or_on_one_column)(query);
}

static void write_more_terms(Query *query, bool with_or) {
  while (below(query, 3) == 0) {
    APPEND(query, with_or && below(query, 3) == 0 ? " OR " : " AND ");
    write_term(query);
  }
}

static void write_terms(Query *query) {
  write_term(query);
  write_more_terms(query, true);
}

/* A term that links the table to `odd`. */
static void write_link(Query *query) {
  const char *key = query->settings.key, *op = ONE_OF(query, pattern_operators);
  if (query->settings.text_keys && below(query, 5) == 0) {
    write_words_term(query, sqlite3_mprintf("odd.%s", ONE_OF(query, odd_columns)));
  } else if (query->settings.text_keys && below(query, 2)) {
    APPEND(query, "s.%s %s pattern_of(odd.x, %Q, odd.rowid)", key, op, op);
  } else if (below(query, 4) == 0) {
    APPEND(query, "s.%s %s odd.%s", any_column(query), ONE_OF(query, bounds),
           ONE_OF(query, odd_columns));
  } else {
    APPEND(query, "s.%s %s odd.%s", below(query, 2) ? key : "g", below(query, 2) ? "=" : "IS",
           ONE_OF(query, odd_columns));
  }
}

static void write_join(Query *query) {
  APPEND(query, "SELECT odd.rowid, s.rowid FROM odd %s JOIN %s ON ",
         below(query, 2) ? "CROSS" : "LEFT", query->table);
  write_link(query);
  write_more_terms(query, false);
  APPEND(query, " WHERE odd.rowid %% 7 = %d", below(query, 7));
  write_more_terms(query, false);
}

/* Each row of the table stays, whatever the ON clause says. */
static void write_join_that_keeps_rows(Query *query) {
  const char *few = "(SELECT rowid AS number FROM odd WHERE rowid < 3 LIMIT 2)";
  int form = below(query, is_sqlite_from(39) ? 4 : 2);
  bool is_of_result = below(query, 4) == 0;
  APPEND(query, "SELECT s.rowid, number%s", is_of_result ? ", " : "");
  if (is_of_result) write_term_for_filters(query);
  APPEND(query, "%s FROM ", is_of_result ? " AS passes" : "");
  if (form < 3) {
    APPEND(query, "%s %s JOIN %s ON ", query->table, form < 2 ? "LEFT" : "FULL", few);
  } else {
    APPEND(query, "%s RIGHT JOIN %s ON ", few, query->table);
  }
  APPEND(query, is_of_result ? "passes AND " : "");
  write_terms(query);
}

static void write_correlated_subquery(Query *query) {
  static const char *const starts[] = {"EXISTS (SELECT 1", "(SELECT count(*)",
                                       "(SELECT max(s.rowid)", "odd.rowid IN (SELECT s.rowid % 58"};
  APPEND(query, "SELECT odd.rowid, %s FROM %s WHERE ", ONE_OF(query, starts), query->table);
  write_link(query);
  write_more_terms(query, false);
  APPEND(query, ") FROM odd WHERE rowid %% 7 = %d", below(query, 7));
}

/* SQLite moves the outer terms into the subquery. */
static void write_query_of_a_subquery(Query *query) {
  const char *key = query->settings.key;
  APPEND(query, "SELECT s.rowid FROM (SELECT %srowid AS rowid, %s, b, g, u, v FROM %s WHERE ",
         below(query, 2) ? "DISTINCT " : "", key, query->table);
  write_terms(query);
  APPEND(query, ") AS s WHERE ");
  query->is_of_subquery = true;
  write_term(query);
}

static void write_compound(Query *query) {
  static const char *const operators[] = {"UNION", "UNION ALL", "EXCEPT", "INTERSECT"};
  APPEND(query, "SELECT s.rowid FROM %s WHERE ", query->table);
  write_terms(query);
  APPEND(query, " %s SELECT s.rowid FROM %s WHERE ", ONE_OF(query, operators), query->table);
  write_terms(query);
}

/* SQLite asks for these rows in the order of the column. On an ordinary table it takes rows that
 * equal one number to be in that order, though they may be '7' and '007'. The plus prevents that.
 */
static void write_groups(Query *query) {
  const char *column = any_column(query), *plus = strcmp(query->table, SOURCE) == 0 ? "+" : "";
  bool is_distinct = below(query, 2);
  if (is_distinct) APPEND(query, "SELECT count(*) FROM (SELECT DISTINCT %ss.%s", plus, column);
  if (!is_distinct) APPEND(query, "SELECT count(s.%s), count(*)", column);
  APPEND(query, " FROM %s WHERE ", query->table);
  write_terms(query);
  APPEND(query, is_distinct ? ")" : " GROUP BY %ss.%s", plus, column);
}

static void write_plain_query(Query *query) {
  APPEND(query, "SELECT s.rowid, s.* FROM %s WHERE ", query->table);
  if (query->settings.text_keys && below(query, 4) == 0) {
    query->takes_argument = true;
    write_words_of_some_row(query, query->settings.key);
    APPEND(query, " AND ");
  }
  APPEND(query, "(");
  write_terms(query);
  APPEND(query, ")");
}

char *write_query(QuerySettings settings, const char *table, bool *is_ordered) {
  static void (*const shapes[])(Query *) = {write_plain_query,
                                            write_plain_query,
                                            write_plain_query,
                                            write_plain_query,
                                            write_join,
                                            write_join,
                                            write_join_that_keeps_rows,
                                            write_correlated_subquery,
                                            write_query_of_a_subquery,
                                            write_compound,
                                            write_groups};
  Query query = {settings, table, sqlite3_str_new(NULL)};
  void (*write_shape)(Query *) = ONE_OF(&query, shapes);
  write_shape(&query);
  if ((*is_ordered = write_shape == write_plain_query && below(&query, 2))) {
    APPEND(&query, " ORDER BY s.rowid %s LIMIT %d", below(&query, 2) ? "DESC" : "",
           below(&query, 40) - 20);
  }
  return sqlite3_str_finish(query.sql);
}

char *write_terms_for_order(QuerySettings settings, const char *table) {
  Query query = {settings, table, sqlite3_str_new(NULL)};
  int choice = below(&query, 6);
  if (choice < 2 && settings.text_keys) {
    query.takes_argument = choice == 0;
    write_words_term(&query, sqlite3_mprintf("'1 K%d'", 1000 + below(&query, 4000)));
  } else if (choice < 3) {
    int first = below(&query, 3000);
    APPEND(&query, "s.%s IN (SELECT %s FROM logs WHERE rowid BETWEEN %d AND %d)", settings.key,
           settings.key, first, first + 40);
  } else if (choice < 4 && settings.text_keys) {
    APPEND(&query, "s.%s LIKE '%%k%d%%'", settings.key, 1000 + below(&query, 4000));
  } else if (choice < 4) {
    APPEND(&query, "s.b = %d", 100 + below(&query, 50));
  } else {
    write_term(&query);
  }
  while (below(&query, 3) == 0) {
    APPEND(&query, " AND ");
    write_term_for_index(&query);
  }
  return sqlite3_str_finish(query.sql);
}
