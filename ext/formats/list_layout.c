/* Finds a delimited file's separator, and the row of its header. */
#include "list.h"

#include <inttypes.h>

enum { MOST_TITLE_LINES = 100 };

/* The row at `text.at`, as it reads with one separator. */
typedef struct {
  BloomScan scan; /* at its end */
  uint64_t fields, filled;
  uint64_t matches, column; /* the fields that have the wanted name, and the last of them */
} Reading;

/* A row that cannot be read so has no fields. A header may be written as a comment. */
static Reading read_with(const BloomList *list, const BloomListOptions *options, char separator) {
  Reading reading = {.scan = bloom_scan_start(&list->text, list->line, separator)};
  BloomError ignored;
  for (BloomSpan field; !reading.scan.row_ended; reading.fields++) {
    if (!bloom_scan_field(&reading.scan, &field, &ignored)) return (Reading){.scan = reading.scan};
    reading.filled += field.start < field.end;
    if (!options->name) continue;
    bool matches = bloom_span_is_name(field, options->name, options->name_size);
    if (!matches && reading.fields == 0 && field.start < field.end && *field.start++ == '#') {
      matches = bloom_span_is_name(field, options->name, options->name_size);
    }
    reading.matches += matches;
    if (matches) reading.column = reading.fields;
  }
  return reading;
}

/* The best reading has the wanted name, and then the most fields. `*tied` is set if another is as
 * good. */
static Reading best_reading(const BloomList *list, const BloomListOptions *options, bool *tied) {
  Reading best = read_with(list, options, (char)(list->separator ? list->separator : ','));
  *tied = false;
  for (const char *other = list->separator ? "" : ";\t|"; *other; other++) {
    Reading reading = read_with(list, options, *other);
    if (!reading.matches != !best.matches ? !reading.matches : reading.fields < best.fields) {
      continue;
    }
    *tied = !reading.matches == !best.matches && reading.fields == best.fields;
    if (!*tied) best = reading;
  }
  *tied &= best.fields > 1;
  return best;
}

static void pass_row(BloomList *list, const BloomScan *scan) {
  list->text.at = scan->at;
  list->line = scan->line;
}

static bool pass_line(BloomList *list, BloomSpan *line, BloomError *error) {
  BloomScan scan = bloom_scan_start(&list->text, list->line, 0);
  if (!bloom_scan_field(&scan, line, error)) return false;
  pass_row(list, &scan);
  return bloom_text_look_ahead(&list->text, error);
}

/* Excel names the separator in a first line such as `sep=;`, which may be in quotes. */
static bool read_separator_line(BloomList *list, BloomError *error) {
  const char *line = (const char *)list->text.at;
  BloomSpan skipped;
  bool quoted = *line == '"';
  line += quoted;
  if (strncmp(line, "sep=", 4) != 0 && strncmp(line, "SEP=", 4) != 0) return true;
  if (!line[4] || strchr("\r\n\"", line[4]) || line[4] & 0x80 ||
      !strchr(quoted ? "\"" : "\r\n", line[5])) {
    return true;
  }
  if (!list->separator) list->separator = line[4];
  return pass_line(list, &skipped, error);
}

/* Writes the fields of the row at `text.at`, for an error. */
static void list_columns(const BloomList *list, char separator, char *names, size_t size) {
  BloomScan scan = bloom_scan_start(&list->text, list->line, separator);
  BloomError ignored;
  names[0] = '\0';
  for (BloomSpan field; !scan.row_ended && bloom_scan_field(&scan, &field, &ignored);) {
    BloomPhrase name = bloom_excerpt(field.start, (size_t)(field.end - field.start));
    bool fits = strlen(names) + strlen(name.text) + 10 < size;
    bloom_append(names, size, fits ? "%s'%s'" : "%s...", names[0] ? ", " : "", name.text);
    if (!fits) return;
  }
}

/* The header is the first row that has the name. The rows above it are titles. */
static bool find_header(BloomList *list, const BloomListOptions *options, BloomError *error) {
  BloomPhrase name = bloom_excerpt(options->name, options->name_size);
  char names[240] = "";
  uint64_t most_filled = 0;
  while (list->text.at < list->text.end && list->line <= MOST_TITLE_LINES) {
    bool tied;
    BloomSpan title;
    Reading reading = best_reading(list, options, &tied);
    if (reading.matches > 1) {
      return bloom_refuse(error, "line %" PRIu64 " has two columns named '%s'", list->line,
                          name.text);
    }
    if (reading.matches) {
      list->separator = reading.scan.stops[2];
      list->column = reading.column;
      list->most_fields = reading.fields;
      pass_row(list, &reading.scan);
      return true;
    }
    if (reading.filled > most_filled) {
      list_columns(list, reading.scan.stops[2], names, sizeof names);
    }
    most_filled = BLOOM_MAX(most_filled, reading.filled);
    if (!pass_line(list, &title, error)) return false;
  }
  if (!most_filled) {
    return bloom_refuse(error, "there is no column named '%s': the file is empty", name.text);
  }
  return bloom_refuse(error, "there is no column named '%s'; the columns are %s", name.text, names);
}

/* With no header, the first row that is not blank shows the separator. If it had to be detected,
 * a later row with more fields puts it in doubt. */
static bool find_separator(BloomList *list, const BloomListOptions *options, BloomError *error) {
  list->column = options->number - 1;
  while (!list->separator) {
    bool tied;
    BloomSpan blank;
    Reading reading = best_reading(list, options, &tied);
    if (tied) {
      return bloom_refuse(
          error, "line %" PRIu64 " could have either of two separators; give the option separator=",
          list->line);
    }
    if (reading.fields != 1 || reading.filled || list->text.at == list->text.end) {
      list->separator = reading.scan.stops[2];
      list->most_fields = reading.fields;
    } else if (!pass_line(list, &blank, error)) {
      return false;
    }
  }
  return true;
}

bool bloom_find_layout(BloomList *list, const BloomListOptions *options, BloomError *error) {
  list->separator = options->separator;
  if (!read_separator_line(list, error)) return false;
  return options->name ? find_header(list, options, error) : find_separator(list, options, error);
}
