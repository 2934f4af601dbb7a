/* Detects the separator of delimited text from many rows. */
#ifndef BLOOM_SEPARATOR_H
#define BLOOM_SEPARATOR_H

#include "rows.h"

/* Looks at the rows from `first` on, which must be one. `mark` is as for bloom_seek_row(). Sets
 * `*separator`, or leaves it 0 if the file has one column. Fails if two readings remain. */
bool bloom_detect_separator(const BloomScan *first, char mark, char *separator, BloomError *error);

#endif
