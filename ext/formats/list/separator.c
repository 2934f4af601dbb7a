/* Counts the usual separators in a sample of rows, and chooses among them. */
#include "separator.h"

#include "options.h"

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
  bool in_number = *at == ',' && at > row && bloom_is_digit(at[-1]) && bloom_is_digit(at[1]);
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

/* Counts the candidates in a row, and returns its length. After any, a quote opens a field. */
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
  for (size_t i = 0; i < CANDIDATES; i++) {
    tallies[i] = (Tally){.separator = BLOOM_USUAL_SEPARATORS[i]};
  }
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

/* For a file in which most rows have no candidate. One in the first row, or a tab in any, may still
 * be a separator. */
static bool check_one_column(const Tally *tallies, unsigned rows, BloomError *error) {
  for (const Tally *tally = tallies; tally < tallies + CANDIDATES; tally++) {
    if (!tally->in_first_row && !(tally->separator == '\t' && tally->rows)) continue;
    const char *name = bloom_separator_name(tally->separator);
    return bloom_refuse(error,
                        "only %u of the first %u rows have a %s; give separator=%s if it divides "
                        "fields, or no column if each line is one entry",
                        tally->rows, rows, name, name);
  }
  return true;
}

bool bloom_detect_separator(const BloomScan *first, char mark, char *separator, BloomError *error) {
  Tally tallies[CANDIDATES];
  unsigned rows = take_sample(*first, mark, tallies);
  const Tally *best = tallies, *end = tallies + CANDIDATES;
  for (const Tally *other = tallies; other < end; other++) {
    if (beats(other, best)) best = other;
  }
  if (2 * best->rows < rows) return check_one_column(tallies, rows, error);
  for (const Tally *other = tallies; other < end; other++) {
    if (other == best || beats(best, other)) continue;
    return bloom_refuse(
        error,
        "line %" PRIu64 " could have either of two separators; give separator=%s or separator=%s",
        first->line, bloom_separator_name(best->separator), bloom_separator_name(other->separator));
  }
  *separator = best->separator;
  return true;
}
