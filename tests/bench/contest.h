/* One text in the table texts(id, body), with a WAL file for each way to search it. In each file,
 * `find` is that way's table. */
#ifndef CONTEST_H
#define CONTEST_H

#include "texts.h"

enum { SCAN, OURS, FTS5, FTS5_LEAN, WAYS };
extern const char *const way_names[];

typedef struct {
  Texts texts;
  Logs files[WAYS];
  int64_t rows, text_bytes, index_bytes[WAYS];
  double scan_seconds; /* for a rare needle */
  uint64_t random;
} Contest;

/* Races the building. */
Contest start_contest(Texts texts);

/* Races commits, and removes the files. */
void end_contest(Contest *contest);

#endif
