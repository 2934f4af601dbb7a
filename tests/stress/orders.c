/* Rows that tie may come in any order, so we compare their ranks: their places in the order, which
 * are equal for a tie. */
#include "orders.h"

/* The lists are few and short, so that a query's order is often that of an index. */
static char *write_keys(QuerySettings *settings, bool for_index) {
  static const char *const lists[][2] = {{"v"},      {"v"}, {"u", "v"}, {"u"},
                                         {"b", "v"}, {"g"}, {"%s"}};
  static const char *const endings[] = {"", "", "", " DESC", " DESC", " COLLATE NOCASE"};
  const char *const *list = PICK(&settings->random, lists);
  sqlite3_str *keys = sqlite3_str_new(NULL);
  for (int i = 0; i < 2 && list[i]; i++) {
    sqlite3_str_appendall(keys, i ? ", " : "");
    sqlite3_str_appendf(keys, list[i], settings->key);
    sqlite3_str_appendall(keys, PICK(&settings->random, endings));
  }
  unsigned more = for_index ? 0 : random_below(&settings->random, 12);
  if (more > 8) {
    sqlite3_str_appendall(keys, more == 9    ? " NULLS LAST"
                                : more == 10 ? ", rowid"
                                             : ", rowid DESC");
  }
  return sqlite3_str_finish(keys);
}

char *write_index(QuerySettings settings, int number) {
  static const char *const parts[] = {
      "", "", "", "", "", " WHERE u = 1", " WHERE u IS NULL", " WHERE v IS NOT NULL"};
  char *drop = sqlite3_mprintf("DROP INDEX IF EXISTS index%d", number);
  if (random_below(&settings.random, 8) == 0) return drop;
  char *keys = write_keys(&settings, true);
  return sqlite3_mprintf("%z; CREATE INDEX index%d ON logs(%z)%s", drop, number, keys,
                         PICK(&settings.random, parts));
}

typedef struct {
  int64_t rowid, rank;
} Row;

typedef struct {
  Row *items;
  size_t count;
  bool is_refused;
} Rows;

/* `meanwhile` is run after so many rows. */
static Rows read_rows(sqlite3_stmt *query, size_t after, const char *meanwhile) {
  sqlite3 *db = sqlite3_db_handle(query);
  Rows rows = {sqlite3_malloc(sizeof(Row)), .count = 0};
  for (size_t room = 1; rows.items && sqlite3_step(query) == SQLITE_ROW;) {
    rows.items[rows.count++] =
        (Row){sqlite3_column_int64(query, 0), sqlite3_column_int64(query, 1)};
    if (rows.count == room) rows.items = sqlite3_realloc64(rows.items, (room *= 2) * sizeof(Row));
    if (rows.count == after) run(db, "%s", meanwhile);
  }
  bool failed = sqlite3_finalize(query) != SQLITE_OK;
  rows.is_refused = failed && has_refused_list(db);
  if (!rows.items || (failed && !rows.is_refused)) die("%s", sqlite3_errmsg(db));
  return rows;
}

static int by_rowid(const void *a, const void *b) {
  int64_t first = ((const Row *)a)->rowid, second = ((const Row *)b)->rowid;
  return (first > second) - (first < second);
}

/* `rows` are in the order of their rowids. */
static Row *find_row(const Rows *rows, int64_t rowid) {
  return bsearch(&(Row){rowid}, rows->items, rows->count, sizeof(Row), by_rowid);
}

static Rows read_ranks(sqlite3 *db, const char *keys) {
  return read_rows(
      prepare(db, "SELECT rowid, dense_rank() OVER (ORDER BY %s) FROM " SOURCE " ORDER BY 1", keys),
      0, "");
}

/* Each row must be one of the matches, and come once. We count in the matches' `rank`. */
static bool is_first_sight(const Rows *matches, int64_t rowid) {
  Row *match = find_row(matches, rowid);
  return match && match->rank++ == 0;
}

static int by_rank(const void *a, const void *b) {
  return (int)(((const Row *)a)->rank - ((const Row *)b)->rank);
}

static bool page_agrees(sqlite3 *db, const char *query, const char *keys, const Rows *matches,
                        uint64_t *random) {
  size_t limit = random_below(random, 2) ? random_below(random, 30) : matches->count + 1,
         offset = random_below(random, 3) ? 0 : random_below(random, 20), wanted = 0;
  Rows ranks = read_ranks(db, keys),
       found =
           read_rows(prepare(db, "SELECT s.rowid, 0 FROM " SEARCH " WHERE %s LIMIT %d OFFSET %d",
                             query, (int)limit, (int)offset),
                     0, "");
  bool agrees = true;
  for (Row *row = found.items; row < found.items + found.count; row++) {
    agrees = agrees && is_first_sight(matches, row->rowid);
    if (agrees) row->rank = find_row(&ranks, row->rowid)->rank;
  }
  for (Row *match = matches->items; match < matches->items + matches->count; match++) {
    match->rank = find_row(&ranks, match->rowid)->rank;
  }
  qsort(matches->items, matches->count, sizeof(Row), by_rank);
  for (; wanted < limit && offset + wanted < matches->count; wanted++) {
    agrees = agrees && wanted < found.count &&
             found.items[wanted].rank == matches->items[offset + wanted].rank;
  }
  sqlite3_free(ranks.items);
  sqlite3_free(found.items);
  return found.is_refused || (agrees && wanted == found.count);
}

/* A row that is written meanwhile may come or not, as on the source. But a new one must keep the
 * order, and all rows that were not written must come once. Of the old rows, only those whose rowid
 * is a multiple of 8 are written. */
static bool survives_writes(sqlite3 *db, const char *query, const char *keys, const Rows *matches,
                            QuerySettings *settings) {
  static const char *const writes[] = {
      "INSERT INTO logs(%s, b, u, v) SELECT %s, b, u, v FROM logs ORDER BY %s IS NOT 'rare', rowid "
      "%% 7 LIMIT 600",
      "UPDATE logs SET %s = %s || 'x', v = u WHERE rowid %% 8 = 0",
      "DELETE FROM logs WHERE rowid %% 8 = 0 AND rowid < (SELECT max(rowid) FROM logs)",
      "INSERT INTO find(find) VALUES ('rebuild')"};
  int64_t last = query_integer(db, "SELECT max(rowid) FROM logs"), rank = 0;
  char *write =
      sqlite3_mprintf(PICK(&settings->random, writes), settings->key, settings->key, settings->key);
  Rows found = read_rows(prepare(db, "SELECT s.rowid, 0 FROM " SEARCH " WHERE %s", query),
                         1 + random_below(&settings->random, 4), write);
  Rows ranks = read_ranks(db, keys);
  bool survives = true;
  for (const Row *row = found.items; survives && row < found.items + found.count; row++) {
    if (row->rowid <= last && row->rowid % 8 == 0) continue;
    survives = (row->rowid > last || is_first_sight(matches, row->rowid)) &&
               find_row(&ranks, row->rowid)->rank >= rank;
    rank = find_row(&ranks, row->rowid)->rank;
  }
  for (const Row *match = matches->items; match < matches->items + matches->count; match++) {
    survives &= match->rank == 1 || match->rowid % 8 == 0;
  }
  sqlite3_free(write);
  sqlite3_free(found.items);
  sqlite3_free(ranks.items);
  return found.is_refused || survives;
}

/* Gives a new key to two of the first rows in the order, and to a few others. The search then
 * begins with an index, and turns to its filters half-way. Returns the term that finds them. */
static char *plant_rare_key(sqlite3 *db, const char *keys, QuerySettings *settings) {
  const char *first = "(SELECT rowid FROM logs ORDER BY %s LIMIT 1 OFFSET %u)";
  run(db, "UPDATE logs SET %s = 'rare' WHERE rowid %% 499 = %u OR rowid IN (%z, %z)", settings->key,
      random_below(&settings->random, 499), sqlite3_mprintf(first, keys, 0),
      sqlite3_mprintf(first, keys, random_below(&settings->random, 40)));
  return sqlite3_mprintf("s.%s = 'rare'", settings->key);
}

void check_order(sqlite3 *db, QuerySettings settings, bool may_write, const char *context) {
  char *keys = write_keys(&settings, false);
  bool plants = may_write && random_below(&settings.random, 3) == 0,
       writes = may_write && random_below(&settings.random, 3) == 0;
  run(db, "SAVEPOINT ordered");
  char *terms =
      plants ? plant_rare_key(db, keys, &settings) : write_terms_for_order(settings, SOURCE);
  char *query = sqlite3_mprintf(
      "%z ORDER BY %s",
      plants ? sqlite3_mprintf("%s", terms) : write_terms_for_order(settings, SEARCH), keys);
  Rows matches =
      read_rows(prepare(db, "SELECT s.rowid, 0 FROM " SOURCE " WHERE %z ORDER BY 1", terms), 0, "");
  check(writes ? survives_writes(db, query, keys, &matches, &settings)
               : page_agrees(db, query, keys, &matches, &settings.random),
        "%s: %s%s", context, query, writes ? ", with writes" : "");
  run(db, "ROLLBACK TO ordered; RELEASE ordered");
  sqlite3_free(matches.items);
  sqlite3_free(keys);
  sqlite3_free(query);
}
