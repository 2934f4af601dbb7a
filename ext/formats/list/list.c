/* Gives a list's entries one by one, in each format. */
#include "list.h"

#include "../../filter/utf8.h"
#include "hosts.h"

/* In raw lines a CR by itself is a byte like any other, unless the file has no other line ends. */
bool bloom_list_open(BloomList *list, BloomInput *input, const BloomListOptions *options,
                     BloomError *error) {
  BloomText *text = &list->text;
  list->options = *options;
  if (!bloom_check_list_options(options, error) ||
      !bloom_text_open(text, input, options->encoding, error)) {
    return false;
  }
  if (options->format == BLOOM_RAW_LIST) {
    list->raw_line_end = memchr(text->at, '\n', (size_t)(text->end - text->at)) ? '\n' : '\r';
  }
  return !bloom_is_delimited(options) || bloom_delimited_start(&list->layout, text, options, error);
}

static bool read_raw_line(BloomList *list, BloomError *error) {
  BloomText *text = &list->text;
  uint8_t *end = memchr(text->at, list->raw_line_end, (size_t)(text->end - text->at));
  BloomSpan line = {text->at, end ? end : text->end, false};
  line.end -= line.end > line.start && line.end[-1] == '\r';
  if (line.end - line.start > BLOOM_MOST_ROW_BYTES) {
    return bloom_bad_line(error, text->line, BLOOM_OVER_ROW_LIMIT);
  }
  list->entry = line;
  text->at = end ? end + 1 : text->end;
  text->line++;
  return true;
}

/* Reads a row, and leaves its first entry, which may be empty, in `list->entry`. */
static bool read_list_row(BloomList *list, BloomError *error) {
  const BloomListOptions *options = &list->options;
  BloomSpan *entry = &list->entry;
  list->entry_line = list->text.line;
  if (bloom_is_delimited(options)) {
    return bloom_delimited_read(&list->layout, &list->text, options, entry, error);
  }
  if (options->format == BLOOM_RAW_LIST) return read_raw_line(list, error);
  if (!bloom_read_line(&list->text, entry, error)) return false;
  if (bloom_begins_with(entry->start, bloom_comment_mark(options))) entry->end = entry->start;
  if (options->format == BLOOM_HOSTS_LIST) {
    list->more_names = bloom_host_names(*entry);
    *entry = bloom_take_word(&list->more_names);
  }
  return true;
}

/* Whether a fair share of the lines in memory that are not ASCII are valid UTF-8. In another
 * encoding, a few may be by chance. */
static bool is_partly_utf8(const BloomText *text) {
  size_t valid = 0, invalid = 0;
  for (const uint8_t *line = text->buffer, *end; line < text->end; line = end + 1) {
    bool is_ascii = true;
    for (end = line; end < text->end && *end != '\n'; end++) is_ascii &= *end < 0x80;
    bool is_valid = bloom_is_utf8(line, (size_t)(end - line));
    valid += is_valid && !is_ascii;
    invalid += !is_valid;
  }
  return valid > invalid / 4;
}

/* Windows-1252 is no cure for a file with lines of UTF-8, for it would garble those. */
static bool refuse_encoding(const BloomList *list, BloomError *error) {
  BloomPhrase entry = bloom_excerpt(list->entry.start, bloom_span_size(list->entry));
  if (list->text.encoding != BLOOM_UTF8) {
    return bloom_refuse_line(error, list->entry_line,
                             "is not valid UTF-16, in '%s'; the file is damaged or cut short",
                             entry.text);
  }
  return bloom_refuse_line(
      error, list->entry_line,
      "is not valid UTF-8, in '%s'; %s. With format=raw, each line is a key byte for byte",
      entry.text,
      is_partly_utf8(&list->text)
          ? "other lines are, so mend this one"
          : "save the file as UTF-8, or give encoding=windows-1252 if it is in that");
}

/* Makes the entry's doubled quotes single, and checks its encoding. */
static bool finish_entry(BloomList *list, BloomError *error) {
  BloomSpan *entry = &list->entry;
  if (entry->quoted) {
    uint8_t *kept = entry->start;
    for (const uint8_t *at = entry->start; at < entry->end; at++) {
      at += *at == '"';
      *kept++ = *at;
    }
    entry->end = kept;
  }
  list->entry_is_text = bloom_is_utf8(entry->start, bloom_span_size(*entry));
  return list->entry_is_text ||
         (list->options.format == BLOOM_RAW_LIST && list->text.encoding == BLOOM_UTF8) ||
         refuse_encoding(list, error);
}

bool bloom_list_next(BloomList *list, BloomError *error) {
  BloomSpan *entry = &list->entry;
  entry->end = entry->start;
  if (list->more_names.start != list->more_names.end) *entry = bloom_take_word(&list->more_names);
  while (entry->start == entry->end) {
    if (!bloom_text_look_ahead(&list->text, error)) return false;
    if (list->text.at == list->text.end) return true;
    if (!read_list_row(list, error)) return false;
  }
  return finish_entry(list, error);
}
