/* Reads the rows of delimited text, and tells them from comments. */
#include "delimited.h"

#include "header.h"
#include "hosts.h"

/* For a line that begins with #. A key too many does little harm, so a line with more or fewer
 * fields than the other rows is still a row, unless it is prose. With no separator, it is one only
 * if other keys begin with # too. */
static bool has_shape_of_row(const BloomLayout *layout, const BloomListOptions *options,
                             const BloomScan *start, const BloomListRow *row) {
  const BloomRowSample *rows = &layout->sample;
  if (row->fields <= layout->column) return false;
  if (options->name && row->fields > layout->most_fields) return false;
  if (!rows->most || (row->fields >= rows->fewest && row->fields <= rows->most)) return true;
  bool is_word = !strchr("#\r\n", *bloom_after_mark(start, "#"));
  return !bloom_is_prose(start, "#") && (row->fields > 1 || (rows->most_marked && is_word));
}

/* Files with tabs or bars are mostly written with no thought of quotes, so two inch marks can make
 * one field of the rows between them. If most lines of `row` have the shape of rows, this has them
 * read as such. That gives more keys, but fails if the key of `row` would not be among them. */
static bool split_joined_rows(BloomLayout *layout, BloomScan scan, const BloomListRow *row,
                              BloomError *error) {
  uint64_t first_line = scan.line, lines = 0, rows = 0;
  uint64_t fewest = layout->sample.fewest ? layout->sample.fewest : row->fields;
  bool keeps_key = row->wanted.start == row->wanted.end;
  for (scan.quotes = false; scan.at < row->scan.at; lines++) {
    BloomListRow part = {.scan = bloom_scan_from(&scan, scan.separator)};
    if (!bloom_scan_row(&part, layout->column, error)) return false;
    scan = part.scan;
    rows += part.fields >= BLOOM_MAX(fewest, 2) && part.fields <= layout->most_fields;
    keeps_key |= part.wanted.start == row->wanted.start && part.wanted.end == row->wanted.end;
  }
  if (2 * rows <= lines) return true;
  layout->last_unquoted_line = first_line + lines - 1;
  const char *what = "has a quote that takes in the next lines; give quote=none if quotes are "
                     "ordinary characters, or quote=double if that is one field";
  return keeps_key || bloom_bad_line(error, first_line, what);
}

/* The second column of a hosts file can miss a name, or take in more than one. But if all rows have
 * as many fields, those after the second are other columns. */
static bool misreads_hosts(const BloomLayout *layout, BloomScan scan, const BloomListRow *row) {
  const char *text = (const char *)scan.at, *stops = scan.separator == ' ' ? "#\t\r\n" : "# \r\n";
  if (layout->column != 1) return row->fields == 1;
  if (row->fields == 2 && strchr("\r\n", text[strcspn(text, stops)])) return false; /* one name */
  BloomSpan line;
  BloomError ignored;
  if (!bloom_scan_line(&scan, &line, &ignored)) return false;
  BloomSpan names = bloom_host_names(line), name = bloom_take_word(&names);
  bool is_ragged = row->fields != layout->sample.fewest || row->fields != layout->sample.most;
  if (name.start < name.end && name.end != row->wanted.end) return true;
  return names.start < names.end && is_ragged && bloom_is_hosts_line(line);
}

static bool check_fields(const BloomLayout *layout, const BloomListOptions *options,
                         const BloomScan *start, const BloomListRow *row, BloomError *error) {
  uint64_t line = start->line;
  if (layout->like_hosts && misreads_hosts(layout, *start, row)) {
    return bloom_bad_line(error, line,
                          "would be misread, for this looks like a hosts file; give format=hosts");
  }
  /* Two spaces may have an empty field between them. But if they make a row longer than any row
   * without them, they probably line up the columns. */
  if (layout->separator == ' ' && row->gaps > layout->sample.fewest_gaps &&
      row->fields > layout->sample.most_with_fewest_gaps) {
    return bloom_bad_line(error, line,
                          "has a run of spaces; give separator=blanks, or format=hosts");
  }
  bool is_detected = options->number && !layout->given;
  if (row->fields <= layout->column) {
    return bloom_refuse_line(
        error, line, "has too few fields: %" PRIu64 ", and the column is number %" PRIu64 "%s",
        row->fields, layout->column + 1,
        is_detected && row->fields == 1 ? "; give an option such as separator=: or separator=blanks"
                                        : "");
  }
  return row->fields <= layout->most_fields ||
         bloom_refuse_line(
             error, line,
             "has %" PRIu64 " fields, more than the %" PRIu64 " of the "
             "header or first row; a field with a separator in it must be in quotes%s",
             row->fields, layout->most_fields,
             is_detected ? ". If rows differ in length, give separator=" : "");
}

bool bloom_delimited_read(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                          BloomSpan *entry, BloomError *error) {
  bool quotes = !options->no_quotes && text->line > layout->last_unquoted_line;
  BloomScan start = bloom_scan_start(text, layout->separator, quotes);
  BloomListRow row = {.scan = bloom_scan_from(&start, start.separator)};
  BloomSpan comment;
  bool is_marked = bloom_after_mark(&start, bloom_comment_mark(options));
  if (is_marked && options->comment_given) return bloom_read_line(text, &comment, error);
  bool is_read = bloom_scan_row(&row, layout->column, error);
  if (is_marked && !(is_read && has_shape_of_row(layout, options, &start, &row))) {
    return bloom_read_line(text, &comment, error);
  }
  if (!is_marked && !layout->sample.most && (row.filled || !is_read)) {
    /* This is the first row, and comments kept it out of sight until now. */
    if (!bloom_find_first_rows(layout, text, options, error)) return false;
    layout->sample.most = BLOOM_MAX(layout->sample.most, 1);
    return true;
  }
  if (!is_read) return false;
  if (row.scan.spans_rows && !options->quote_given && strchr("\t|", layout->separator)) {
    if (!split_joined_rows(layout, start, &row, error)) return false;
    if (text->line <= layout->last_unquoted_line) return true;
  }
  if (!is_marked && row.filled && !check_fields(layout, options, &start, &row, error)) return false;
  bloom_text_pass(text, &row.scan);
  *entry = row.wanted;
  return true;
}

/* Excel names the separator in a first line such as `sep=;`, which may be in quotes. */
static bool read_separator_line(BloomLayout *layout, BloomText *text, BloomError *error) {
  const char *line = (const char *)text->at;
  BloomSpan skipped;
  bool quoted = *line == '"';
  line += quoted;
  if (strncmp(line, "sep=", 4) != 0 && strncmp(line, "SEP=", 4) != 0) return true;
  if (!line[4] || strchr("\r\n\"", line[4]) || line[4] & 0x80 ||
      !strchr(quoted ? "\"" : "\r\n", line[5])) {
    return true;
  }
  if (!layout->given) layout->given = line[4];
  return bloom_read_line(text, &skipped, error) && bloom_text_look_ahead(text, error);
}

bool bloom_delimited_start(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                           BloomError *error) {
  layout->given = options->separator;
  if (!read_separator_line(layout, text, error)) return false;
  layout->separator = layout->given;
  return options->name ? bloom_find_header(layout, text, options, error)
                       : bloom_find_first_rows(layout, text, options, error);
}
