/* Finds the layout of delimited text that has no header, from its first rows. */
#include "hosts.h"
#include "layout.h"

#include <inttypes.h>

enum { CANDIDATES = sizeof BLOOM_USUAL_SEPARATORS - 1, SAMPLED_ROWS = 1000 };

/* How surely a character is a separator. In `a, b` and `1,5` it may be punctuation, and a value
 * seldom has a tab. */
typedef enum { MAYBE_PUNCTUATION, NO_PUNCTUATION, SELDOM_IN_VALUES } Weight;

/* How one candidate occurs outside quotes. */
typedef struct {
  char separator;
  unsigned rows, total, in_first_row, in_this_row;
  bool uneven;         /* some row has another number of them than the first */
  bool borders_quotes; /* a field in quotes has had nothing else around it */
  Weight weight;
} Tally;

static Weight weigh(const char *row, const char *at) {
  bool in_number =
      *at == ',' && at > row && strchr("0123456789", at[-1]) && strchr("0123456789", at[1]);
  if (in_number || strchr(" \r\n", at[1])) return MAYBE_PUNCTUATION;
  return *at == '\t' ? SELDOM_IN_VALUES : NO_PUNCTUATION;
}

/* Returns the quote that closes the one at `at`, or NULL. */
static const char *closing_quote(const char *at) {
  const char *close = strchr(at + 1, '"');
  while (close && close[1] == '"') close = strchr(close + 2, '"');
  return close;
}

static Tally *tally_of(Tally *tallies, char character) {
  for (size_t i = 0; i < CANDIDATES; i++) {
    if (tallies[i].separator == character) return &tallies[i];
  }
  return NULL;
}

/* Counts the candidates in a row, and returns its length. A quote opens a field after any of them.
 */
static size_t count_in_row(const char *row, bool quotes, Tally *tallies) {
  Tally *before = NULL;
  for (const char *field = row, *end;; field = end + 1) {
    const char *text = field + strspn(field, " ");
    const char *close = quotes && *text == '"' ? closing_quote(text) : NULL;
    end = close ? close : text;
    end += strcspn(end, BLOOM_USUAL_SEPARATORS "\r\n");
    Tally *after = tally_of(tallies, *end), *border = after ? after : before;
    if (close && text == field && end == close + 1 && border && (!before || before == border)) {
      border->borders_quotes = true;
    }
    if (!after) return (size_t)(end - row);
    after->in_this_row++;
    after->weight = BLOOM_MAX(after->weight, weigh(row, end));
    before = after;
  }
}

/* Returns the number of rows that it has counted. */
static unsigned take_sample(BloomScan scan, char mark, Tally *tallies) {
  unsigned rows = 0;
  for (size_t i = 0; i < CANDIDATES; i++)
    tallies[i] = (Tally){.separator = BLOOM_USUAL_SEPARATORS[i]};
  for (BloomSpan line; rows < SAMPLED_ROWS && bloom_seek_row(&scan, mark, &line); rows++) {
    scan.at += count_in_row((const char *)scan.at, scan.quotes, tallies);
    for (Tally *tally = tallies; tally < tallies + CANDIDATES; tally++) {
      if (rows == 0) tally->in_first_row = tally->in_this_row;
      tally->uneven |= tally->in_this_row != tally->in_first_row;
      tally->rows += tally->in_this_row > 0;
      tally->total += tally->in_this_row;
      tally->in_this_row = 0;
    }
  }
  return rows;
}

/* Whether `a` is clearly the likelier separator. Two never beat each other. */
static bool beats(const Tally *a, const Tally *b) {
  if (a->rows >= 2 * b->rows || b->rows >= 2 * a->rows) return a->rows > b->rows;
  if (!a->uneven && !b->uneven && a->borders_quotes != b->borders_quotes) return a->borders_quotes;
  return (a->weight > b->weight && a->total > b->total) ||
         (a->weight >= b->weight && !a->uneven && b->uneven);
}

static bool refuse_rare(const Tally *tally, unsigned rows, BloomError *error) {
  const char *name = bloom_separator_name(tally->separator);
  return bloom_refuse(error,
                      "only %u of the first %u rows have a %s; give separator=%s if it parts "
                      "fields, or no column if each line is one entry",
                      tally->rows, rows, name, name);
}

/* Sets `*separator`, or leaves it 0 if the file has one column. */
static bool detect_separator(const BloomScan *first, char mark, char *separator,
                             BloomError *error) {
  Tally tallies[CANDIDATES];
  unsigned rows = take_sample(*first, mark, tallies);
  const Tally *best = tallies, *end = tallies + CANDIDATES;
  for (const Tally *other = tallies; other < end; other++) {
    if (beats(other, best)) best = other;
  }
  bool is_common = 2 * best->rows >= rows;
  for (const Tally *other = tallies; other < end; other++) {
    if (!is_common && (other->in_first_row || (other->separator == '\t' && other->rows))) {
      return refuse_rare(other, rows, error);
    }
    if (!is_common || other == best || beats(best, other)) continue;
    return bloom_refuse(
        error,
        "line %" PRIu64 " could have either of two separators; give separator=%s or separator=%s",
        first->line, bloom_separator_name(best->separator), bloom_separator_name(other->separator));
  }
  if (is_common) *separator = best->separator;
  return true;
}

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
bool bloom_find_separator(BloomLayout *layout, BloomText *text, const BloomListOptions *options,
                          BloomError *error) {
  if (!pass_to_first_row(text, layout->separator, options->comment, error)) return false;
  BloomScan first = bloom_scan_start(text, layout->separator, !options->no_quotes);
  char mark = bloom_likely_comments(options), given = layout->separator;
  layout->like_hosts = is_like_hosts(first, options);
  if (!given && layout->like_hosts) layout->separator = '\t';
  BloomSpan line;
  if (bloom_seek_row(&first, mark, &line) && !layout->separator) {
    if (!detect_separator(&first, mark, &layout->separator, error)) return false;
    if (!layout->separator && is_hash_and_count(line)) {
      return bloom_refuse(error, "this looks like a list of hashes and counts; give separator=:");
    }
  }
  if (!layout->separator) layout->separator = ',';
  BloomRow row = {.scan = bloom_scan_from(&first, layout->separator)};
  BloomError ignored;
  bool is_read = bloom_scan_row(&row, 0, &ignored);
  layout->column = options->number - 1;
  layout->fields = row.fields;
  layout->most_fields = given || !is_read ? UINT64_MAX : row.fields;
  return true;
}
