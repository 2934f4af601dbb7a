/* A SUBSTRINGS column, beside a scan and FTS5's trigram index. Each has a WAL file of its own. */
#include "texts.h"

enum { SCAN, OURS, FTS5, FTS5_LEAN, WAYS };

#define TRIGRAMS(detail)                                                                           \
  "CREATE VIRTUAL TABLE find USING fts5(body, content=texts, content_rowid=id, tokenize=trigram, " \
  "detail=" detail "); INSERT INTO find(find) VALUES ('rebuild'); CREATE TRIGGER keep_up AFTER "   \
  "INSERT ON texts BEGIN INSERT INTO find(rowid, body) VALUES (new.id, new.body); END"

static const struct {
  const char *name, *create;
} ways[WAYS] = {
    {"scan", "CREATE VIEW find AS SELECT id AS rowid, body FROM texts"},
    {"bloom_search", "CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=texts)"},
    {"FTS5", TRIGRAMS("full")},
    {"FTS5, detail=none", TRIGRAMS("none")}};

typedef struct {
  Texts texts;
  Logs files[WAYS];
  int64_t rows, text_bytes, index_bytes[WAYS];
  double scan_seconds; /* for a rare needle */
  uint64_t random;
} Contest;

static double lesser(double a, double b) {
  return a < b ? a : b;
}

/* Ours is built three times, and the median counts. */
static void race_building(Contest *contest) {
  double seconds[WAYS], percent[WAYS];
  printf("  %-34s %9s %9s\n", "building", "seconds", "% of text");
  for (int way = OURS; way < WAYS; way++) {
    Logs *file = &contest->files[way];
    *file = copy_logs(&contest->files[SCAN], ways[way].name, "SELECT 0");
    int64_t bare = used_bytes(file->db);
    double times[3];
    size_t rounds = way == OURS ? COUNT(times) : 1;
    for (size_t round = 0; round < rounds; round++) {
      run(file->db, "DROP TABLE IF EXISTS find");
      double start = seconds_now();
      run(file->db, "BEGIN; %s; COMMIT", ways[way].create);
      times[round] = seconds_now() - start;
    }
    run(file->db, "PRAGMA wal_checkpoint(truncate)");
    seconds[way] = percentile(times, rounds, 50);
    contest->index_bytes[way] = used_bytes(file->db) - bare;
    percent[way] = 100.0 * (double)contest->index_bytes[way] / (double)contest->text_bytes;
    printf("    %-32s %9.2f %9.1f\n", ways[way].name, seconds[way], percent[way]);
  }
  under("size", percent[OURS], contest->texts.most_percent, "% of the text");
  ratio_as_fast("building", lesser(seconds[FTS5], seconds[FTS5_LEAN]) / seconds[OURS], 15,
                "the faster FTS5");
}

enum { PATTERN_BYTES = 48, PATTERNS = 200 };

typedef struct {
  char text[PATTERN_BYTES];
  double seconds; /* that we took for it */
} Pattern;

static int64_t count_matches(const Contest *contest, const Pattern *pattern, int64_t most) {
  return query_integer(contest->files[OURS].db,
                       "SELECT count(*) FROM (SELECT 1 FROM find WHERE body LIKE %Q LIMIT %lld)",
                       pattern->text, (long long)most);
}

/* Draws a needle from a random place, until it has one that is in so many rows. It is ASCII, and
 * has no wildcard. */
static Pattern draw(Contest *contest, size_t size, int64_t least, int64_t most) {
  for (Pattern pattern = {0};;) {
    const char *at =
        contest->texts.bytes + next_random(&contest->random) % (contest->texts.size - size);
    size_t plain = 0;
    while (plain < size && (uint8_t)at[plain] < 0x80 && !strchr("%_", at[plain])) plain++;
    if (plain < size) continue;
    snprintf(pattern.text, sizeof pattern.text, "%%%.*s%%", (int)size, at);
    int64_t matches = count_matches(contest, &pattern, most == INT64_MAX ? least : most + 1);
    if (matches >= least && matches <= most) return pattern;
  }
}

/* Each way runs each pattern once to warm up, and once more for the time. A scan takes so long that
 * it gets only the first few. The ways must agree. Gives their medians. */
static void race_patterns(const Contest *contest, const char *title, const char *clause,
                          Pattern *patterns, size_t count, double medians[WAYS]) {
  double times[WAYS][PATTERNS];
  int64_t rows[PATTERNS];
  size_t counts[WAYS] = {count < 15 ? count : 15, count, count, count};
  sqlite3_stmt *queries[WAYS];
  for (int way = 0; way < WAYS; way++) {
    queries[way] =
        prepare(contest->files[way].db, "SELECT rowid, body FROM find WHERE body %s", clause);
  }
  for (size_t turn = 0; turn < 2 * count * WAYS; turn++) {
    size_t way = (turn + OURS) % WAYS, i = turn / WAYS % count;
    if (i >= counts[way]) continue;
    double start = seconds_now();
    sqlite3_bind_text(queries[way], 1, patterns[i].text, -1, SQLITE_STATIC);
    int64_t found = run_prepared(queries[way]);
    times[way][i] = seconds_now() - start;
    if (way == OURS) rows[i] = found;
    if (way == OURS) patterns[i].seconds = times[way][i];
    if (found != rows[i]) die("%s differs on %s", ways[way].name, patterns[i].text);
  }
  printf("  %-34s", title);
  for (int way = 0; way < WAYS; way++) {
    medians[way] = percentile(times[way], counts[way], 50);
    printf(" %9.3f %-9.3f", medians[way] * 1e3, percentile(times[way], counts[way], 90) * 1e3);
    sqlite3_finalize(queries[way]);
  }
  printf("\n");
  fflush(stdout);
}

static int slowest_first(const void *a, const void *b) {
  double first = ((const Pattern *)a)->seconds, second = ((const Pattern *)b)->seconds;
  return (first < second) - (first > second);
}

/* Logs have hardly a needle of four bytes that is in five rows or fewer. */
static void race_rare_needles(Contest *contest, size_t size) {
  Pattern patterns[PATTERNS];
  size_t count = size >= 8 ? PATTERNS : PATTERNS / 10;
  double medians[WAYS];
  char title[40];
  for (size_t i = 0; i < count; i++) {
    patterns[i] = draw(contest, size, 1, size > 4 ? 5 : 5 + contest->rows / 2000);
  }
  snprintf(title, sizeof title, "a rare needle of %zu bytes", size);
  race_patterns(contest, title, "LIKE ?", patterns, count, medians);
  contest->scan_seconds = medians[SCAN];
  if (size >= 8) {
    ratio_as_fast(title, medians[SCAN] / medians[OURS], size >= 12 ? 100 : 30, "the scan");
  }
  bool of_logs = strcmp(contest->texts.name, "logs") == 0;
  if (size >= 12 && of_logs) {
    ratio_as_fast(title, lesser(medians[FTS5], medians[FTS5_LEAN]) / medians[OURS], 1,
                  "the faster FTS5");
  }
  if (size != 12) return;
  for (int way = 0; way < WAYS && of_logs; way++) {
    chart("LIKE, with a rare needle of 12 bytes, in 104 MB of logs", ways[way].name, medians[way],
          contest->index_bytes[way]);
  }
  qsort(patterns, count, sizeof *patterns, slowest_first); /* their grams are each common */
  race_patterns(contest, "our slowest twentieth of those", "LIKE ?", patterns, count / 20, medians);
}

static void race_common_needles(Contest *contest) {
  enum { FEW = 7 };
  Pattern patterns[FEW];
  double medians[WAYS];
  int64_t common = 20 + contest->rows / 500;
  for (size_t i = 0; i < FEW;) {
    Pattern first = draw(contest, 8, common, INT64_MAX),
            second = draw(contest, 8, common, INT64_MAX);
    snprintf(patterns[i].text, PATTERN_BYTES, "%.9s%.10s", first.text, second.text);
    i += count_matches(contest, &patterns[i], 6) <= 5;
  }
  race_patterns(contest, "two common needles, rarely both", "LIKE ?", patterns, FEW, medians);
  for (size_t i = 0; i < FEW; i++) {
    patterns[i] = draw(contest, 4, contest->rows / 50, contest->rows / 10);
  }
  race_patterns(contest, "4 bytes, in 2 to 10 % of the rows", "LIKE ?", patterns, FEW, medians);
  ratio_at_most("a needle that skips nothing", medians[OURS] / medians[SCAN], 1.5, "the scan");
  for (size_t i = 0; i < FEW; i++) patterns[i] = draw(contest, 8, contest->rows / 50, INT64_MAX);
  race_patterns(contest, "newest 20 of a needle in over 2 %", "LIKE ? ORDER BY rowid DESC LIMIT 20",
                patterns, FEW, medians);
  under("the newest 20", 100 * medians[OURS] / contest->scan_seconds, 1, "% of a whole scan");
}

/* The rows are the text's first again. We take in more text than a range holds, so that the mean
 * includes every merge. FTS5 is so slow that it gets a tenth of that. */
static void race_commits(const Contest *contest) {
  enum { BYTES = 20000000, TURNS = 10 };
  double seconds[WAYS] = {0}, slowest[WAYS] = {0}, rows[WAYS] = {0};
  size_t at[WAYS] = {0};
  for (size_t turn = 0; turn < (size_t)TURNS * WAYS; turn++) {
    size_t way = turn % WAYS, end = (turn / WAYS + 1) * (BYTES / TURNS) / (way >= FTS5 ? 10 : 1);
    while (at[way] < end) {
      double start = seconds_now();
      rows[way] += (double)append_texts(contest->files[way].db, &contest->texts, &at[way], 100);
      double taken = seconds_now() - start;
      seconds[way] += taken;
      if (taken > slowest[way]) slowest[way] = taken;
    }
  }
  printf("  %-34s %9s %9s %12s\n", "commits of 100 rows", "ns a byte", "us a row", "slowest, ms");
  for (int way = 0; way < WAYS; way++) {
    printf("    %-32s %9.1f %9.1f %12.1f\n", way == SCAN ? "bare" : ways[way].name,
           seconds[way] * 1e9 / (double)at[way], seconds[way] * 1e6 / rows[way],
           slowest[way] * 1e3);
    seconds[way] /= (double)at[way];
  }
  ratio_as_fast("commits", lesser(seconds[FTS5], seconds[FTS5_LEAN]) / seconds[OURS], 8,
                "the faster FTS5");
}

static void hold_contest(Texts texts) {
  static const size_t sizes[] = {4, 6, 8, 12, 20};
  Contest contest = {texts, {open_logs("texts.db", 0)}};
  sqlite3 *db = contest.files[SCAN].db;
  size_t at = 0;
  run(db, "CREATE TABLE texts(id INTEGER PRIMARY KEY, body TEXT)");
  contest.rows = append_texts(db, &texts, &at, INT64_MAX);
  contest.text_bytes = query_integer(db, "SELECT sum(length(CAST(body AS BLOB))) FROM texts");
  printf("\nSubstrings in %s: %lld rows, %.0f MB\n", texts.name, (long long)contest.rows,
         (double)contest.text_bytes / 1e6);
  race_building(&contest);
  run(db, "%s; PRAGMA wal_checkpoint(truncate)", ways[SCAN].create);
  printf("  %-34s", "ms: median, 90th percentile");
  for (int way = 0; way < WAYS; way++) printf(" %-19s", ways[way].name);
  printf("\n");
  for (size_t i = 0; i < COUNT(sizes); i++) race_rare_needles(&contest, sizes[i]);
  race_common_needles(&contest);
  race_commits(&contest);
  for (int way = 0; way < WAYS; way++) remove_logs(&contest.files[way]);
  free(texts.bytes);
}

void bench_substrings_in_logs(void) {
  hold_contest(log_texts());
}

void bench_substrings_in_real_text(void) {
  hold_contest(code_by_line());
  hold_contest(code_by_file());
  hold_contest(prose_texts());
}
