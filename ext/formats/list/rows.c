/* Looks ahead at rows, past comments and blank lines. */
#include "rows.h"

static const char *first_separator(const BloomScan *start, const char *text) {
  return text + strcspn(text, start->separator ? start->stops : BLOOM_USUAL_SEPARATORS "\r\n");
}

bool bloom_is_prose(const BloomScan *start, const char *mark) {
  const char *rest = bloom_after_mark(start, mark);
  if (!rest || rest[strspn(rest, mark)] != ' ') return false;
  const char *stop = first_separator(start, rest), *words = rest + strspn(rest, " 0123456789");
  return *stop == ' ' || (words < stop && (strchr("\r\n", *stop) || stop[1] == ' '));
}

bool bloom_seek_row(BloomScan *scan, const BloomListOptions *options, BloomSpan *line) {
  BloomError ignored;
  for (BloomScan next = *scan; *scan->at && bloom_scan_line(&next, line, &ignored); *scan = next) {
    const char *rest = bloom_after_mark(scan, bloom_comment_mark(options));
    bool is_comment = rest && (options->comment_given || bloom_is_prose(scan, "#") ||
                               strchr("\r\n", *first_separator(scan, rest)));
    if (line->start < line->end && !is_comment) return true;
  }
  return false;
}

BloomRowSample bloom_sample_rows(BloomScan scan, const BloomListOptions *options, uint64_t column) {
  BloomRowSample sample = {.fewest_gaps = UINT64_MAX};
  BloomSpan line;
  BloomError ignored;
  for (int i = 0; i < BLOOM_SAMPLED_ROWS && bloom_seek_row(&scan, options, &line); i++) {
    BloomListRow row = {.scan = bloom_scan_from(&scan, scan.separator)};
    bool is_marked = bloom_after_mark(&scan, bloom_comment_mark(options));
    if (!bloom_scan_row(&row, column, &ignored)) {
      if (is_marked && bloom_scan_line(&scan, &line, &ignored)) continue;
      break;
    }
    scan = row.scan;
    if (!sample.most) sample.first = BLOOM_MAX(sample.first, row.fields);
    if (is_marked) sample.most_marked = BLOOM_MAX(sample.most_marked, row.fields);
    if (is_marked) continue;
    sample.fewest = sample.most ? BLOOM_MIN(sample.fewest, row.fields) : row.fields;
    sample.most = BLOOM_MAX(sample.most, row.fields);
    if (row.filled + row.gaps <= column || row.gaps > sample.fewest_gaps) continue;
    if (row.gaps < sample.fewest_gaps || row.fields > sample.most_with_fewest_gaps) {
      sample.most_with_fewest_gaps = row.fields;
    }
    sample.fewest_gaps = row.gaps;
  }
  return sample;
}
