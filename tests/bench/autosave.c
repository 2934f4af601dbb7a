/* An editor saves one long document again and again, each time with one more sentence. */
#include "texts.h"

enum { SAVES = 200, TRIALS = 6 };

/* The bytes that each save writes, with checkpoints, for the rowids that fare worst. So many
 * documents take turns. */
static double most_written(const Logs *file, const Texts *texts, int64_t size, int documents) {
  sqlite3_stmt *save = prepare(file->db, "UPDATE texts SET body = ?2 WHERE id = ?1");
  double most = 0;
  for (int64_t trial = 0; trial < TRIALS; trial++) {
    /* Multiples of 61 and of 509 start maintenance at any length. */
    int64_t step = trial % 3 == 0 ? 61 : trial % 3 == 1 ? 509 : 100;
    int64_t first = step * (size % 97 + 20 * trial + 5 * documents);
    disk = (Disk){0};
    for (int i = 0; i < SAVES * documents; i++) {
      sqlite3_bind_int64(save, 1, first + step * (i % documents));
      sqlite3_bind_text(save, 2, texts->bytes + (trial + i % documents) * size,
                        (int)size + 40 * (i / documents), SQLITE_STATIC);
      run_prepared(save);
    }
    run(file->db, "PRAGMA wal_checkpoint(truncate)");
    most = greater(most, (double)disk.written / SAVES / documents);
  }
  sqlite3_finalize(save);
  return most;
}

void bench_autosave(void) {
  if (!has_texts("Saving a document", "prose")) return;
  Texts texts = prose_texts();
  size_t at = 0;
  watch_disk();
  Logs bare = open_logs("bare.db", 0);
  run(bare.db, "CREATE TABLE texts(id INTEGER PRIMARY KEY, body TEXT)");
  append_texts(bare.db, &texts, &at, INT64_MAX);
  Logs searched =
      copy_logs(&bare, "searched.db",
                "CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=texts)");
  for (at = 0; (at += strlen(texts.bytes + at)) < texts.size;) texts.bytes[at] = '\n';
  printf("\nSaving a document %d times: KB written for each\n", SAVES);
  for (int turn = 0; turn < 4; turn++) {
    int size = turn % 2 ? 270000 : 47000, documents = turn < 2 ? 1 : 3;
    double alone = most_written(&bare, &texts, size, documents),
           ours = most_written(&searched, &texts, size, documents);
    printf("  %d of %d KB: %.0f without a search, %.0f with one\n", documents, size / 1000,
           alone / 1e3, ours / 1e3);
    under("bytes written", ours / alone, 2, "x those without a search");
  }
  remove_logs(&bare);
  remove_logs(&searched);
  free(texts.bytes);
}
