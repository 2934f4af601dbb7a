/* Reads the rows of delimited text, after finding its layout from a header or from its first rows.
 *
 * Where those leave several separators open, none is guessed. We read by one of them, and the first
 * row for which another gives a different key is an error. */
#include "delimited.h"

#include "../../filter/utf8.h"

enum { SAMPLED_ROWS = 1000, SAMPLED_BYTES = BLOOM_MOST_ROW_BYTES / 2, MOST_TITLE_LINES = 100 };
enum { USUAL = sizeof BLOOM_USUAL_SEPARATORS - 1 };

typedef struct {
  BloomScan scan;   /* at the row's end */
  BloomSpan wanted; /* the field of the column; it is empty if the row is too short */
  uint64_t fields, filled;
  bool has_gap; /* the column, or one before it, is empty, and text follows */
} ListRow;

/* Reads the row that begins where `start` stands. */
BLOOM_INLINE bool scan_row(const BloomScan *start, char separator, uint64_t column, ListRow *row,
                           BloomError *error) {
  *row = (ListRow){.scan = bloom_scan_from(start, separator)};
  for (BloomSpan other; !row->scan.row_ended; row->fields++) {
    BloomSpan *field = row->fields == column ? &row->wanted : &other;
    if (!bloom_scan_field(&row->scan, field, error)) return false;
    if (field->start == field->end) continue;
    row->has_gap |= row->filled < row->fields && row->filled <= column;
    row->filled++;
  }
  return true;
}

/* Whether a row begins with the mark of a comment, after any blanks that cannot be separators. */
BLOOM_INLINE bool is_marked_row(const BloomScan *start) {
  const uint8_t *at = start->at;
  while ((*at == ' ' || *at == '\t') && *at != (uint8_t)start->separator) at++;
  return bloom_begins_with(at, start->text->syntax.comment);
}

/* Reading the rows */

/* Whether a line is written as `# Made daily, at noon` is, and `# 1,a.example` is not. */
static bool is_prose(const BloomScan *start) {
  const char *text = (const char *)start->at + strspn((const char *)start->at, " \t");
  const char *stop =
      text + strcspn(text, start->separator ? start->stops : BLOOM_USUAL_SEPARATORS "\r\n");
  text += strspn(text, "#");
  bool has_words = text + strspn(text, " 0123456789") < stop || *stop == ' ';
  return *text == ' ' && has_words && (strchr(" \r\n", *stop) || stop[1] == ' ');
}

/* For a line that begins with #, which real keys do too. A key too many does little harm, so a line
 * with another number of fields than the rows is still one, unless it is prose. With no separator,
 * it is one only if other keys begin with # too. */
static bool has_shape_of_row(const BloomLayout *layout, const BloomScan *start,
                             const ListRow *row) {
  if (row->fields <= layout->column || row->fields > layout->most_fields) return false;
  if (row->fields >= layout->widths.fewest && row->fields <= layout->widths.most) return true;
  return !is_prose(start) && (row->fields > 1 || layout->widths.has_marked_rows);
}

static const char *usual_separator_name(int separator) {
  return separator == ','   ? "comma"
         : separator == ';' ? "semicolon"
         : separator == '|' ? "bar"
                            : "tab";
}

/* `row` may be one that the layout's own separator could read only in part. */
static bool check_rivals(const BloomLayout *layout, const BloomScan *start, const ListRow *row,
                         BloomError *error) {
  for (const char *rival = layout->rivals; *rival; rival++) {
    ListRow other;
    BloomError ignored;
    if (!memchr(start->at, *rival, (size_t)(row->scan.at - start->at)) ||
        !scan_row(start, *rival, layout->column, &other, &ignored) || other.fields == 1) {
      continue;
    }
    size_t size = bloom_span_size(row->wanted);
    bool is_same =
        bloom_span_size(other.wanted) == size && (!size || other.wanted.start == row->wanted.start);
    if (is_same && row->scan.row_ended) continue;
    /* A file of one column stays whole with any separator that is not in it. */
    int own = layout->separator ? layout->separator : *rival == '\t' ? ',' : '\t';
    return bloom_refuse_line(error, start->line,
                             "can be read in two ways; give separator=%s, or separator=%s%s",
                             usual_separator_name(*rival), usual_separator_name(own),
                             layout->separator ? "" : " to keep it whole");
  }
  return true;
}

static bool check_fields(const BloomLayout *layout, uint64_t line, const ListRow *row,
                         BloomError *error) {
  /* Two spaces may have an empty field between them. But then all rows have as many fields. */
  if (layout->separator == ' ' && row->has_gap &&
      (row->fields != layout->widths.fewest || row->fields != layout->widths.most)) {
    return bloom_bad_line(error, line,
                          "has a run of spaces; give separator=blanks, or format=hosts");
  }
  if (row->fields <= layout->column) {
    return bloom_refuse_line(
        error, line,
        "has too few fields: %" PRIu64 ", and the column is number %" PRIu64
        ". If the separator is "
        "not the right one, give an option such as separator=:, separator=blanks or format=hosts",
        row->fields, layout->column + 1);
  }
  return row->fields <= layout->most_fields ||
         bloom_refuse_line(error, line,
                           "has %" PRIu64 " fields, more than the %" PRIu64
                           " of the header or first row. Put a field with a "
                           "separator in it in quotes; or if rows differ in length, give the "
                           "column's number and separator=",
                           row->fields, layout->most_fields);
}

bool bloom_read_column(const BloomLayout *layout, BloomText *text, BloomSpan *entry,
                       BloomError *error) {
  BloomScan start = bloom_scan_start(text, layout->separator);
  ListRow row;
  BloomSpan comment;
  bool is_marked = is_marked_row(&start);
  if (is_marked && text->syntax.comment_given) return bloom_read_line(text, &comment, error);
  bool is_read = scan_row(&start, layout->separator, layout->column, &row, error);
  /* A comment's commas do not make a file of one column ambiguous. */
  bool is_remark =
      is_marked && !layout->separator && !layout->widths.is_all_marked && is_prose(&start);
  if (*layout->rivals && !is_remark && !check_rivals(layout, &start, &row, error)) return false;
  if (is_marked && !(is_read && has_shape_of_row(layout, &start, &row))) {
    return bloom_read_line(text, &comment, error);
  }
  if (!is_read || (row.filled && !is_marked && !check_fields(layout, start.line, &row, error))) {
    return false;
  }
  /* Files with tabs or bars are mostly written with no thought of quotes, so two inch marks can
   * make one field of the rows between them. */
  if (row.scan.spans_rows && !text->syntax.quote_given && strchr("\t|", layout->separator)) {
    return bloom_bad_line(error, start.line,
                          "has a quote that takes in the next lines; give quote=none if quotes are "
                          "ordinary characters, or quote=double if that is one field");
  }
  bloom_text_pass(text, &row.scan);
  *entry = row.wanted;
  return true;
}

/* Looking at the first rows */

typedef struct {
  BloomRowWidths widths;
  uint64_t fewest[USUAL], most[USUAL]; /* of each usual separator in a row, outside quotes */
  bool has_inner_tab;                  /* one that is not just a blank beside a field */
} RowSample;

/* Adds the row at `*scan`, and moves past it. Returns false if it cannot be read. */
static bool sample_row(RowSample *sample, BloomScan *scan) {
  BloomRowWidths *widths = &sample->widths;
  BloomScan row = bloom_scan_from(scan, scan->separator);
  BloomError ignored;
  uint64_t fields = 0, filled = 0, counts[USUAL] = {0};
  bool follows_tab = false;
  for (BloomSpan field; !row.row_ended; fields++) {
    if (!bloom_scan_field(&row, &field, &ignored)) return false;
    bool is_filled = field.start < field.end;
    sample->has_inner_tab |= follows_tab && is_filled;
    follows_tab = row.at > scan->at && row.at[-1] == '\t' && (is_filled || follows_tab);
    filled += is_filled;
    for (int i = 0; i < USUAL && !row.row_ended; i++) {
      counts[i] += row.at[-1] == (uint8_t)BLOOM_USUAL_SEPARATORS[i];
    }
  }
  *scan = row;
  if (!filled) return true;
  for (int i = 0; i < USUAL; i++) {
    sample->fewest[i] = widths->first ? BLOOM_MIN(sample->fewest[i], counts[i]) : counts[i];
    sample->most[i] = BLOOM_MAX(sample->most[i], counts[i]);
  }
  if (!widths->first) widths->first = widths->fewest = fields;
  widths->fewest = BLOOM_MIN(widths->fewest, fields);
  widths->most = BLOOM_MAX(widths->most, fields);
  return true;
}

/* A stray quote is no error here, and spoils only its own line. The sample ends well before the
 * limit of a scan, which would make a long field in quotes look like that. */
static RowSample sample_rows(const BloomScan *start, char separator) {
  bool comments_are_known = start->text->syntax.comment_given;
  RowSample plain = {0}, marked = {.widths.is_all_marked = true}, prose = marked;
  BloomScan scan = bloom_scan_from(start, separator);
  for (int rows = 0; rows < SAMPLED_ROWS && *scan.at && scan.at - start->at < SAMPLED_BYTES;) {
    bool is_marked = is_marked_row(&scan);
    RowSample *sample = !is_marked ? &plain : is_prose(&scan) ? &prose : &marked;
    scan.quotes = start->quotes && !(is_marked && comments_are_known);
    if (!sample_row(sample, &scan)) {
      scan.quotes = false;
      if (!sample_row(sample, &scan)) break;
    }
    rows += !is_marked && plain.widths.first;
  }
  plain.widths.has_marked_rows = marked.widths.has_marked_rows = marked.widths.most > 1;
  return plain.widths.first || comments_are_known ? plain : marked.widths.first ? marked : prose;
}

/* Excel names the separator in a first line such as `sep=;`, which may be in quotes. */
static bool read_separator_line(BloomLayout *layout, BloomText *text, BloomError *error) {
  const char *line = (const char *)text->at;
  BloomSpan skipped;
  bool quoted = *line == '"';
  line += quoted;
  layout->separator = text->syntax.separator;
  if (strncmp(line, "sep=", 4) != 0 && strncmp(line, "SEP=", 4) != 0) return true;
  if (!line[4] || strchr("\r\n\"", line[4]) || line[4] & 0x80 ||
      !strchr(quoted ? "\"" : "\r\n", line[5])) {
    return true;
  }
  if (!layout->separator) layout->separator = line[4];
  return bloom_read_line(text, &skipped, error) && bloom_text_look_ahead(text, error);
}

/* A column that is given by its number */

/* A separator that some rows lack may as well be part of the keys in a file of one column. A tab in
 * every row is seldom data, unless it is uneven and another separator is not. */
static void choose_separator(BloomLayout *layout, RowSample sample) {
  char in_some[USUAL + 1] = "", in_all[USUAL + 1] = "", even[USUAL + 1] = "";
  for (int i = 0; i < USUAL; i++) {
    char separator = BLOOM_USUAL_SEPARATORS[i];
    if (sample.most[i]) in_some[strlen(in_some)] = separator;
    if (sample.fewest[i]) in_all[strlen(in_all)] = separator;
    if (sample.fewest[i] && sample.fewest[i] == sample.most[i]) even[strlen(even)] = separator;
  }
  if (sample.has_inner_tab && strchr(*even ? even : in_all, '\t')) {
    layout->separator = '\t';
    return;
  }
  const char *open = *in_all ? in_all : layout->column > 0 ? in_some : "";
  layout->separator = *open;
  bloom_append(layout->rivals, sizeof layout->rivals, "%s",
               *open ? open + 1 : BLOOM_USUAL_SEPARATORS);
}

bool bloom_find_layout(BloomLayout *layout, BloomText *text, uint64_t column, BloomError *error) {
  if (!read_separator_line(layout, text, error)) return false;
  BloomScan start = bloom_scan_start(text, 0);
  bool is_given = layout->separator;
  layout->column = column;
  if (!is_given) choose_separator(layout, sample_rows(&start, BLOOM_ANY_USUAL));
  layout->widths = sample_rows(&start, layout->separator).widths;

  /* A row that is longer than the first may have a separator that belongs in quotes. That cannot
   * move the first column, and is seldom a tab. */
  bool may_be_longer = is_given || layout->column == 0 || layout->separator == '\t';
  layout->most_fields = may_be_longer ? UINT64_MAX : layout->widths.first;

  /* Leaked passwords come as HASH:count. Such keys, taken whole, would never be found. */
  size_t digits = strspn((const char *)text->at, "0123456789abcdefABCDEF");
  return layout->separator || digits < 32 || text->at[digits] != ':' ||
         bloom_bad_line(error, text->line, "begins with a hash and a colon; give separator=:");
}

/* A column that is given by its name */

/* A line, as it would read as the header. */
typedef struct {
  BloomScan start, end;
  uint64_t fields, filled;
  uint64_t matches, column; /* the fields that have the wanted name, and the last of them */
} HeaderLine;

/* A line that cannot be read so has no fields. `#name` will do, if no field is just `name`. */
static HeaderLine read_header_by(const BloomScan *start, char separator, const char *name) {
  BloomScan scan = bloom_scan_from(start, separator);
  HeaderLine unread = {.start = scan, .end = scan}, line = unread;
  BloomColumnName folded;
  BloomError ignored;
  int best = 1;
  for (BloomSpan field; !line.end.row_ended; line.fields++) {
    if (!bloom_scan_field(&line.end, &field, &ignored)) return unread;
    line.filled += field.start < field.end;
    bloom_fold_name(field.start, bloom_span_size(field), &folded);
    int likeness = strcmp(folded.text, name) == 0
                       ? 2
                       : *folded.text == '#' && strcmp(folded.text + 1, name) == 0;
    if (likeness < best) continue;
    line.matches = likeness > best ? 1 : line.matches + 1;
    line.column = line.fields;
    best = likeness;
  }
  return line;
}

/* Unless the separator is given, the best one gives the wanted name, and then the most fields. */
static HeaderLine read_header(const BloomScan *start, const char *name) {
  HeaderLine best = read_header_by(start, start->separator, name);
  for (const char *usual = BLOOM_USUAL_SEPARATORS; !start->separator && *usual; usual++) {
    HeaderLine line = read_header_by(start, *usual, name);
    if (!line.matches != !best.matches ? line.matches > 0 : line.fields > best.fields) best = line;
  }
  return best;
}

/* A comment that has the name may only be speaking of the column, so it must fit the rows under it.
 * A feed may have none, and only end in comments. */
static bool fits_rows(const HeaderLine *line) {
  char separator = (char)(line->end.separator ? line->end.separator : BLOOM_ANY_USUAL);
  BloomRowWidths rows = sample_rows(&line->end, separator).widths;
  bool has_none = rows.most <= (rows.is_all_marked ? 1 : 0);
  return has_none ||
         (rows.most <= line->fields && (rows.most >= line->filled || line->column == 0));
}

/* Returns whether the line could be the header. A comment is tried as it stands, since # may be a
 * column's name. Then it is tried without its marks, or the `#fields` of Zeek's logs. */
static bool may_be_header(BloomScan scan, const char *name, HeaderLine *line) {
  *line = read_header(&scan, name);
  if (!is_marked_row(&scan) || (line->matches && fits_rows(line))) return line->matches;
  while (*scan.at && (strchr(" \t", *scan.at) || strchr(scan.text->syntax.comment, *scan.at))) {
    scan.at++;
  }
  if (bloom_begins_with(scan.at, "fields\t")) scan.at += strlen("fields\t");
  HeaderLine bare = read_header(&scan, name);
  if (bare.matches) *line = bare;
  return bare.matches && fits_rows(&bare);
}

/* `line` is a comment that has the name, or else the line with most fields. */
static bool refuse_header(const HeaderLine *line, const char *name, BloomError *error) {
  BloomScan scan = line->start;
  BloomError ignored;
  if (!line->filled) {
    return bloom_refuse(error, "there is no column named '%s': the file is empty", name);
  }
  if (!bloom_is_utf8(scan.at, (size_t)(line->end.at - scan.at))) {
    return bloom_refuse_encoding(scan.text, scan.line, error);
  }
  if (line->matches) {
    return bloom_refuse_line(error, scan.line,
                             "is a comment that names '%s', but the rows have another "
                             "number of fields; give separator=, or the column's number",
                             name);
  }
  bloom_set_error(error, BLOOM_INVALID, "there is no column named '%s'; the columns are", name);
  const char *joint = " ";
  for (BloomSpan field; !scan.row_ended && bloom_scan_field(&scan, &field, &ignored);
       joint = ", ") {
    BloomPhrase column = bloom_excerpt(field.start, bloom_span_size(field));
    bool fits = strlen(error->message) + strlen(column.text) + 10 < sizeof error->message;
    bloom_append(error->message, sizeof error->message, fits ? "%s'%s'" : "%s...", joint,
                 column.text);
    if (!fits) break;
  }
  return false;
}

/* The header is the first line that has the name, and those above it are titles or comments. If it
 * is a comment itself, the lines down to the first row must not have the name in another place. */
static bool find_header_line(BloomScan scan, const char *name, const char *shown,
                             HeaderLine *header, BloomError *error) {
  HeaderLine line, likeliest = {0};
  for (int count = 0; scan.at < scan.text->end && count < MOST_TITLE_LINES;) {
    bool is_marked = is_marked_row(&scan), may_be = may_be_header(scan, name, &line);
    if (may_be && !header->matches) *header = line;
    if (may_be && (line.column != header->column || line.end.separator != header->end.separator)) {
      return bloom_refuse_line(error, header->start.line,
                               "could be the header, and so could line %" PRIu64
                               "; give the column's number",
                               scan.line);
    }
    if (!is_marked && line.filled && (header->matches || likeliest.matches)) break;
    if (!likeliest.matches && (line.matches || line.filled > likeliest.filled)) likeliest = line;
    count += line.matches || !is_marked;
    BloomScan whole = bloom_scan_from(&scan, 0);
    whole.quotes = false;
    if (!bloom_scan_field(&whole, &(BloomSpan){0}, error)) return false;
    scan.at = whole.at;
    scan.line = whole.line;
  }
  return header->matches || refuse_header(&likeliest, shown, error);
}

bool bloom_find_header(BloomLayout *layout, BloomText *text, const uint8_t *name, size_t size,
                       BloomError *error) {
  BloomPhrase shown = bloom_excerpt(name, size);
  BloomColumnName folded;
  HeaderLine header = {0};
  bloom_fold_name(name, size, &folded);
  if (!read_separator_line(layout, text, error) ||
      !find_header_line(bloom_scan_start(text, layout->separator), folded.text, shown.text, &header,
                        error)) {
    return false;
  }
  BloomRowWidths rows = sample_rows(&header.end, header.end.separator).widths;
  uint64_t fields = header.fields,
           fewest = rows.first && !rows.is_all_marked ? rows.fewest : fields;
  *layout = (BloomLayout){header.end.separator,
                          "",
                          header.column,
                          fields,
                          {0, fewest, fields, rows.has_marked_rows, false}};
  if (!layout->separator) memcpy(layout->rivals, BLOOM_USUAL_SEPARATORS, sizeof layout->rivals);
  bloom_text_pass(text, &header.end);
  return header.matches == 1 ||
         bloom_refuse_line(error, header.start.line,
                           "has two columns named '%s'; give the column's number", shown.text);
}
