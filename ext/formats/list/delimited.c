/* Reads the rows of delimited text, and checks their number of fields. */
#include "delimited.h"

#include <inttypes.h>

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
  if (!layout->separator) layout->separator = line[4];
  return bloom_read_line(text, &skipped, error) && bloom_text_look_ahead(text, error);
}

bool bloom_delimited_open(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                          BloomError *error) {
  layout->separator = options->separator;
  return read_separator_line(layout, text, error) &&
         (options->name ? bloom_find_header : bloom_find_first_row)(layout, text, options, error);
}

static bool check_fields(const BloomLayout *layout, const BloomListOptions *options,
                         const BloomListRow *row, uint64_t line, BloomError *error) {
  if (!row->filled || (row->fields > layout->column && row->fields <= layout->most_fields)) {
    return true;
  }
  bool is_detected = options->number && !options->separator;
  if (row->fields <= layout->column) {
    return bloom_refuse(
        error,
        "line %" PRIu64 " has too few fields: %" PRIu64 ", and the column is number %" PRIu64 "%s",
        line, row->fields, layout->column + 1,
        is_detected && row->fields == 1 ? "; give an option such as separator=: or "
                                          "separator=blanks, or format=hosts for a hosts file"
                                        : "");
  }
  return bloom_refuse(
      error,
      "line %" PRIu64 " has %" PRIu64 " fields, more than the %" PRIu64
      " of the header or first row; a field with a separator in it must be in quotes%s",
      line, row->fields, layout->most_fields,
      is_detected
          ? ". If rows differ in length, give separator=; if the first is a comment, comment="
          : "");
}

bool bloom_delimited_read(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                          BloomSpan *entry, BloomError *error) {
  BloomScan start = bloom_scan_start(text, layout->separator, !options->no_quotes);
  if (options->comment && bloom_after_mark(&start, options->comment)) {
    bool ok = bloom_read_line(text, entry, error);
    entry->end = entry->start;
    return ok;
  }
  BloomListRow row = {.scan = bloom_scan_from(&start, start.separator)};
  bool ok = bloom_scan_row(&row, layout->column, error) &&
            check_fields(layout, options, &row, start.line, error);
  if (!bloom_check_doubts(layout, options, &start, ok ? &row : NULL, error) || !ok) return false;
  bloom_text_pass(text, &row.scan);
  *entry = row.wanted;
  return true;
}
