/* One text in the table texts(id, body), with a WAL file for each way to search it. In each file,
 * `find` is that way's table. */
#ifndef CONTEST_H
#define CONTEST_H

#include "texts.h"

/* The last way only races in building and in commits, and only if its library is given. */
enum { SCAN, OURS, FTS5, FTS5_LEAN, WAYS, RELEASE_1_2 = WAYS };
extern const char *const way_names[];

typedef struct {
  Texts texts;
  int ways;
  Logs files[WAYS + 1];
  int64_t rows, text_bytes, index_bytes[WAYS + 1];
  double scan_seconds; /* for a rare needle */
  uint64_t random;
} Contest;

/* Races the building. `old_library` may be NULL. */
Contest start_contest(Texts texts, const char *old_library);

/* Races commits, which should be so many times as fast as FTS5's, and removes the files. */
void end_contest(Contest *contest, double times);

#endif
