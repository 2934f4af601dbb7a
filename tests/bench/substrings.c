/* LIKE on a SUBSTRINGS column, beside a scan and FTS5's trigram index. */
#include "contest.h"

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
    if (found != rows[i]) die("%s differs on %s", way_names[way], patterns[i].text);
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
    chart("LIKE, for 12 bytes in at most 5 rows of 104 MB of logs", way_names[way], medians[way],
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

static void hold_contest(Texts texts) {
  static const size_t sizes[] = {4, 6, 8, 12, 20};
  Contest contest = start_contest(texts);
  printf("  %-34s", "ms: median, 90th percentile");
  for (int way = 0; way < WAYS; way++) printf(" %-19s", way_names[way]);
  printf("\n");
  for (size_t i = 0; i < COUNT(sizes); i++) race_rare_needles(&contest, sizes[i]);
  race_common_needles(&contest);
  end_contest(&contest);
  free(texts.bytes);
}

void bench_substrings_in_logs(void) {
  hold_contest(log_texts());
}

void bench_substrings_in_real_text(void) {
  hold_contest(code_by_line());
  hold_contest(code_by_file());
  hold_contest(prose_texts());
  Contest chinese = start_contest(chinese_texts());
  end_contest(&chinese);
  free(chinese.texts.bytes);
}
