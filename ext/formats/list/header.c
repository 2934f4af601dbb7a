/* Finds the layout of delimited text from its header. That may follow titles, or be a comment. */
#include "layout.h"

#include <inttypes.h>

enum { MOST_TITLE_LINES = 100, ROWS_UNDER_COMMENT = 100 };

/* A line, as it reads with one separator. */
typedef struct {
  BloomScan start, end;
  uint64_t fields, filled;
  uint64_t matches, column; /* the fields that have the wanted name, and the last of them */
} Reading;

/* A line that cannot be read so has no fields. The first name may have a # in front, even within
 * quotes, where a spreadsheet puts it. */
static Reading read_with(const BloomScan *start, const BloomListOptions *options, char separator) {
  Reading reading = {.start = bloom_scan_from(start, separator)};
  BloomError ignored;
  reading.end = reading.start;
  for (BloomSpan field; !reading.end.row_ended; reading.fields++) {
    if (!bloom_scan_field(&reading.end, &field, &ignored)) return (Reading){.start = reading.start};
    reading.filled += field.start < field.end;
    bool matches = bloom_span_is_name(field, options->name, options->name_size);
    if (!matches && reading.fields == 0 && field.start < field.end && *field.start++ == '#') {
      matches = bloom_span_is_name(field, options->name, options->name_size);
    }
    reading.matches += matches;
    if (matches) reading.column = reading.fields;
  }
  return reading;
}

/* The best reading has the wanted name, and then the most fields. */
static Reading best_reading(const BloomScan *start, const BloomListOptions *options) {
  if (start->separator) return read_with(start, options, start->separator);
  Reading best = read_with(start, options, BLOOM_USUAL_SEPARATORS[0]);
  for (const char *other = &BLOOM_USUAL_SEPARATORS[1]; *other; other++) {
    Reading reading = read_with(start, options, *other);
    if (!reading.matches != !best.matches ? reading.matches > 0 : reading.fields > best.fields) {
      best = reading;
    }
  }
  return best;
}

/* The best reading of a line without the marks and blanks that begin a comment. */
static Reading bare_reading(BloomScan start, const BloomListOptions *options) {
  char lead[] = {' ', '\t', bloom_comment_mark(options), '\0'};
  if (bloom_after_mark(&start, lead[2])) start.at += strspn((const char *)start.at, lead);
  return best_reading(&start, options);
}

/* The most fields that any of the next rows has, or 0 if there are none. */
static uint64_t widest_row(BloomScan scan, char mark) {
  uint64_t widest = 0;
  BloomSpan line;
  BloomError ignored;
  for (int i = 0; i < ROWS_UNDER_COMMENT && bloom_seek_row(&scan, mark, &line); i++) {
    BloomListRow row = {.scan = bloom_scan_from(&scan, scan.separator)};
    if (!bloom_scan_row(&row, 0, &ignored)) break;
    widest = BLOOM_MAX(widest, row.fields);
    scan = row.scan;
  }
  return widest;
}

/* Looks at the comments after this one, and the first row, for one that has the name but is not
 * laid out alike. The result has no matches if there is none. */
static Reading find_rival(const Reading *comment, char separator, const BloomListOptions *options) {
  BloomScan scan = bloom_scan_from(&comment->end, separator);
  BloomSpan line;
  BloomError ignored;
  while (bloom_seek_row(&scan, 0, &line)) {
    Reading other = bare_reading(scan, options);
    if (other.matches && (other.column != comment->column || other.fields != comment->fields)) {
      return other;
    }
    if (!bloom_after_mark(&scan, bloom_comment_mark(options))) break;
    bloom_scan_line(&scan, &line, &ignored);
  }
  return (Reading){0};
}

/* A comment that has the name may only be speaking of the column. It is the header if it has as
 * many names as the rows have fields. Rows that are all shorter do no harm to the first column. */
static bool fits_rows(const Reading *comment, const Reading *rival, char mark) {
  uint64_t widest = widest_row(comment->end, mark);
  if (rival->matches) return widest == comment->fields && widest > 1;
  if (widest > comment->fields) return false;
  return widest >= comment->filled || widest == 0 || comment->column == 0;
}

/* What the lines so far have shown, for the error if none is the header. */
typedef struct {
  char names[240]; /* the fields of the line that has most */
  uint64_t most_filled;
  uint64_t misfit_line; /* of a comment that has the name; or 0 */
} Titles;

static void note_title(Titles *titles, const Reading *reading) {
  if (reading->matches) titles->misfit_line = reading->start.line;
  if (reading->filled <= titles->most_filled) return;
  BloomScan scan = reading->start;
  BloomError ignored;
  char *names = titles->names;
  titles->most_filled = reading->filled;
  names[0] = '\0';
  for (BloomSpan field; !scan.row_ended && bloom_scan_field(&scan, &field, &ignored);) {
    BloomPhrase name = bloom_excerpt(field.start, bloom_span_size(field));
    bool fits = strlen(names) + strlen(name.text) + 10 < sizeof titles->names;
    bloom_append(names, sizeof titles->names, fits ? "%s'%s'" : "%s...", names[0] ? ", " : "",
                 name.text);
    if (!fits) return;
  }
}

static bool refuse_titles(const Titles *titles, const char *name, BloomError *error) {
  if (titles->misfit_line) {
    return bloom_refuse(error,
                        "the comment in line %" PRIu64 " names '%s', but the rows have another "
                        "number of fields; give the column's number",
                        titles->misfit_line, name);
  }
  if (!titles->most_filled) {
    return bloom_refuse(error, "there is no column named '%s': the file is empty", name);
  }
  return bloom_refuse(error, "there is no column named '%s'; the columns are %s", name,
                      titles->names);
}

/* Reads the line that `start` starts, and returns whether it is the header. A comment is tried as
 * it stands first, since # may be a column's name. */
static bool read_as_header(const BloomScan *start, const BloomListOptions *options,
                           Reading *reading, Reading *rival) {
  *rival = (Reading){0};
  *reading = best_reading(start, options);
  if (!bloom_after_mark(start, bloom_comment_mark(options))) return reading->matches > 0;
  const Reading ways[] = {*reading, bare_reading(*start, options)};
  for (size_t i = 0; i < BLOOM_COUNT(ways); i++) {
    if (!ways[i].matches) continue;
    *reading = ways[i];
    *rival = find_rival(reading, start->separator, options);
    if (fits_rows(reading, rival, bloom_likely_comments(options))) return true;
  }
  return false;
}

static bool check_header(const Reading *header, const Reading *rival, const char *name,
                         BloomError *error) {
  if (header->matches > 1) {
    return bloom_refuse(error, "line %" PRIu64 " has two columns named '%s'", header->start.line,
                        name);
  }
  return rival->fields != header->fields ||
         bloom_refuse(error,
                      "lines %" PRIu64 " and %" PRIu64 " could each be the header, with '%s' in "
                      "another column; give the column's number",
                      header->start.line, rival->start.line, name);
}

/* The header is the first line that has the name. The lines above it are titles, and comments that
 * lack the name may be any number. */
bool bloom_find_header(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                       BloomError *error) {
  BloomPhrase name = bloom_excerpt(options->name, options->name_size);
  Titles titles = {0};
  for (int count = 0; text->at < text->end && count < MOST_TITLE_LINES;) {
    BloomScan scan = bloom_scan_start(text, layout->separator, !options->no_quotes);
    Reading reading, rival;
    BloomSpan title;
    if (read_as_header(&scan, options, &reading, &rival)) {
      layout->separator = reading.start.separator;
      layout->column = reading.column;
      layout->fields = layout->most_fields = reading.fields;
      bloom_text_pass(text, &reading.end);
      return check_header(&reading, &rival, name.text, error);
    }
    note_title(&titles, &reading);
    bool is_comment = bloom_after_mark(&scan, bloom_comment_mark(options));
    if (titles.misfit_line && !is_comment && reading.filled) break; /* the rows have begun */
    count += reading.matches || !is_comment;
    if (!bloom_read_line(text, &title, error) || !bloom_text_look_ahead(text, error)) return false;
  }
  return refuse_titles(&titles, name.text, error);
}
