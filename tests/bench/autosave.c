/* An editor saves one long document again and again, each time with one more sentence. */
#include "texts.h"

enum { SAVES = 200, DOCUMENTS = 12 };

/* The bytes that each save writes, with checkpoints, for the rowid that fares worst. */
static double most_written(const Logs *file, const Texts *texts, int64_t size) {
  sqlite3_stmt *save = prepare(file->db, "UPDATE texts SET body = ?2 WHERE id = ?1");
  double most = 0;
  for (int64_t document = 0; document < DOCUMENTS; document++) {
    /* These are multiples of nothing, and of the numbers that start maintenance. */
    int64_t rowid = document % 3 == 0 ? 61 * (document + 1) : 509 * document + document % 2;
    disk = (Disk){0};
    for (int i = 0; i < SAVES; i++) {
      sqlite3_bind_int64(save, 1, rowid);
      sqlite3_bind_text(save, 2, texts->bytes + document * size, (int)size + 40 * i, SQLITE_STATIC);
      run_prepared(save);
    }
    run(file->db, "PRAGMA wal_checkpoint(truncate)");
    most = greater(most, (double)disk.written / SAVES);
  }
  sqlite3_finalize(save);
  return most;
}

void bench_autosave(void) {
  Texts texts = prose_texts();
  size_t at = 0;
  watch_disk();
  Logs bare = open_logs("bare.db", 0);
  run(bare.db, "CREATE TABLE texts(id INTEGER PRIMARY KEY, body TEXT)");
  append_texts(bare.db, &texts, &at, INT64_MAX);
  Logs searched =
      copy_logs(&bare, "searched.db",
                "CREATE VIRTUAL TABLE find USING bloom_search(body SUBSTRINGS, source=texts)");
  for (at = 0; at < texts.size; at++) texts.bytes[at] = texts.bytes[at] ? texts.bytes[at] : '\n';
  printf("\nSaving one document %d times: KB written for each\n", SAVES);
  for (int64_t size = 47000; size <= 270000; size += 223000) {
    double alone = most_written(&bare, &texts, size), ours = most_written(&searched, &texts, size);
    printf("  %lld KB: %.0f without a search, %.0f with one\n", (long long)size / 1000, alone / 1e3,
           ours / 1e3);
    under("bytes written", ours / alone, 2, "x those without a search");
  }
  remove_logs(&bare);
  remove_logs(&searched);
  free(texts.bytes);
}
