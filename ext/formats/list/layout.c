/* Finds the layout of delimited text from its first rows. */
#include "layout.h"

#include "hosts.h"

static bool is_hash_and_count(const char *line) {
  const char *end = line + strspn(line, "0123456789abcdefABCDEF");
  return end - line >= 32 && *end == ':' && strchr("\r\n", end[1 + strspn(end + 1, "0123456789")]);
}

bool bloom_find_first_rows(BloomLayout *layout, const BloomText *text,
                           const BloomListOptions *options, BloomError *error) {
  BloomScan scan = bloom_scan_start(text, layout->given, !options->no_quotes);
  BloomSpan line;
  bloom_seek_row(&scan, options, &line);
  if (!layout->given && !bloom_detect_separator(&scan, options, &layout->separator, error)) {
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

bool bloom_find_layout(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                       BloomError *error) {
  layout->given = options->separator;
  if (!read_separator_line(layout, text, error)) return false;
  layout->separator = layout->given;
  return options->name ? bloom_find_header(layout, text, options, error)
                       : bloom_find_first_rows(layout, text, options, error);
}
