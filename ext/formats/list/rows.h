/* Whole rows of delimited text, and a sample of them. */
#ifndef BLOOM_LIST_ROWS_H
#define BLOOM_LIST_ROWS_H

#include "options.h"

#define BLOOM_USUAL_SEPARATORS ",;\t|" /* those that are detected */
#define BLOOM_SAMPLED_ROWS 1000

typedef struct {
  BloomScan scan;   /* at the row's end */
  BloomSpan wanted; /* the field of the column; it is empty if the row is too short */
  uint64_t fields, filled;
  uint64_t gaps; /* the empty fields before the first text in or after the column */
} BloomListRow;

/* Reads a row into a BloomListRow that is zeros but for its `scan`. */
BLOOM_INLINE bool bloom_scan_row(BloomListRow *row, uint64_t column, BloomError *error) {
  for (BloomSpan other; !row->scan.row_ended; row->fields++) {
    BloomSpan *field = row->fields == column ? &row->wanted : &other;
    if (!bloom_scan_field(&row->scan, field, error)) return false;
    if (field->start == field->end) continue;
    if (row->filled + row->gaps <= column) row->gaps = row->fields - row->filled;
    row->filled++;
  }
  return true;
}

/* If the row that a scan starts begins with `mark`, after any blanks that cannot be separators,
 * returns the place after the mark. Returns NULL if not, or if `mark` is empty. */
BLOOM_INLINE const char *bloom_after_mark(const BloomScan *scan, const char *mark) {
  const uint8_t *at = scan->at;
  while ((*at == ' ' && scan->separator != ' ') ||
         (*at == '\t' && scan->separator && scan->separator != '\t')) {
    at++;
  }
  return bloom_begins_with(at, mark) ? (const char *)at + strlen(mark) : NULL;
}

/* Whether a line is written as `# Made daily, at noon` is, and `# 1,a.example` is not: with a space
 * and words after its mark, and a space after its first separator if it has one. */
bool bloom_is_prose(const BloomScan *start, const char *mark);

/* Moves a scan on to the next line that is likely to be a row, and gives it. It passes blank lines,
 * known comments, and lines with a # that are prose or have no separator. Returns false if no row
 * is in sight. */
bool bloom_seek_row(BloomScan *scan, const BloomListOptions *options, BloomSpan *line);

/* The numbers of fields in the first rows, up to one that cannot be read. Each is 0 if there is no
 * such row. */
typedef struct {
  uint64_t first;        /* of the first row without a #, or a longer one with a # above it */
  uint64_t fewest, most; /* of the rows without a # */
  uint64_t most_marked;  /* of those with one */
  uint64_t fewest_gaps, most_with_fewest_gaps; /* of those without, if they reach the column */
} BloomRowSample;

BloomRowSample bloom_sample_rows(BloomScan scan, const BloomListOptions *options, uint64_t column);

#endif
