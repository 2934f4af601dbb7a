/* Reads a list's options and its rows. */
#include "list.h"

#include "../filter/spec/pairs.h"
#include "../filter/utf8.h"

#include <inttypes.h>

static bool set_separator(BloomListOptions *options, const char *value, BloomError *error) {
  bool is_tab = strcmp(bloom_lower_case(value).text, "tab") == 0 || strcmp(value, "\\t") == 0;
  options->separator = (char)(is_tab ? '\t' : *value);
  return is_tab || (strlen(value) == 1 && !strchr("\"\r\n", *value) && !(*value & 0x80)) ||
         bloom_refuse(error, "separator must be one ASCII character, such as ';', or tab, not '%s'",
                      bloom_text_excerpt(value).text);
}

static bool set_encoding(BloomListOptions *options, const char *value, BloomError *error) {
  static const struct {
    const char *name, *alias;
    BloomEncoding encoding;
  } encodings[] = {{"utf-8", "utf8", BLOOM_UTF8},
                   {"utf-16", "utf16", BLOOM_UTF16},
                   {"utf-16le", "utf16le", BLOOM_UTF16LE},
                   {"utf-16be", "utf16be", BLOOM_UTF16BE},
                   {"windows-1252", "cp1252", BLOOM_WINDOWS_1252}};
  BloomPhrase name = bloom_lower_case(value);
  for (size_t i = 0; i < BLOOM_COUNT(encodings); i++) {
    if (strcmp(name.text, encodings[i].name) != 0 && strcmp(name.text, encodings[i].alias) != 0) {
      continue;
    }
    options->encoding = encodings[i].encoding;
    return true;
  }
  return bloom_refuse(
      error, "encoding must be utf-8, utf-16, utf-16le, utf-16be or windows-1252, not '%s'",
      name.text);
}

bool bloom_set_list_option(void *data, const char *name, const char *value, BloomError *error) {
  if (strcmp(name, "separator") == 0) return !value || set_separator(data, value, error);
  if (strcmp(name, "encoding") == 0) return !value || set_encoding(data, value, error);
  return bloom_refuse(error, "unknown option '%s'; the options are separator, encoding", name);
}

bool bloom_list_open(BloomList *list, BloomInput *input, const BloomListOptions *options,
                     BloomError *error) {
  bool delimited = options->name || options->number;
  list->line = 1;
  list->most_fields = UINT64_MAX;
  if (options->separator && !delimited) {
    return bloom_refuse(error, "separator= needs a column; give its name, or its number from 1");
  }
  return bloom_text_open(&list->text, input, options->encoding, error) &&
         (!delimited || bloom_find_layout(list, options, error));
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
  if (bloom_is_utf8(entry->start, (size_t)(entry->end - entry->start))) return true;
  bool is_utf16 = list->text.encoding != BLOOM_UTF8;
  return bloom_refuse(
      error, "line %" PRIu64 " is not valid %s, in '%s'; %s", list->entry_line,
      is_utf16 ? "UTF-16" : "UTF-8",
      bloom_excerpt(entry->start, (size_t)(entry->end - entry->start)).text,
      is_utf16 ? "the file is damaged or cut short"
               : "save the file as UTF-8, or give encoding=windows-1252 if it is in that");
}

/* Leaves the row's entry, which may be empty, in `list->entry`. */
static bool read_list_row(BloomList *list, BloomError *error) {
  BloomScan scan = bloom_scan_start(&list->text, list->line, list->separator);
  uint64_t fields = 0;
  bool is_blank_row = true;
  list->entry_line = list->line;
  for (BloomSpan field; !scan.row_ended; fields++) {
    if (!bloom_scan_field(&scan, &field, error)) return false;
    if (fields == list->column) list->entry = field;
    is_blank_row &= field.start == field.end;
  }
  list->text.at = scan.at;
  list->line = scan.line;
  if (is_blank_row || (fields > list->column && fields <= list->most_fields)) return true;
  if (fields <= list->column) {
    return bloom_refuse(error,
                        "line %" PRIu64 " has too few fields: %" PRIu64
                        ", and the column is number %" PRIu64,
                        list->entry_line, fields, list->column + 1);
  }
  return bloom_refuse(
      error,
      "line %" PRIu64 " has %" PRIu64 " fields, more than the %" PRIu64
      " of the header or first row; a field with a separator in it must be in quotes",
      list->entry_line, fields, list->most_fields);
}

bool bloom_list_next(BloomList *list, BloomError *error) {
  BloomSpan *entry = &list->entry;
  for (;;) {
    entry->end = entry->start;
    if (!bloom_text_look_ahead(&list->text, error)) return false;
    if (list->text.at == list->text.end) return true;
    if (!read_list_row(list, error)) return false;
    if (entry->start < entry->end && (list->separator || *entry->start != '#')) {
      return finish_entry(list, error);
    }
  }
}
