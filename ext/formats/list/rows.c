/* Tells rows from comments and blank lines. */
#include "rows.h"

bool bloom_looks_like_comment(const BloomScan *start, bool several_fields) {
  const char *rest = (const char *)bloom_after_mark(start, '#');
  if (!rest) return false;
  const char *stops = start->separator ? start->stops : BLOOM_USUAL_SEPARATORS "\r\n";
  return strchr(" \r\n", rest[strspn(rest, "#")]) ||
         (several_fields && strchr("\r\n", rest[strcspn(rest, stops)]));
}

bool bloom_seek_row(BloomScan *scan, char mark, BloomSpan *line) {
  BloomError ignored;
  for (BloomScan next = *scan; *scan->at && bloom_scan_line(&next, line, &ignored); *scan = next) {
    bool is_comment = mark == BLOOM_PLAIN_COMMENTS ? bloom_looks_like_comment(scan, true)
                                                   : bloom_after_mark(scan, mark) != NULL;
    if (line->start < line->end && !is_comment) return true;
  }
  return false;
}
