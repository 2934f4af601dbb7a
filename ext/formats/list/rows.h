/* Whole rows of delimited text, and telling them from comments. */
#ifndef BLOOM_LIST_ROWS_H
#define BLOOM_LIST_ROWS_H

#include "fields.h"

/* The separators that are detected. */
#define BLOOM_USUAL_SEPARATORS ",;\t|"

typedef struct {
  BloomScan scan;   /* at the row's end */
  BloomSpan wanted; /* the field of the column; it is empty if the row is too short */
  uint64_t fields, filled;
  uint64_t filled_before; /* of the fields before the column */
} BloomListRow;

/* Reads a row into a BloomListRow that is zeros but for its `scan`. */
BLOOM_INLINE bool bloom_scan_row(BloomListRow *row, uint64_t column, BloomError *error) {
  for (BloomSpan field; !row->scan.row_ended; row->fields++) {
    if (!bloom_scan_field(&row->scan, &field, error)) return false;
    if (row->fields == column) {
      row->wanted = field;
      row->filled_before = row->filled;
    }
    row->filled += field.start < field.end;
  }
  return true;
}

/* If the row that a scan starts begins with `mark`, after any blanks that cannot be separators,
 * returns the place after the mark. Returns NULL if not, or if `mark` is 0. */
BLOOM_INLINE uint8_t *bloom_after_mark(const BloomScan *scan, char mark) {
  uint8_t *at = scan->at;
  while ((*at == ' ' && scan->separator != ' ') ||
         (*at == '\t' && scan->separator && scan->separator != '\t')) {
    at++;
  }
  return mark && *at == (uint8_t)mark ? at + 1 : NULL;
}

/* Whether a line is plainly a comment: `# text`, `####`, or `#text` if rows have `several_fields`.
 * But `#ff0000,red` is a row like any other. */
bool bloom_looks_like_comment(const BloomScan *start, bool several_fields);

/* Moves a scan on to the start of the next row, and gives its first line. It passes blank lines,
 * and those that begin with `mark`; or, if that is BLOOM_PLAIN_COMMENTS, those that look like
 * comments. Returns false if no row is in sight. */
#define BLOOM_PLAIN_COMMENTS '\n'
bool bloom_seek_row(BloomScan *scan, char mark, BloomSpan *line);

#endif
