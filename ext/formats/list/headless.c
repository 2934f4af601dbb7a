/* Finds the layout of delimited text that has no header, from its first rows. */
#include "hosts.h"
#include "layout.h"
#include "separator.h"

static bool is_hash_and_count(BloomSpan line) {
  size_t digits = strspn((const char *)line.start, "0123456789abcdefABCDEF");
  return digits >= 32 && line.start[digits] == ':';
}

/* Moves the text past any number of blank lines and comments. */
static bool pass_to_first_row(BloomText *text, char separator, char comment, BloomError *error) {
  for (bool more = true; more;) {
    BloomScan scan = bloom_scan_start(text, separator, false);
    BloomSpan line;
    more = !bloom_seek_row(&scan, comment, &line) && scan.at > text->at;
    bloom_text_pass(text, &scan);
    if (!bloom_text_look_ahead(text, error)) return false;
  }
  return true;
}

static bool is_like_hosts(BloomScan scan, const BloomListOptions *options) {
  BloomSpan line;
  return (!scan.separator || scan.separator == ' ' || scan.separator == '\t') &&
         bloom_seek_row(&scan, bloom_comment_mark(options), &line) && bloom_begins_hosts_file(line);
}

/* If the separator had to be detected, a row with more fields than the first puts it in doubt. A
 * row that cannot be read is no error here, but when its turn comes. */
bool bloom_find_first_row(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                          BloomError *error) {
  if (!pass_to_first_row(text, layout->separator, options->comment, error)) return false;
  BloomScan first = bloom_scan_start(text, layout->separator, !options->no_quotes);
  char mark = bloom_likely_comments(options), given = layout->separator;
  layout->like_hosts = is_like_hosts(first, options);
  if (!given && layout->like_hosts) layout->separator = '\t';
  BloomSpan line;
  if (bloom_seek_row(&first, mark, &line) && !layout->separator) {
    if (!bloom_detect_separator(&first, mark, &layout->separator, error)) return false;
    if (!layout->separator && is_hash_and_count(line)) {
      return bloom_refuse(error, "this looks like a list of hashes and counts; give separator=:");
    }
  }
  if (!layout->separator) layout->separator = ',';
  BloomListRow row = {.scan = bloom_scan_from(&first, layout->separator)};
  BloomError ignored;
  bloom_scan_row(&row, 0, &ignored);
  layout->column = options->number - 1;
  layout->fields = row.fields;
  layout->most_fields = given ? UINT64_MAX : BLOOM_MAX(row.fields, 1);
  return true;
}
