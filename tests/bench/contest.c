/* Builds each way's index of a text, and adds rows to it. */
#include "contest.h"

#define TRIGRAMS(detail)                                                                           \
  "CREATE VIRTUAL TABLE find USING fts5(body, content=texts, content_rowid=id, tokenize=trigram, " \
  "detail=" detail "); INSERT INTO find(find) VALUES ('rebuild'); CREATE TRIGGER keep_up AFTER "   \
  "INSERT ON texts BEGIN INSERT INTO find(rowid, body) VALUES (new.id, new.body); END"
#define SUBSTRINGS "CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=texts)"

const char *const way_names[] = {"scan", "bloom_search", "FTS5", "FTS5, detail=none"};
static const char *const creates[] = {"CREATE VIEW find AS SELECT id AS rowid, body FROM texts",
                                      SUBSTRINGS, TRIGRAMS("full"), TRIGRAMS("none")};

static bool is_fts5(int way) {
  return way == FTS5 || way == FTS5_LEAN;
}

/* FTS5 is built once. Ours is built several times, and the median counts. */
static void race_building(Contest *contest) {
  enum { ROUNDS = 7 };
  double times[WAYS][ROUNDS], seconds[WAYS] = {0}, percent[WAYS] = {0};
  for (int round = 0; round < ROUNDS; round++) {
    for (int way = OURS; way < WAYS; way++) {
      if (round > 0 && is_fts5(way)) continue;
      run(contest->files[way].db, "DROP TABLE IF EXISTS find; PRAGMA wal_checkpoint(truncate)");
      int64_t bare = used_bytes(contest->files[way].db);
      double start = seconds_now();
      run(contest->files[way].db, "BEGIN; %s; COMMIT", creates[way]);
      times[way][round] = seconds_now() - start;
      run(contest->files[way].db, "PRAGMA wal_checkpoint(truncate)");
      contest->index_bytes[way] = used_bytes(contest->files[way].db) - bare;
    }
  }
  printf("  %-34s %9s %9s\n", "building", "seconds", "% of text");
  for (int way = OURS; way < WAYS; way++) {
    seconds[way] = percentile(times[way], is_fts5(way) ? 1 : ROUNDS, 50);
    percent[way] = 100.0 * (double)contest->index_bytes[way] / (double)contest->text_bytes;
    printf("    %-32s %9.3f %9.1f\n", way_names[way], seconds[way], percent[way]);
  }
  under("size", percent[OURS], contest->texts.most_percent, "% of the text");
  ratio_as_fast("building", lesser(seconds[FTS5], seconds[FTS5_LEAN]) / seconds[OURS], 15,
                "the faster FTS5");
}

Contest start_contest(Texts texts) {
  Contest contest = {texts, {open_logs("texts.db", 0)}};
  sqlite3 *db = contest.files[SCAN].db;
  size_t at = 0;
  run(db, "CREATE TABLE texts(id INTEGER PRIMARY KEY, body TEXT)");
  contest.rows = append_texts(db, &texts, &at, INT64_MAX);
  contest.text_bytes = query_integer(db, "SELECT sum(length(CAST(body AS BLOB))) FROM texts");
  printf("\nSubstrings in %s: %lld rows, %.0f MB\n", texts.name, (long long)contest.rows,
         (double)contest.text_bytes / 1e6);
  for (int way = OURS; way < WAYS; way++) {
    contest.files[way] = copy_logs(&contest.files[SCAN], way_names[way], "SELECT 0");
  }
  race_building(&contest);
  run(db, "%s; PRAGMA wal_checkpoint(truncate)", creates[SCAN]);
  return contest;
}

/* The rows are the text's first again. If the text allows, we take in more than a range holds, so
 * that the mean includes every merge. FTS5 is so slow that it gets a tenth of that. */
static void race_commits(const Contest *contest) {
  enum { TURNS = 50 };
  size_t bytes = (size_t)lesser(20e6, (double)contest->texts.size), at[WAYS] = {0};
  double seconds[WAYS] = {0}, slowest[WAYS] = {0}, rows[WAYS] = {0};
  for (int turn = 0; turn < TURNS * WAYS; turn++) {
    int way = turn % WAYS;
    size_t end = (size_t)(turn / WAYS + 1) * (bytes / TURNS) / (is_fts5(way) ? 10 : 1);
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
    printf("    %-32s %9.1f %9.1f %12.1f\n", way == SCAN ? "bare" : way_names[way],
           seconds[way] * 1e9 / (double)at[way], seconds[way] * 1e6 / rows[way],
           slowest[way] * 1e3);
    seconds[way] /= (double)at[way];
  }
  ratio_as_fast("commits", lesser(seconds[FTS5], seconds[FTS5_LEAN]) / seconds[OURS], 15,
                "the faster FTS5");
}

void end_contest(Contest *contest) {
  race_commits(contest);
  for (int way = 0; way < WAYS; way++) remove_logs(&contest->files[way]);
}
