/* Finds the layout of delimited text from its header. That may follow titles, or be a comment. */
#include "header.h"

/* Each comment that has the name costs a sample of the rows, so only a few are tried as rivals. */
enum { MOST_TITLE_LINES = 100, MOST_RIVALS = 5 };

/* How well a line would do as the header of the rows under it. */
typedef enum { NO_FIT, LOOSE_FIT, EXACT_PROSE, EXACT_FIT } Fit;

/* A line, as it reads with one separator. */
typedef struct {
  BloomScan start, end;
  uint64_t fields, filled;
  uint64_t matches, column; /* the fields that have the wanted name, and the last of them */
  Fit fit;
} Reading;

/* A line that cannot be read so has no fields. The first name may have a # in front, even within
 * quotes, where a spreadsheet puts it. */
static Reading read_with(const BloomScan *start, const BloomListOptions *options, char separator) {
  BloomScan scan = bloom_scan_from(start, separator);
  Reading unread = {.start = scan, .end = scan}, reading = unread;
  BloomError ignored;
  for (BloomSpan field; !reading.end.row_ended; reading.fields++) {
    if (!bloom_scan_field(&reading.end, &field, &ignored)) return unread;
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

/* A comment that has the name may only be speaking of the column, so it must fit the rows. It may
 * have more names than they have fields, if those cannot have moved the column. */
static Fit fit_of(const Reading *line, bool is_prose, bool is_column_sure,
                  const BloomListOptions *options) {
  if (!line->matches) return NO_FIT;
  BloomRowSample rows = bloom_sample_rows(line->end, options, 0);
  uint64_t widest = rows.most ? rows.most : rows.most_marked;
  if (widest == line->fields && widest > 1) return is_prose ? EXACT_PROSE : EXACT_FIT;
  bool is_harmless = widest == 0 || widest >= line->filled || line->column == 0 ||
                     (!is_prose && is_column_sure && widest > line->column);
  return widest <= line->fields && is_harmless ? LOOSE_FIT : NO_FIT;
}

/* A comment is tried as it stands, since # may be a column's name. It is also tried without its
 * marks, or the `#fields` that begins a header of Zeek's. */
static Reading read_as_header(const BloomScan *start, const BloomListOptions *options) {
  const char *mark = bloom_comment_mark(options);
  Reading whole = best_reading(start, options);
  if (!bloom_after_mark(start, mark)) {
    whole.fit = whole.matches ? EXACT_FIT : NO_FIT;
    return whole;
  }
  BloomScan rest = *start;
  while (*rest.at && (strchr(" \t", *rest.at) || strchr(mark, *rest.at))) rest.at++;
  if (bloom_begins_with(rest.at, "fields\t")) rest.at += strlen("fields\t");
  Reading bare = best_reading(&rest, options);
  bool is_prose = bloom_is_prose(start, mark);
  whole.fit = fit_of(&whole, is_prose, whole.column == bare.column, options);
  bare.fit = fit_of(&bare, is_prose, whole.column == bare.column, options);
  return bare.fit > whole.fit || (bare.matches && !whole.matches) ? bare : whole;
}

/* Looks at the comments after this one, and the first row, for a header that is laid out in another
 * way. The result has NO_FIT if there is none. */
static Reading find_rival(const Reading *comment, char separator, const BloomListOptions *options) {
  BloomScan scan = bloom_scan_from(&comment->end, separator), next = scan;
  BloomSpan line;
  BloomError ignored;
  for (int named = 0; named < MOST_RIVALS && *scan.at && bloom_scan_line(&next, &line, &ignored);
       scan = next) {
    Reading other = read_as_header(&scan, options);
    bool is_alike = other.column == comment->column && other.fields == comment->fields;
    if (other.fit && (!is_alike || other.end.separator != comment->end.separator)) return other;
    if (line.start < line.end && !bloom_after_mark(&scan, bloom_comment_mark(options))) break;
    named += other.matches > 0;
  }
  return (Reading){0};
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

/* The header is the first line that has the name, unless that is a comment and a later line fits
 * better. The lines above it are titles, and comments that lack the name may be any number. */
bool bloom_find_header(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                       BloomError *error) {
  BloomPhrase name = bloom_excerpt(options->name, options->name_size);
  Titles titles = {0};
  for (int count = 0; text->at < text->end && count < MOST_TITLE_LINES;) {
    BloomScan scan = bloom_scan_start(text, layout->separator, !options->no_quotes);
    Reading line = read_as_header(&scan, options), rival = {0};
    if (line.fit && line.fit < EXACT_FIT) rival = find_rival(&line, layout->separator, options);
    if (line.fit > rival.fit) {
      layout->separator = line.start.separator;
      layout->column = line.column;
      BloomRowSample *rows = &layout->sample;
      *rows = bloom_sample_rows(line.end, options, line.column);
      if (!rows->most && !rows->most_marked) rows->fewest = line.fields;
      rows->most = layout->most_fields = line.fields;
      bloom_text_pass(text, &line.end);
      return line.matches == 1 ||
             bloom_refuse_line(error, scan.line, "has two columns named '%s'", name.text);
    }
    if (line.fit == EXACT_PROSE && rival.fit == EXACT_PROSE) {
      return bloom_refuse(error,
                          "lines %" PRIu64 " and %" PRIu64 " could each be the header, with '%s' "
                          "in another column; give the column's number",
                          scan.line, rival.start.line, name.text);
    }
    note_title(&titles, &line);
    bool is_comment = bloom_after_mark(&scan, bloom_comment_mark(options));
    if (titles.misfit_line && !is_comment && line.filled) break; /* the rows have begun */
    count += line.matches || !is_comment;
    BloomSpan title;
    if (!bloom_read_line(text, &title, error) || !bloom_text_look_ahead(text, error)) return false;
  }
  return refuse_titles(&titles, name.text, error);
}
