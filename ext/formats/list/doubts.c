/* Notices a row of delimited text that would give a wrong key, or lose one, for want of an option.
 * Each test is narrow, since a file that reads rightly must go on doing so. */
#include "hosts.h"
#include "layout.h"

#include <inttypes.h>

/* The second column must be just what format=hosts would give. Any other must not be a whole
 * line. */
static bool misreads_hosts(const BloomLayout *layout, const BloomScan *start,
                           const BloomListRow *row) {
  const char *text = (const char *)start->at;
  if (row && row->fields == 2 &&
      strchr("\r\n", text[strcspn(text, layout->separator == ' ' ? "#\t\r\n" : "# \r\n")])) {
    return false; /* the usual line: an address and one name */
  }
  BloomScan scan = *start;
  BloomSpan line;
  BloomError ignored;
  if (!bloom_scan_line(&scan, &line, &ignored)) return false;
  if (!row) return true;
  BloomSpan names = bloom_host_names(line), name = bloom_take_word(&names);
  if (layout->column != 1) return row->fields == 1 && name.start < name.end;
  if (name.start == name.end) return row->wanted.start < row->wanted.end;
  return names.start < names.end || name.start != row->wanted.start || name.end != row->wanted.end;
}

/* A line with a # that cannot be read as a row is taken for a comment too. */
static bool misreads_comment(const BloomLayout *layout, const BloomScan *start,
                             const BloomListRow *row) {
  if (!bloom_after_mark(start, '#')) return false;
  return !row || (row->wanted.start < row->wanted.end &&
                  bloom_looks_like_comment(start, layout->fields > 1));
}

/* Files with tabs or bars are mostly written with no thought of quotes. There, a field that takes
 * in what could be a whole row is likelier to be the rows between two inch marks. */
static bool swallows_rows(const BloomLayout *layout, const BloomScan *scan) {
  return scan->spans_lines && (scan->spans_fields || layout->fields == 1) &&
         (layout->separator == '\t' || layout->separator == '|');
}

/* Two spaces may have an empty field between them, but then all rows have as many fields. If they
 * have not, the spaces only line up the columns. */
static bool misreads_spaces(BloomLayout *layout, const BloomListRow *row) {
  if (layout->separator != ' ' || row->filled == row->filled_before) return false;
  layout->saw_gap |= row->filled_before < layout->column || row->wanted.start == row->wanted.end;
  return layout->saw_gap && row->fields != layout->fields;
}

bool bloom_check_doubts(BloomLayout *layout, const BloomListOptions *options,
                        const BloomScan *start, const BloomListRow *row, BloomError *error) {
  const char *doubt = NULL;
  if (layout->like_hosts && misreads_hosts(layout, start, row)) {
    doubt = "would be misread, for this looks like a hosts file; give format=hosts, and no column";
  } else if (!options->comment_given && misreads_comment(layout, start, row)) {
    doubt = "looks like a comment; give comment=# to skip such lines, or comment=none to read them";
  } else if (row && !options->quote_given && swallows_rows(layout, &row->scan)) {
    doubt = "has a quote that takes in the next lines; give quote=none if quotes are ordinary "
            "characters, or quote=double if that is one field";
  } else if (row && misreads_spaces(layout, row)) {
    doubt = "has another number of fields, and there are runs of spaces; give separator=blanks";
  }
  bool may_be_hosts = layout->separator == ' ' && !layout->like_hosts;
  return !doubt || bloom_refuse(error, "line %" PRIu64 " %s%s", start->line, doubt,
                                may_be_hosts ? ". For a hosts file, give format=hosts" : "");
}
