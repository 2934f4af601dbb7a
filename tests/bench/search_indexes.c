/* The queries of a mail program, on a source that has indexes of its own: the source, its search
 * and FTS5, for each sort of needle in each shape of query. */
#include "texts.h"

#include <ctype.h>

enum { ROWS = 600000, FOLDERS = 50, SECONDS_APART = 10, FIRST_SENT = 1700000000 };
enum { SOURCE, OURS, FTS5, WAYS };
enum { RARE, SOME, COMMON, SHORT, ABSENT, NONE, SORTS, NEEDLES = 5, NEEDLE_BYTES = 40 };

static const char *const tables[WAYS] = {"mail", "find", "by_fts5"};
static const char *const sorts[SORTS] = {
    "rare", "100 to 1,000 rows", "common", "1 to 3 letters", "absent", "none"};

/* The first %s is the table, and the second the term for the needle. SQLite would often ask FTS5
 * once for each row of an index, which takes seconds. So FTS5 comes first, but for a single row. */
static const struct {
  const char *name, *sql;
  bool is_one_row;
} shapes[] = {
    {"the newest 25", "SELECT sent, body FROM %s WHERE %s ORDER BY sent DESC LIMIT 25"},
    {"the oldest 25 that are unread",
     "SELECT sent, body FROM %s WHERE %s AND unread = 1 ORDER BY sent LIMIT 25"},
    {"the newest 25 in one folder",
     "SELECT sent, body FROM %s WHERE %s AND folder = :folder ORDER BY sent DESC LIMIT 25"},
    {"all in one hour",
     "SELECT sent, body FROM %s WHERE %s AND sent >= :sent AND sent < :sent + 3600"},
    {"the next page",
     "SELECT sent, body FROM %s WHERE %s AND sent < :sent ORDER BY sent DESC LIMIT 25"},
    {"max(sent)", "SELECT max(sent) FROM %s WHERE %s"},
    {"by a UNIQUE column", "SELECT sent, body FROM %s WHERE %s AND uid = :uid", true},
    {"the newest 25, joined to folders",
     "SELECT sent, body, name FROM %s JOIN folders ON folders.id = folder WHERE %s ORDER BY sent "
     "DESC LIMIT 25"}};

typedef struct {
  sqlite3 *db;
  char needles[SORTS][NEEDLES][NEEDLE_BYTES];
  uint64_t random;
  double worst, worst_slow; /* ratios to the source: less 1 ms; and where that takes over 1 ms */
} Mail;

/* A row is a line of the dictionary. Mail comes nearly in order, up to a day late. */
static void make_mail(sqlite3 *db) {
  Texts texts = prose_by_line();
  size_t at = 0;
  run(db, "CREATE TEMP TABLE texts(id INTEGER PRIMARY KEY, body TEXT)");
  append_texts(db, &texts, &at, ROWS);
  free(texts.bytes);
  run(db,
      "CREATE TABLE folders(id INTEGER PRIMARY KEY, name TEXT);"
      "INSERT INTO folders SELECT value, 'folder ' || value FROM series(1, %d);"
      "CREATE TABLE mail(id INTEGER PRIMARY KEY, uid TEXT UNIQUE, folder INTEGER, sent INTEGER,"
      "  unread INTEGER, body TEXT);"
      "INSERT INTO mail SELECT id, uuid(id), 1 + mixed %% %d, %d + id * %d - mixed / 64 %% 86400,"
      "  mixed / 4096 %% 20 = 0, body FROM (SELECT *, id * id %% 1000003 * 2654435761 %% 4294967291"
      "  AS mixed FROM texts);"
      "DROP TABLE texts;"
      "CREATE INDEX by_sent ON mail(sent); CREATE INDEX by_folder ON mail(folder, sent DESC);"
      "CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=mail);"
      "CREATE VIRTUAL TABLE fts USING fts5(body, content=mail, content_rowid=id, tokenize=trigram);"
      "INSERT INTO fts(fts) VALUES ('rebuild');"
      "CREATE VIEW by_fts5 AS SELECT uid, folder, sent, unread, fts.body FROM fts"
      "  CROSS JOIN mail ON mail.id = fts.rowid;"
      "CREATE VIEW then_fts5 AS SELECT uid, sent, fts.body FROM mail"
      "  CROSS JOIN fts ON mail.id = fts.rowid;"
      "PRAGMA wal_checkpoint(truncate)",
      FOLDERS, FOLDERS, FIRST_SENT, SECONDS_APART);
}

/* Draws words from random rows, until it has one of at least `size` letters that is in so many
 * rows. It is cut to `most_size`. */
static void draw_word(Mail *mail, size_t size, int most_size, int least, int most, char *needle) {
  for (int64_t rows = 0; rows < least || rows > most;) {
    sqlite3_stmt *row = prepare(mail->db, "SELECT body FROM mail WHERE id = %u",
                                1 + random_below(&mail->random, ROWS));
    sqlite3_step(row);
    const char *text = (const char *)sqlite3_column_text(row, 0);
    const char *word = text + random_below(&mail->random, (unsigned)strlen(text));
    while (word > text && isalpha((uint8_t)word[-1])) word--;
    int letters = 0;
    while (letters < most_size && isalpha((uint8_t)word[letters])) letters++;
    snprintf(needle, NEEDLE_BYTES, "%%%.*s%%", letters, word);
    sqlite3_finalize(row);
    rows =
        (size_t)letters < size
            ? 0
            : query_integer(mail->db,
                            "SELECT count(*) FROM (SELECT 1 FROM find WHERE body LIKE %Q LIMIT %d)",
                            needle, most + 1);
  }
}

static void draw_needles(Mail *mail) {
  for (int i = 0; i < NEEDLES; i++) {
    draw_word(mail, 8, 30, 1, 5, mail->needles[RARE][i]);
    draw_word(mail, 5, 30, 100, 1000, mail->needles[SOME][i]);
    draw_word(mail, 4, 30, ROWS / 100, ROWS, mail->needles[COMMON][i]);
    draw_word(mail, 1 + (size_t)i % 3, 1 + i % 3, 1, ROWS, mail->needles[SHORT][i]);
    snprintf(mail->needles[ABSENT][i], NEEDLE_BYTES, "%.5sqz%s", mail->needles[SOME][i],
             mail->needles[RARE][i] + 5);
  }
}

static void bind_text(sqlite3_stmt *query, const char *name, const char *text) {
  int parameter = sqlite3_bind_parameter_index(query, name);
  if (parameter) sqlite3_bind_text(query, parameter, text, -1, SQLITE_TRANSIENT);
}

static void bind_number(sqlite3_stmt *query, const char *name, int64_t number) {
  int parameter = sqlite3_bind_parameter_index(query, name);
  if (parameter) sqlite3_bind_int64(query, parameter, number);
}

/* Binds what the query needs, by a row's number, and runs it. `*sum` is that of its first column.
 */
static double time_query(sqlite3_stmt *query, const char *needle, int64_t row, int64_t *sum) {
  char uid[UUID_BYTES];
  make_uuid(row, uid);
  double start = seconds_now();
  bind_text(query, ":needle", needle);
  bind_text(query, ":uid", uid);
  bind_number(query, ":folder", 1 + row % FOLDERS);
  bind_number(query, ":sent", FIRST_SENT + row * SECONDS_APART);
  for (*sum = 0; sqlite3_step(query) == SQLITE_ROW;) *sum += sqlite3_column_int64(query, 0);
  if (sqlite3_reset(query) != SQLITE_OK) die("%s", sqlite3_errmsg(sqlite3_db_handle(query)));
  return seconds_now() - start;
}

/* The ways take turns, and must agree. The time of each is the median of three runs, after one to
 * warm up. FTS5 is often slow, and gets one. */
static void race_query(Mail *mail, sqlite3_stmt *queries[WAYS], const char *needle,
                       double seconds[WAYS]) {
  enum { RUNS = 3 };
  int64_t row = 1 + random_below(&mail->random, ROWS), sums[WAYS] = {0};
  double times[WAYS][1 + RUNS] = {0};
  for (int turn = 0; turn <= RUNS; turn++) {
    for (int way = 0; way < WAYS; way++) {
      if (!queries[way] || (way == FTS5 && turn > 1)) continue;
      times[way][turn] = time_query(queries[way], needle, row, &sums[way]);
      if (sums[way] != sums[SOURCE]) die("%s differs on %s", sqlite3_sql(queries[way]), needle);
    }
  }
  for (int way = 0; way < WAYS; way++) {
    seconds[way] = percentile(times[way] + 1, way == FTS5 ? 1 : RUNS, 50);
  }
}

static void race_cell(Mail *mail, size_t shape, int sort, bool with_fts5, double medians[WAYS]) {
  sqlite3_stmt *queries[WAYS] = {0};
  double times[WAYS][NEEDLES], seconds[WAYS], worst = 0;
  for (int way = 0; way < (with_fts5 && sort != NONE ? WAYS : FTS5); way++) {
    const char *table = way == FTS5 && shapes[shape].is_one_row ? "then_fts5" : tables[way];
    queries[way] =
        prepare(mail->db, shapes[shape].sql, table, sort == NONE ? "1" : "body LIKE :needle");
  }
  for (int i = 0; i < NEEDLES; i++) {
    race_query(mail, queries, mail->needles[sort][i], seconds);
    for (int way = 0; way < WAYS; way++) times[way][i] = seconds[way];
    double ratio = seconds[OURS] / seconds[SOURCE];
    worst = greater(worst, ratio);
    mail->worst = greater(mail->worst, (seconds[OURS] - 1e-3) / seconds[SOURCE]);
    if (seconds[SOURCE] > 1e-3) mail->worst_slow = greater(mail->worst_slow, ratio);
  }
  printf("    %-30s", sorts[sort]);
  for (int way = 0; way < WAYS; way++) {
    medians[way] = percentile(times[way], NEEDLES, 50);
    if (queries[way]) printf(" %10.3f", medians[way] * 1e3);
    if (!queries[way]) printf(" %10s", "");
    sqlite3_finalize(queries[way]);
  }
  printf(" %10.2f\n", worst);
  fflush(stdout);
}

static void race_shapes(Mail *mail, const char *title, bool with_fts5) {
  double medians[COUNT(shapes)][SORTS][WAYS];
  mail->worst = mail->worst_slow = 0;
  printf("\n%-34s %10s %10s %10s %10s\n", title, "source", "search", "FTS5", "worst ratio");
  for (size_t shape = 0; shape < COUNT(shapes); shape++) {
    printf("  %s\n", shapes[shape].name);
    for (int sort = 0; sort < SORTS; sort++) {
      race_cell(mail, shape, sort, with_fts5, medians[shape][sort]);
    }
  }
  ratio_at_most("the worst query, less 1 ms", mail->worst, 2, "the source");
  ratio_at_most("the worst that takes the source over 1 ms", mail->worst_slow, 1.3, "the source");
  ratio_as_fast("a rare word, the newest 25", medians[0][RARE][SOURCE] / medians[0][RARE][OURS],
                100, "the source");
  if (!with_fts5) return;
  ratio_as_fast("a common word, the newest 25", medians[0][COMMON][FTS5] / medians[0][COMMON][OURS],
                1, "FTS5");
}

/* As a program does, it takes each value. */
static void read_all_columns(Entrant *entrant) {
  sqlite3_stmt *query = entrant->statement;
  for (entrant->result = 0; sqlite3_step(query) == SQLITE_ROW;) {
    for (int i = 0; i < sqlite3_column_count(query); i++) {
      entrant->result += sqlite3_column_type(query, i) == SQLITE_TEXT
                             ? sqlite3_column_bytes(query, i)
                             : sqlite3_column_int64(query, i);
    }
  }
}

/* Each row that a search gives is copied once more than the source's. */
static void race_most_rows(const Mail *mail, const char *title, const char *sql) {
  Race race = {.title = title, .rows = ROWS, .rounds = 5};
  for (int way = 0; way < FTS5; way++) {
    enter(&race, tables[way], prepare(mail->db, sql, tables[way]))->work = read_all_columns;
  }
  run_race(&race);
  if (race.entrants[SOURCE].result != race.entrants[OURS].result) die("%s differs", sql);
  at_most(&race, "find", 2.5, "mail");
}

void bench_search_indexes(void) {
  if (!has_texts("Search and indexes", "prose")) return;
  Logs file = open_logs("mail.db", 0);
  Mail mail = {file.db};
  make_mail(mail.db);
  draw_needles(&mail);
  race_shapes(&mail, "Search and indexes: median ms", true);
  race_most_rows(&mail, "Most rows: all columns", "SELECT * FROM %s");
  race_most_rows(&mail, "Most rows: a letter, in order",
                 "SELECT sent, body FROM %s WHERE body LIKE '%%e%%' ORDER BY sent");
  race_most_rows(&mail, "Most rows: those that were read",
                 "SELECT sent, body FROM %s WHERE unread = 0");
  race_most_rows(&mail, "Most rows: joined to folders",
                 "SELECT sent, body, name FROM %s JOIN folders ON folders.id = folder");
  race_most_rows(&mail, "Most rows: only summed", "SELECT sum(length(body)) FROM %s");
  run(mail.db, "ANALYZE");
  race_shapes(&mail, "The same after ANALYZE", false);
  remove_logs(&file);
}
