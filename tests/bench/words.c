/* The words that people type, in Debian's packages as if they were bookmarks: beside the source
 * with its ORs of LIKE, and FTS5's trigram index. */
#include "texts.h"

enum { MOST_WORDS = 3, WORD_BYTES = 11, SEARCHES = 60, RARE_WORDS = 21 };
enum { SOURCE, SEARCH_BOX, TRIGRAMS, WAYS };

#define FIND                                                                                       \
  "CREATE VIRTUAL TABLE find USING bloom_search(name SUBSTRINGS, page SUBSTRINGS, summary "        \
  "SUBSTRINGS, body SUBSTRINGS, source=marks)"
#define TEXT_BYTES "SELECT sum(length(CAST(name || page || summary || body AS BLOB))) FROM marks"

typedef struct {
  int count;
  char words[MOST_WORDS][WORD_BYTES];
} Typed;

/* The packages come in the order of their sources' names, and so lie beside their like. Bookmarks
 * do not, so we shuffle them. They are added nearly in the order of their rowids. */
static Logs make_marks(const Texts *texts, double megabytes) {
  Logs file = open_logs("marks.db", 0);
  run(file.db, "BEGIN; CREATE TEMP TABLE packages(name, page, summary, body);"
               "CREATE TABLE marks(id INTEGER PRIMARY KEY, added INTEGER, name TEXT, page TEXT, "
               "summary TEXT, body TEXT); CREATE INDEX by_time ON marks(added)");
  sqlite3_stmt *insert = prepare(file.db, "INSERT INTO packages VALUES (?, ?, ?, ?)");
  double bytes = megabytes ? megabytes * 1e6 : (double)texts->size;
  for (size_t at = 0; (double)at < bytes; file.rows++) {
    for (int column = 1; column <= 4; column++) {
      const char *value = texts->bytes + at % texts->size;
      sqlite3_bind_text(insert, column, value, -1, SQLITE_STATIC);
      at += strlen(value) + 1;
    }
    run_prepared(insert);
  }
  sqlite3_finalize(insert);
  run(file.db, "INSERT INTO marks SELECT NULL, 0, * FROM packages"
               "  ORDER BY rowid * rowid %% 1000003 * 2654435761 %% 4294967296, rowid;"
               "UPDATE marks SET added = 1700000000 + id * 600 - id * id %% 86400;"
               "DROP TABLE packages; COMMIT; VACUUM; PRAGMA wal_checkpoint(truncate)");
  return file;
}

/* The words as each way takes them: a pattern for each, or one text. */
static void bind_typed(sqlite3_stmt *query, int way, const Typed *typed) {
  char *text = NULL;
  for (int i = 0; i < typed->count; i++) {
    if (way == SOURCE) {
      sqlite3_bind_text(query, 1 + i, sqlite3_mprintf("%%%s%%", typed->words[i]), -1, sqlite3_free);
    } else {
      text = sqlite3_mprintf(way == TRIGRAMS ? "%z \"%s\"" : "%z %s", text, typed->words[i]);
    }
  }
  if (text) sqlite3_bind_text(query, 1, text, -1, sqlite3_free);
}

/* FTS5 counts in its index alone. */
static sqlite3_stmt *prepare_way(sqlite3 *db, int way, int words, bool counts) {
  char *from = way == SOURCE       ? sqlite3_mprintf("marks WHERE 1")
               : way == SEARCH_BOX ? sqlite3_mprintf("find AS marks WHERE find MATCH ?")
                                   : sqlite3_mprintf("fts %s WHERE fts MATCH ?",
                                                     counts ? "" : "JOIN marks ON id = fts.rowid");
  for (int n = 1; way == SOURCE && n <= words; n++) {
    from = sqlite3_mprintf(
        "%z AND (name LIKE ?%d OR page LIKE ?%d OR summary LIKE ?%d OR body LIKE ?%d)", from, n, n,
        n, n);
  }
  return prepare(db,
                 counts ? "SELECT count(*) FROM %z"
                        : "SELECT marks.name, marks.summary FROM %z ORDER BY added DESC LIMIT 25",
                 from);
}

/* Gives the count, or the number of rows. */
static double time_typed(sqlite3_stmt *query, int way, const Typed *typed, int64_t *rows) {
  double start = seconds_now();
  bind_typed(query, way, typed);
  if (sqlite3_column_count(query) == 1 && sqlite3_step(query) == SQLITE_ROW) {
    *rows = sqlite3_column_int64(query, 0);
    sqlite3_reset(query);
  } else {
    *rows = run_prepared(query);
  }
  return seconds_now() - start;
}

static int64_t count_typed(sqlite3 *db, const Typed *typed) {
  sqlite3_stmt *query = prepare_way(db, TRIGRAMS, typed->count, true);
  int64_t rows;
  time_typed(query, TRIGRAMS, typed, &rows);
  sqlite3_finalize(query);
  return rows;
}

/* Takes neighbouring words from a random place in the summary of a random row, for that is what a
 * person remembers of a page. Returns false unless each has from `shortest` to `longest` letters.
 */
static bool draw_words(const Logs *file, uint64_t *random, size_t shortest, size_t longest,
                       Typed *typed) {
  sqlite3_stmt *row = prepare(file->db, "SELECT ' ' || lower(summary) FROM marks WHERE id = %u",
                              1 + random_below(random, (unsigned)file->rows));
  sqlite3_step(row);
  const char *at = (const char *)sqlite3_column_text(row, 0);
  at += random_below(random, (unsigned)strlen(at));
  int count = 0;
  for (size_t size; count < typed->count && *at++ == ' '; at += size) {
    size = strspn(at, "abcdefghijklmnopqrstuvwxyz");
    if (size < shortest || size > longest || (at[size] && at[size] != ' ')) break;
    snprintf(typed->words[count++], WORD_BYTES, "%.*s", (int)size, at);
  }
  sqlite3_finalize(row);
  return count == typed->count;
}

/* Half of the searches have one word, a third two, and a sixth three. In every tenth, the second
 * and third letters have changed places. None matches over 2 % of the rows. */
static void draw_searches(const Logs *file, Typed *searches) {
  uint64_t random = 1;
  for (int i = 0; i < SEARCHES;) {
    Typed *typed = &searches[i];
    typed->count = 1 + (i % 6 >= 3) + (i % 6 == 5);
    if (!draw_words(file, &random, 3, 10, typed)) continue;
    char *word = typed->words[0], second = word[1];
    if (i % 10 == 9) {
      word[1] = word[2];
      word[2] = second;
    }
    i += count_typed(file->db, typed) <= file->rows / 50;
  }
}

/* Each is in at most five rows. */
static void draw_rare_words(const Logs *file, size_t letters, Typed *searches) {
  uint64_t random = letters;
  for (int i = 0; i < RARE_WORDS;) {
    searches[i].count = 1;
    i += draw_words(file, &random, letters, letters, &searches[i]) &&
         count_typed(file->db, &searches[i]) <= 5;
  }
}

typedef struct {
  double seconds[WAYS][SEARCHES], medians[WAYS];
  double beside_faster; /* the median of our time over that of the faster other way */
  double worst;         /* of our time over the source's, where that is above 1 ms */
} Results;

/* The ways take turns, and each time is the median of three runs after one to warm up. We also find
 * words with accents, and so may give more rows. */
static void race_typed(sqlite3 *db, const Typed *typed, bool counts, int ways, double *seconds) {
  enum { RUNS = 3 };
  double times[WAYS][1 + RUNS];
  int64_t rows[WAYS] = {0};
  sqlite3_stmt *queries[WAYS];
  for (int way = 0; way < ways; way++) queries[way] = prepare_way(db, way, typed->count, counts);
  for (int turn = 0; turn < (1 + RUNS) * ways; turn++) {
    int way = turn % ways;
    times[way][turn / ways] = time_typed(queries[way], way, typed, &rows[way]);
  }
  if (rows[SEARCH_BOX] < rows[SOURCE]) die("we missed %s", typed->words[0]);
  for (int way = 0; way < ways; way++) {
    seconds[way] = percentile(times[way] + 1, RUNS, 50);
    sqlite3_finalize(queries[way]);
  }
}

static Results race_searches(sqlite3 *db, const char *title, const Typed *searches, size_t count,
                             bool counts) {
  Results results = {0};
  double ratios[SEARCHES], one[WAYS];
  for (size_t i = 0; i < count; i++) {
    race_typed(db, &searches[i], counts, WAYS, one);
    for (int way = 0; way < WAYS; way++) results.seconds[way][i] = one[way];
    ratios[i] = one[SEARCH_BOX] / lesser(one[SOURCE], one[TRIGRAMS]);
    if (one[SOURCE] > 1e-3) results.worst = greater(results.worst, one[SEARCH_BOX] / one[SOURCE]);
  }
  results.beside_faster = percentile(ratios, count, 50);
  printf("  %-34s", title);
  for (int way = 0; way < WAYS; way++) {
    results.medians[way] = percentile(results.seconds[way], count, 50);
    printf(" %9.3f %-9.3f", results.medians[way] * 1e3,
           percentile(results.seconds[way], count, 90) * 1e3);
  }
  printf("\n");
  fflush(stdout);
  return results;
}

/* Runs the SQL that makes an index, and returns its seconds. */
static double build_index(sqlite3 *db, const char *sql, int64_t *bytes) {
  int64_t before = used_bytes(db);
  double start = seconds_now();
  run(db, "BEGIN; %s; COMMIT", sql);
  double seconds = seconds_now() - start;
  *bytes = used_bytes(db) - before;
  run(db, "PRAGMA wal_checkpoint(truncate)");
  return seconds;
}

#define FTS                                                                                        \
  "CREATE VIRTUAL TABLE fts USING fts5(name, page, summary, body, content=marks, "                 \
  "content_rowid=id, tokenize=trigram); INSERT INTO fts(fts) VALUES ('rebuild');"                  \
  "INSERT INTO fts(fts) VALUES ('optimize')"

static void print_searches(sqlite3 *db, const Typed *searches) {
  for (const Typed *typed = searches; typed < searches + SEARCHES; typed++) {
    for (int i = 0; i < typed->count; i++) printf(" %s", typed->words[i]);
    printf(" (%lld)%s", (long long)count_typed(db, typed),
           (typed - searches) % 6 == 5 ? "\n" : ",");
  }
}

/* Each value is that of a random row. */
static void race_equality(const Logs *file, const char *column) {
  char title[40];
  Race race = {.title = title, .rounds = 5};
  snprintf(title, sizeof title, "A lookup by %s = ?", column);
  for (int way = SOURCE; way <= SEARCH_BOX; way++) {
    const char *table = way == SOURCE ? "marks" : "find";
    int lookups = way == SOURCE ? 5 : 200;
    enter(&race, table,
          prepare(file->db,
                  "SELECT sum((SELECT count(*) FROM %s AS found WHERE found.%s = wanted.%s)) FROM "
                  "marks AS wanted WHERE id <= %d",
                  table, column, column, lookups))
        ->rows = lookups;
  }
  run_race(&race);
}

void bench_words(void) {
  static const char *const names[] = {"LIKE on the source", "bloom_search", "FTS5"};
  static const double rare_targets[] = {3, 15, 50};
  if (!has_texts("Typed words", "packages")) return;
  Texts texts = package_texts();
  Logs file = make_marks(&texts, 0);
  int64_t text = query_integer(file.db, TEXT_BYTES), bytes[WAYS] = {0};
  double ours = build_index(file.db, FIND, &bytes[SEARCH_BOX]);
  double theirs = build_index(file.db, FTS, &bytes[TRIGRAMS]);
  Typed searches[SEARCHES];
  printf("\nTyped words: %lld rows, %.1f MB. Built in %.3f s; FTS5 in %.2f s, at %.0f %%\n",
         (long long)file.rows, (double)text / 1e6, ours, theirs,
         100.0 * (double)bytes[TRIGRAMS] / (double)text);
  under("size", 100.0 * (double)bytes[SEARCH_BOX] / (double)text, 25, "% of the text");
  ratio_as_fast("building", theirs / ours, 15, "FTS5");
  draw_searches(&file, searches);
  print_searches(file.db, searches);
  printf("  %-34s %-19s %-19s %-19s\n", "ms: median, 90th percentile", names[0], names[1],
         names[2]);
  Results all = race_searches(file.db, "all matches, counted", searches, SEARCHES, true);
  ratio_as_fast("counted", all.medians[SOURCE] / all.medians[SEARCH_BOX], 25, names[SOURCE]);
  ratio_at_most("counted", all.medians[SEARCH_BOX] / all.medians[TRIGRAMS], 1.3, "FTS5");
  for (int way = 0; way < WAYS; way++) {
    chart("The words that people type, counted, in 29 MB of text",
          way == SOURCE ? "scan" : names[way], all.medians[way], bytes[way]);
  }
  Results newest = race_searches(file.db, "the newest 25", searches, SEARCHES, false);
  ratio_at_most("the newest 25", newest.beside_faster, 1.5, "the faster of the two");
  ratio_at_most("the worst of all", greater(all.worst, newest.worst), 1, names[SOURCE]);
  for (size_t letters = 3; letters <= 5; letters++) {
    char title[40];
    snprintf(title, sizeof title, "a rare word of %zu letters", letters);
    draw_rare_words(&file, letters, searches);
    Results rare = race_searches(file.db, title, searches, RARE_WORDS, true);
    ratio_as_fast(title, rare.medians[SOURCE] / rare.medians[SEARCH_BOX], rare_targets[letters - 3],
                  names[SOURCE]);
  }
  race_equality(&file, "name");
  race_equality(&file, "summary");
  remove_logs(&file);
  free(texts.bytes);
}

/* Django gets the same rows, FTS5 table and searches. */
void bench_django_pages(void) {
  if (!has_texts("Pages in Django", "packages")) return;
  Texts texts = package_texts();
  Logs file = make_marks(&texts, 0);
  Typed searches[SEARCHES];
  run(file.db, FTS "; PRAGMA wal_checkpoint(truncate)");
  draw_searches(&file, searches);
  char *arguments = sqlite3_mprintf("'%s'", file.path);
  for (const Typed *typed = searches; typed < searches + SEARCHES; typed++) {
    arguments = sqlite3_mprintf("%z '%s'", arguments, typed->words[0]);
    for (int i = 1; i < typed->count; i++) {
      arguments = sqlite3_mprintf("%z' %s'", arguments, typed->words[i]);
    }
  }
  run_django("django_pages.py", arguments);
  sqlite3_free(arguments);
  remove_logs(&file);
  free(texts.bytes);
}

/* The same rows, repeated and shuffled until they have 40 MB and 400 MB. */

enum { BUILDING, BUILDING_MEMORY, WARM, WARM_MEMORY, COLD, COLD_MEMORY, COLD_READ, MEASURES };

static double peak_megabytes(void) {
  return (double)sqlite3_memory_highwater(true) / 1e6;
}

static double count_on(sqlite3 *db, const Typed *typed) {
  sqlite3_stmt *query = prepare_way(db, SEARCH_BOX, typed->count, true);
  int64_t rows;
  double seconds = time_typed(query, SEARCH_BOX, typed, &rows);
  sqlite3_finalize(query);
  return seconds;
}

static void measure_growth(const Texts *texts, double megabytes, const Typed *searches,
                           double *measures) {
  Logs file = make_marks(texts, megabytes);
  double times[SEARCHES], reads[SEARCHES];
  int64_t bytes;
  peak_megabytes();
  measures[BUILDING] = 1e3 * build_index(file.db, FIND, &bytes);
  measures[BUILDING_MEMORY] = peak_megabytes();
  for (int turn = 0; turn < 2 * SEARCHES; turn++) {
    times[turn % SEARCHES] = count_on(file.db, &searches[turn % SEARCHES]);
  }
  measures[WARM] = 1e3 * percentile(times, SEARCHES, 50);
  measures[WARM_MEMORY] = peak_megabytes();
  close_database(file.db);
  peak_megabytes();
  for (int i = 0; i < SEARCHES; i++) {
    double start = seconds_now();
    disk = (Disk){0};
    file.db = open_database(file.path);
    count_on(file.db, &searches[i]);
    times[i] = seconds_now() - start;
    reads[i] = (double)disk.read / 1e6;
    if (i + 1 < SEARCHES) close_database(file.db);
  }
  measures[COLD] = 1e3 * percentile(times, SEARCHES, 50);
  measures[COLD_MEMORY] = peak_megabytes();
  measures[COLD_READ] = percentile(reads, SEARCHES, 50);
  remove_logs(&file);
}

void bench_words_growth(void) {
  static const char *const names[MEASURES] = {"building, ms",
                                              "building, MB of memory",
                                              "a search, ms",
                                              "60 searches, MB of memory",
                                              "opening and a search, ms",
                                              "the same, MB of memory",
                                              "the same, MB read"};
  if (!has_texts("Typed words", "packages")) return;
  Texts texts = package_texts();
  Logs file = make_marks(&texts, 0);
  Typed searches[SEARCHES];
  double small[MEASURES], large[MEASURES];
  run(file.db, FTS);
  draw_searches(&file, searches);
  remove_logs(&file);
  watch_disk();
  measure_growth(&texts, 40, searches, small);
  measure_growth(&texts, 400, searches, large);
  printf("\n%-36s %9s %9s\n", "Typed words as the text grows", "40 MB", "400 MB");
  for (int i = 0; i < MEASURES; i++) printf("  %-34s %9.2f %9.2f\n", names[i], small[i], large[i]);
  for (int i = 0; i < MEASURES; i++) {
    under(names[i], large[i] / small[i], 11, "x, for 10 x the text");
  }
  free(texts.bytes);
}
