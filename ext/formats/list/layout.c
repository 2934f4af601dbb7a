/* Finds the layout of delimited text from its first rows. */
#include "layout.h"

#include "hosts.h"

enum { USUAL = sizeof BLOOM_USUAL_SEPARATORS - 1 };

/* How the rows read with one separator. */
typedef struct {
  char separator;
  unsigned rows;  /* that have it */
  uint64_t first; /* the fields of the first row */
  bool is_uneven, lacks_column, has_bad_quote;
  bool opens_quotes;    /* a quote stands right after it, or at the start of a row that has it */
  bool not_punctuation; /* it is not always like the commas in `a, b` and `1,5`, or padding */
  bool not_spaced;      /* it is not always before a space */
  bool other_in_key, comes_later; /* another stands in a key; or before this one, in a row */
} Trial;

static bool is_punctuation(const char *line, const char *at) {
  if (*at == '\t') return strchr(",;|", at[-1]); /* the line is trimmed, so this is inside it */
  if (*at == '|' || at == line || at[-1] == ' ') return false;
  bool in_number = *at == ',' && bloom_is_digit(at[-1]) && bloom_is_digit(at[1]);
  return in_number || strchr(" \r\n", at[1]);
}

/* Reads a row, whose first line is `line`, and returns its end. A stray quote is no error here. */
static uint8_t *try_row(Trial *trial, BloomScan scan, BloomSpan line, uint64_t column) {
  BloomListRow row = {.scan = bloom_scan_from(&scan, trial->separator)};
  BloomError ignored;
  if (!bloom_scan_row(&row, column, &ignored)) {
    trial->has_bad_quote = true;
    scan.quotes = false;
    row = (BloomListRow){.scan = bloom_scan_from(&scan, trial->separator)};
    bloom_scan_row(&row, column, &ignored);
  }
  const char *text = (const char *)line.start, *key = (const char *)row.wanted.start;
  if (!trial->first) trial->first = row.fields;
  trial->rows += row.fields > 1;
  trial->is_uneven |= row.fields != trial->first;
  trial->lacks_column |= row.fields <= column;
  trial->comes_later |= text[strcspn(text, BLOOM_USUAL_SEPARATORS "\r\n")] != trial->separator;
  trial->other_in_key |= key && !row.wanted.quoted &&
                         strcspn(key, BLOOM_USUAL_SEPARATORS "\r\n") < bloom_span_size(row.wanted);
  for (const char *at = text; row.fields > 1 && at < (const char *)line.end; at++) {
    if (*at != trial->separator) continue;
    trial->not_punctuation |= !is_punctuation(text, at);
    trial->not_spaced |= at[1] != ' ';
    trial->opens_quotes |= at[1] == '"' || *text == '"';
  }
  return row.scan.at;
}

/* Returns the number of rows that count. A row ends at the furthest end that any trial finds. */
static unsigned try_rows(Trial *trials, BloomScan scan, const BloomListOptions *options,
                         bool with_marked) {
  unsigned rows = 0;
  for (int i = 0; i < USUAL; i++) trials[i] = (Trial){.separator = BLOOM_USUAL_SEPARATORS[i]};
  BloomSpan line;
  for (int seen = 0; seen < BLOOM_SAMPLED_ROWS && bloom_seek_row(&scan, options, &line); seen++) {
    bool counts = with_marked || !bloom_after_mark(&scan, bloom_comment_mark(options));
    uint8_t *end = line.end;
    for (int i = 0; i < USUAL; i++) {
      Trial unused = trials[i];
      uint8_t *found = try_row(counts ? &trials[i] : &unused, scan, line, options->number - 1);
      end = BLOOM_MAX(end, found);
    }
    scan.at = end;
    rows += counts;
  }
  return rows;
}

/* If none may be, the file has one column. A stray one is then part of a key, or trimmed off it. */
static bool may_be_separator(const Trial *trial, unsigned rows) {
  if (trial->separator != '\t') return trial->first > 1 || 2 * trial->rows > rows;
  return trial->not_punctuation || (rows && trial->rows == rows);
}

/* The reasons to prefer `a` to `b`, as bits from the weightiest down. Keys seldom hold a separator,
 * but a comma is often data: it is the separator in `a,1,x;y`, but not in `Lee,Ann;x;y`. */
static unsigned reasons_for(const Trial *a, const Trial *b) {
  bool is_tab = a->separator == '\t' && a->not_punctuation, is_comma = a->separator == ',';
  bool has_more = a->first > b->first, against_comma = b->separator == ',';
  bool is_cleaner = b->other_in_key && (!a->other_in_key || (against_comma && !a->comes_later));
  bool is_spaced_out = !a->not_spaced && !a->is_uneven && !a->comes_later && is_cleaner && has_more;
  bool is_padding = a->separator == '\t' && !is_tab && !has_more;
  const bool reasons[] = {
      is_tab && against_comma && !b->not_punctuation && 2 * a->rows > b->rows, /* titles lack it */
      a->rows > b->rows,
      !a->lacks_column && !is_padding,
      !(is_comma && a->has_bad_quote), /* JSON that is cut at its commas has stray quotes */
      a->opens_quotes && !a->has_bad_quote,
      is_tab,
      a->not_punctuation || is_spaced_out, /* as the semicolon is in `a; x,y; z` */
      is_cleaner && (against_comma || has_more || b->is_uneven),
      !a->is_uneven,
      has_more};
  unsigned bits = 0;
  for (size_t i = 0; i < BLOOM_COUNT(reasons); i++) bits = bits << 1 | reasons[i];
  return (bits << 2) + is_cleaner + !is_comma; /* in `a,b;c` each has one, and neither wins */
}

/* Lines that begin with # may be comments, so they count only if the others show no separator. */
static bool detect_separator(const BloomScan *start, const BloomListOptions *options,
                             char *separator, BloomError *error) {
  Trial trials[USUAL];
  const Trial *best = NULL;
  unsigned rows = 0;
  for (int with_marked = 0; with_marked <= 1 && !best; with_marked++) {
    rows = try_rows(trials, *start, options, with_marked);
    for (const Trial *other = trials; other < trials + USUAL; other++) {
      if (!may_be_separator(other, rows)) continue;
      if (!best || reasons_for(other, best) > reasons_for(best, other)) best = other;
    }
  }
  *separator = (char)(best ? best->separator : ',');
  for (const Trial *other = trials; best && other < trials + USUAL; other++) {
    if (other == best || !may_be_separator(other, rows)) continue;
    if (reasons_for(best, other) > reasons_for(other, best)) continue;
    return bloom_refuse_line(
        error, start->line,
        "could have either of two separators; give separator=%s or separator=%s",
        bloom_separator_name(best->separator), bloom_separator_name(other->separator));
  }
  return true;
}

static bool is_hash_and_count(const char *line) {
  const char *end = line + strspn(line, "0123456789abcdefABCDEF");
  return end - line >= 32 && *end == ':' && strchr("\r\n", end[1 + strspn(end + 1, "0123456789")]);
}

bool bloom_find_first_rows(BloomLayout *layout, const BloomText *text,
                           const BloomListOptions *options, BloomError *error) {
  BloomScan scan = bloom_scan_start(text, layout->given, !options->no_quotes);
  BloomSpan line;
  bloom_seek_row(&scan, options, &line);
  if (!layout->given && !detect_separator(&scan, options, &layout->separator, error)) {
    return false;
  }
  scan = bloom_scan_from(&scan, layout->separator);
  layout->column = options->number - 1;
  layout->sample = bloom_sample_rows(scan, options, layout->column);

  /* A row that is longer than the first may have a separator that belongs in quotes. That cannot
   * move the first column, and is seldom a tab. */
  uint64_t first = layout->sample.first;
  bool may_be_longer = layout->given || layout->separator == '\t' || (first > 1 && !layout->column);
  layout->most_fields = may_be_longer ? UINT64_MAX : BLOOM_MAX(first, 1);

  bool is_one_column = !may_be_longer && first == 1;
  if (!is_one_column && !strchr(" \t", layout->separator)) return true;
  while (bloom_seek_row(&scan, options, &line) && *line.start == '#') scan.at = line.end;
  layout->like_hosts = bloom_seek_row(&scan, options, &line) && bloom_is_hosts_line(line);
  return !is_one_column || !is_hash_and_count((const char *)scan.at) ||
         bloom_refuse(error, "this looks like a list of hashes and counts; give separator=:");
}
