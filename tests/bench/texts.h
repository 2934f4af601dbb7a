/* Text for the races of SUBSTRINGS: generated logs, and what texts.sh unpacks. */
#ifndef TEXTS_H
#define TEXTS_H

#include "logs.h"

typedef struct {
  const char *name;
  char *bytes; /* the rows, each ended by a zero */
  size_t size;
  double most_percent; /* the target for an index's size */
} Texts;

/* Whether texts.sh can give these texts, whose names are apart by blanks. If not, it says so. */
bool has_texts(const char *part, const char *names);

/* Free their `bytes`. */
Texts log_texts(void);
Texts package_texts(void); /* four values for each row, which may be empty */
Texts code_by_line(void);
Texts code_by_file(void);
Texts prose_texts(void);
Texts prose_by_line(void);
Texts russian_texts(void);
Texts german_texts(void);
Texts chinese_texts(void);

/* Appends rows from `*at` on to the table texts(id, body), in one commit, and moves `*at` past
 * them. Returns their number, which is less than `most` only at the end of the text. */
int64_t append_texts(sqlite3 *db, const Texts *texts, size_t *at, int64_t most);

#endif
