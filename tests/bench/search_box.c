/* A search box over the subjects and bodies of mail, in three languages: beside the source with its
 * ORs of LIKE, and FTS5's trigram index. Those two do not ignore accents, and LIKE ignores only the
 * case of ASCII. So they may find fewer rows than we do, but never more. */
#include "../../ext/filter/utf8.h"
#include "contest.h"

#include <ctype.h>

enum { SAMPLES = 21, FEW_SAMPLES = 5, WORD_BYTES = 40, BOX_WAYS = FTS5 + 1 };

typedef struct {
  char text[WORD_BYTES];
} Word;

typedef struct {
  Logs file;
  const Texts *texts;
  int64_t rows;
  uint64_t random;
} Mailbox;

/* A paragraph's first few words are the subject. Mail comes nearly in order, up to a day late. */
static Mailbox make_mailbox(const Texts *texts) {
  Mailbox box = {open_logs("box.db", 0), texts};
  sqlite3 *db = box.file.db;
  size_t at = 0;
  run(db, "CREATE TEMP TABLE texts(id INTEGER PRIMARY KEY, body TEXT)");
  box.rows = append_texts(db, texts, &at, INT64_MAX);
  run(db, "CREATE TABLE mail(id INTEGER PRIMARY KEY, sent INTEGER, subject TEXT, body TEXT);"
          "INSERT INTO mail SELECT id, id * 100000 - id * id %% 1000003 * 2654435761 %% 864000000,"
          "  substr(body, 1, cut), substr(body, cut + 1)"
          "  FROM (SELECT *, 20 + instr(substr(body, 21) || ' ', ' ') AS cut FROM texts);"
          "DROP TABLE texts; CREATE INDEX by_sent ON mail(sent)");
  double bare = (double)used_bytes(db);
  run(db, "CREATE VIRTUAL TABLE find USING bloom_search(subject SUBSTRINGS, body SUBSTRINGS, "
          "source=mail)");
  under("size, with a subject and a body",
        100 * ((double)used_bytes(db) - bare) /
            query_real(db, "SELECT sum(length(CAST(subject || body AS BLOB))) FROM mail"),
        25, "% of the text");
  run(db, "CREATE VIRTUAL TABLE fts USING fts5(subject, body, content=mail, content_rowid=id, "
          "tokenize=trigram); INSERT INTO fts(fts) VALUES ('rebuild');"
          "PRAGMA wal_checkpoint(truncate)");
  return box;
}

/* The size of the Latin or Russian letter that the text begins with, or 0. */
static size_t letter_size(const char *text) {
  uint8_t first = (uint8_t)*text;
  return first == 0xC3 || first == 0xD0 || first == 0xD1 ? 2 : first < 0x80 && isalpha(first);
}

/* Draws whole words from random places, until one has so many letters and is in so many rows. In
 * Russian text it must be Russian. */
static Word draw_word(Mailbox *box, int least_letters, int most_letters, int64_t least,
                      int64_t most) {
  bool is_russian = strcmp(box->texts->name, "Russian") == 0;
  for (Word word;;) {
    const char *start = box->texts->bytes + next_random(&box->random) % (box->texts->size - 1);
    if (*start++ != ' ') continue;
    int size = 0, letters = 0;
    for (; letter_size(start + size); letters++) size += (int)letter_size(start + size);
    if (letters < least_letters || letters > most_letters || (is_russian && size < 2 * letters)) {
      continue;
    }
    snprintf(word.text, sizeof word.text, "%.*s", size, start);
    int64_t rows =
        query_integer(box->file.db, "SELECT count(*) FROM (SELECT 1 FROM find(%Q) LIMIT %lld)",
                      word.text, (long long)(most < box->rows ? most + 1 : least));
    if (rows >= least && rows <= most) return word;
  }
}

static Word rare_word(Mailbox *box, int least_letters, int most_letters) {
  return draw_word(box, least_letters, most_letters, 1, 5);
}

static Word common_word(Mailbox *box) {
  return draw_word(box, 3, 16, box->rows / 100, box->rows);
}

/* If it can, it draws one that some row has together with the rare word. */
static Word common_word_beside(Mailbox *box, const Word *rare) {
  for (int tries = 0;; tries++) {
    Word word = common_word(box);
    if (tries == 200 || query_integer(box->file.db, "SELECT count(*) FROM find(%Q || ' ' || %Q)",
                                      rare->text, word.text)) {
      return word;
    }
  }
}

typedef struct {
  const char *name, *order, *order_in_fts5;
} Shape;

static const Shape by_rowid = {"by rowid", "id DESC LIMIT 25", "fts.rowid DESC LIMIT 25"};
static const Shape by_time = {"by time", "sent DESC LIMIT 25", "sent DESC LIMIT 25"};
static const Shape all_rows = {"all", "id", "fts.rowid"};

#define EITHER_HAS(n) "(subject LIKE ?" #n " OR body LIKE ?" #n ")"

/* As a program does, it writes and binds the words for each query. The second may be empty. */
static double time_words(sqlite3_stmt *query, int way, const Word words[2], int64_t *rows) {
  const char *first = words[0].text, *second = words[1].text;
  double start = seconds_now();
  const char *format = way == SCAN   ? "%%%s%%"
                       : way == OURS ? "%s %s"
                       : *second     ? "\"%s\" \"%s\""
                                     : "\"%s\"";
  sqlite3_bind_text(query, 1, sqlite3_mprintf(format, first, second), -1, sqlite3_free);
  if (way == SCAN && *second) {
    sqlite3_bind_text(query, 2, sqlite3_mprintf(format, second), -1, sqlite3_free);
  }
  *rows = run_prepared(query);
  return seconds_now() - start;
}

typedef struct {
  double medians[BOX_WAYS];
  double worst; /* our time less 1 ms, over the source's */
} Times;

/* The ways take turns. The time of each is the median of three runs, after one to warm up. */
static void race_sample(sqlite3_stmt *queries[], int ways, const Word words[2], double *seconds) {
  enum { RUNS = 3 };
  double times[BOX_WAYS][1 + RUNS];
  int64_t rows[BOX_WAYS] = {0};
  for (int turn = 0; turn < (1 + RUNS) * ways; turn++) {
    int way = turn % ways;
    times[way][turn / ways] = time_words(queries[way], way, words, &rows[way]);
  }
  if (rows[OURS] < rows[SCAN] || rows[OURS] < rows[FTS5]) die("we missed %s", words[0].text);
  for (int way = 0; way < ways; way++) seconds[way] = percentile(times[way] + 1, RUNS, 50);
}

static Times race_words(Mailbox *box, const char *title, const Shape *shape, Word words[][2],
                        size_t count, bool with_fts5) {
  const int ways = with_fts5 ? BOX_WAYS : FTS5;
  const char *starts[] = {*words[0][1].text ? "mail WHERE " EITHER_HAS(1) " AND " EITHER_HAS(2)
                                            : "mail WHERE " EITHER_HAS(1),
                          "find AS mail WHERE find MATCH ?",
                          "fts CROSS JOIN mail ON id = fts.rowid WHERE fts MATCH ?"};
  sqlite3_stmt *queries[BOX_WAYS] = {0};
  double seconds[BOX_WAYS][SAMPLES], sample[BOX_WAYS] = {0};
  Times times = {0};
  for (int way = 0; way < ways; way++) {
    queries[way] = prepare(box->file.db, "SELECT sent, mail.subject, mail.body FROM %s ORDER BY %s",
                           starts[way], way == FTS5 ? shape->order_in_fts5 : shape->order);
  }
  for (size_t i = 0; i < count; i++) {
    race_sample(queries, ways, words[i], sample);
    for (int way = 0; way < ways; way++) seconds[way][i] = sample[way];
    times.worst = greater(times.worst, (sample[OURS] - 1e-3) / sample[SCAN]);
  }
  printf("  %-34s %-9s", title, shape->name);
  for (int way = 0; way < ways; way++) {
    times.medians[way] = percentile(seconds[way], count, 50);
    printf(" %9.3f %-9.3f", times.medians[way] * 1e3, percentile(seconds[way], count, 90) * 1e3);
    sqlite3_finalize(queries[way]);
  }
  printf("\n");
  fflush(stdout);
  return times;
}

static void race_common_and_rare(Mailbox *box) {
  Word words[2][SAMPLES][2];
  for (int i = 0; i < SAMPLES; i++) {
    words[0][i][1] = words[1][i][0] = rare_word(box, 8, 16);
    words[0][i][0] = words[1][i][1] = common_word_beside(box, &words[0][i][1]);
  }
  for (int turn = 0; turn < 4; turn++) {
    const char *title =
        turn % 2 ? "a rare word, and a common one" : "a common word, and a rare one";
    Times times =
        race_words(box, title, turn < 2 ? &by_rowid : &by_time, words[turn % 2], SAMPLES, true);
    ratio_as_fast(title, times.medians[SCAN] / times.medians[OURS], 50, "the source");
    ratio_at_most(title, times.medians[OURS] / times.medians[FTS5], 1, "FTS5");
  }
}

/* FTS5 cannot find a word of under three letters. */
static void race_unhelped(Mailbox *box) {
  static const char *const titles[] = {"a common word", "two common words", "one or two letters",
                                       "a rare word of four letters"};
  const Shape *shapes[] = {&by_rowid, &by_time, &all_rows};
  double worst = 0;
  for (size_t sort = 0; sort < COUNT(titles); sort++) {
    Word words[FEW_SAMPLES][2] = {0};
    for (int i = 0; i < FEW_SAMPLES; i++) {
      words[i][0] = sort < 2    ? common_word(box)
                    : sort == 2 ? draw_word(box, 1, 2, 1, box->rows)
                                : rare_word(box, 4, 4);
      if (sort == 1) words[i][1] = common_word(box);
    }
    for (size_t shape = 0; shape < COUNT(shapes); shape++) {
      Times times = race_words(box, titles[sort], shapes[shape], words, FEW_SAMPLES, sort != 2);
      worst = greater(worst, times.worst);
    }
  }
  ratio_at_most("the worst of those, less 1 ms", worst, 2, "the source");
}

/* The capitals of а to я come 32 before them. */
static void capitalize_russian(char *text, int letters) {
  for (uint8_t *at = (uint8_t *)text; *at && letters-- > 0; at += 2) {
    uint32_t code;
    bloom_read_utf8(at, 2, &code);
    if (code >= 0x430 && code <= 0x44F) bloom_write_utf8(at, code - 32);
  }
}

static void race_russian_cases(Mailbox *box) {
  static const char *const titles[] = {"a rare word of 8 letters", "the same with a capital",
                                       "the same in capitals"};
  Word words[SAMPLES][2] = {0};
  for (int i = 0; i < SAMPLES; i++) words[i][0] = rare_word(box, 8, 8);
  for (int turn = 0; turn < 3; turn++) {
    for (int i = 0; i < SAMPLES; i++) capitalize_russian(words[i][0].text, turn == 2 ? 8 : turn);
    Times times = race_words(box, titles[turn], &all_rows, words, SAMPLES, true);
    ratio_as_fast(titles[turn], times.medians[SCAN] / times.medians[OURS], 25, "the source");
  }
}

/* How long LIKE takes depends on the word's first letter, so a round asks for several words. */
static void race_functions(Mailbox *box, double times) {
  enum { WORDS = 5 };
  static const char *const names[] = {"LIKE", "bloom_text_match"};
  static const char *const terms[] = {"body LIKE '%%%q%%'", "bloom_text_match(%Q, body)"};
  Race race = {.title = "A word in each body", .rows = WORDS * box->rows, .rounds = 7};
  char *sums[] = {sqlite3_mprintf("0"), sqlite3_mprintf("0")};
  for (int i = 0; i < WORDS; i++) {
    Word word = i < WORDS - 1 ? rare_word(box, 5, 16) : common_word(box);
    for (int way = 0; way < 2; way++) {
      sums[way] = sqlite3_mprintf("%z + (SELECT count(*) FROM mail WHERE %z)", sums[way],
                                  sqlite3_mprintf(terms[way], word.text));
    }
  }
  for (int way = 0; way < 2; way++) {
    enter(&race, names[way], prepare(box->file.db, "SELECT %z", sums[way]));
  }
  run_race(&race);
  at_most(&race, names[1], times, names[0]);
}

static void race_language(Texts texts, bool is_ascii) {
  Contest contest = start_contest(texts);
  end_contest(&contest);
  Mailbox box = make_mailbox(&texts);
  printf("  %-44s %-19s %-19s %-19s\n", "ms: median, 90th percentile", "the source", "find MATCH",
         "FTS5");
  race_common_and_rare(&box);
  if (strcmp(texts.name, "Russian") == 0) race_russian_cases(&box);
  race_unhelped(&box);
  race_functions(&box, is_ascii ? 1 : 2);
  remove_logs(&box.file);
  free(texts.bytes);
}

void bench_search_box(void) {
  if (!has_texts("A search box", "prose russian german")) return;
  race_language(prose_texts(), true);
  race_language(russian_texts(), false);
  race_language(german_texts(), false);
}
