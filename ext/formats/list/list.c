/* Reads the options of bloom_list, and gives a list's entries one by one, in each format. */
#include "list.h"

#include "../../filter/spec/syntax.h"
#include "../../filter/utf8.h"

/* A value of an option that is a word. A list of them ends with a NULL word. */
typedef struct {
  const char *word;
  int meaning;
} OptionWord;

static const OptionWord separator_words[] = {
    {"comma", ','}, {"semicolon", ';'}, {"tab", '\t'},  {"\\t", '\t'},
    {"bar", '|'},   {"pipe", '|'},      {"space", ' '}, {"blanks", BLOOM_RUNS_OF_BLANKS},
    {NULL, 0}};

/* Returns what the value means, whatever its case and its hyphens, or else 0. */
static int meaning_of(const OptionWord *words, const char *value) {
  BloomPhrase word = bloom_lower_case(value);
  for (char *hyphen; (hyphen = strpbrk(word.text, "-_"));) {
    memmove(hyphen, hyphen + 1, strlen(hyphen));
  }
  while (words->word && strcmp(words->word, word.text) != 0) words++;
  return words->meaning;
}

/* Returns the value's one ASCII character, or 0 if it is something else or one of `refused`. */
static char one_character(const char *value, const char *refused) {
  return (char)(strlen(value) == 1 && !(*value & 0x80) && !strchr(refused, *value) ? *value : 0);
}

static const char *set_format(void *format, const char *value) {
  static const OptionWord words[] = {
      {"raw", BLOOM_RAW_LIST}, {"hosts", BLOOM_HOSTS_LIST}, {NULL, 0}};
  return (*(BloomListFormat *)format = (BloomListFormat)meaning_of(words, value)) ? NULL
                                                                                  : "raw or hosts";
}

static const char *set_separator(void *target, const char *value) {
  BloomSyntax *syntax = target;
  syntax->separator = (char)meaning_of(separator_words, value);
  if (!syntax->separator) syntax->separator = one_character(value, "\"\r\n");
  return syntax->separator ? NULL
                           : "one ASCII character, or comma, semicolon, tab, bar, space or blanks";
}

static const char *set_quote(void *target, const char *value) {
  BloomSyntax *syntax = target;
  static const OptionWord words[] = {{"none", 'n'}, {"double", '"'}, {"\"", '"'}, {NULL, 0}};
  int quote = meaning_of(words, value);
  syntax->quote_given = true;
  syntax->no_quotes = quote == 'n';
  return quote ? NULL : "none or double";
}

static const char *set_comment(void *target, const char *value) {
  BloomSyntax *syntax = target;
  syntax->comment_given = true;
  size_t size = strlen(value);
  bool is_long = size > 1 && size < sizeof syntax->comment && strspn(value, "#%*-/:;") == size;
  bool is_mark = is_long || one_character(value, "\", \t\r\n");
  memcpy(syntax->comment, is_mark ? value : "", is_mark ? size + 1 : 1);
  return is_mark || strcmp(bloom_lower_case(value).text, "none") == 0
             ? NULL
             : "none, or one ASCII character that is no blank, comma or quote, or a mark like //";
}

/* Windows-1252 differs from Latin-1 only where that has control codes, which no list holds. */
static const char *set_encoding(void *target, const char *value) {
  BloomSyntax *syntax = target;
  static const OptionWord words[] = {{"utf8", BLOOM_UTF8},
                                     {"utf16", BLOOM_UTF16},
                                     {"utf16le", BLOOM_UTF16LE},
                                     {"utf16be", BLOOM_UTF16BE},
                                     {"windows1252", BLOOM_WINDOWS_1252},
                                     {"cp1252", BLOOM_WINDOWS_1252},
                                     {"latin1", BLOOM_WINDOWS_1252},
                                     {"iso88591", BLOOM_WINDOWS_1252},
                                     {NULL, 0}};
  syntax->encoding = (BloomEncoding)meaning_of(words, value);
  return syntax->encoding ? NULL : "utf-8, utf-16, utf-16le, utf-16be, windows-1252 or latin1";
}

bool bloom_parse_list_options(BloomListOptions *options, const char *text, size_t size,
                              BloomError *error) {
  static const BloomOption setters[] = {{"separator", set_separator, 0},
                                        {"encoding", set_encoding, 0},
                                        {"format", set_format, offsetof(BloomListOptions, format)},
                                        {"quote", set_quote, 0},
                                        {"comment", set_comment, 0},
                                        {0}};
  return bloom_parse_options(&(BloomOptionSet){options, .options = setters}, text, size, error);
}

/* Refuses options that contradict each other. */
static bool check_list_options(const BloomList *list, const BloomSyntax *syntax,
                               BloomError *error) {
  bool quotes = syntax->quote_given && !syntax->no_quotes;
  if (list->format && (list->is_delimited || syntax->separator || quotes)) {
    return bloom_refuse(error, "format=%s has no columns, separator or quotes; leave those out",
                        list->format == BLOOM_RAW_LIST ? "raw" : "hosts");
  }
  if (list->format == BLOOM_RAW_LIST && *syntax->comment) {
    return bloom_refuse(error, "format=raw takes no line for a comment; leave out comment=");
  }
  return list->is_delimited || (!syntax->separator && !quotes) ||
         bloom_refuse(error, "%s needs a column; give its name, or its number from 1",
                      syntax->separator ? "separator=" : "quote=double");
}

/* In raw lines a CR by itself is a byte like any other, unless the file has no other line ends. */
bool bloom_list_open(BloomList *list, BloomInput *input, const BloomListOptions *options,
                     BloomError *error) {
  BloomText *text = &list->text;
  list->format = options->format;
  list->is_delimited = options->name || options->number;
  if (!check_list_options(list, &options->syntax, error) ||
      !bloom_text_open(text, input, &options->syntax, error)) {
    return false;
  }
  if (options->name) {
    return bloom_find_header(&list->layout, text, options->name, options->name_size, error);
  }
  if (options->number) return bloom_find_layout(&list->layout, text, options->number - 1, error);
  list->raw_line_end = memchr(text->at, '\n', (size_t)(text->end - text->at)) ? '\n' : '\r';
  return true;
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

/* Returns where `mark` first follows a blank in a line, or NULL. */
static uint8_t *find_comment(BloomSpan line, const char *mark) {
  for (uint8_t *at = line.start; (at = memchr(at, *mark, (size_t)(line.end - at))); at++) {
    bool follows_blank = at > line.start && (at[-1] == ' ' || at[-1] == '\t');
    if (follows_blank && bloom_begins_with(at, mark)) return at;
  }
  return NULL;
}

/* Denylists put comments after their entries, while other keys have such marks in them. So only the
 * user can say which this is. */
static bool expect_no_comment(const BloomList *list, const char *mark, BloomError *error) {
  return !find_comment(list->entry, mark) ||
         bloom_refuse_line(error, list->entry_line,
                           "may end in a comment; give comment=%s if it does, or comment=none if "
                           "that is part of the key",
                           mark);
}

/* No name is only digits and dots, as 0.0.0.0 and its short form 0 are. Nor has it two colons, as
 * ::1 and fe80::1%lo0 have. */
static bool is_address(BloomSpan word) {
  const char *text = (const char *)word.start;
  size_t size = bloom_span_size(word);
  const char *colon = memchr(text, ':', size);
  return strspn(text, "0123456789.") >= size ||
         (colon && memchr(colon + 1, ':', (size_t)(text + size - colon - 1)));
}

/* Taken whole, such a line would be a key that nobody asks for, and its name would be lost. A web
 * server's log may begin with the same address, but a dash follows there. */
static bool expect_no_host(const BloomList *list, BloomError *error) {
  BloomSpan rest = list->entry;
  if (!bloom_begins_with(rest.start, "0.0.0.0") && !bloom_begins_with(rest.start, "127.0.0.1")) {
    return true;
  }
  return !is_address(bloom_take_word(&rest)) || rest.start == rest.end || *rest.start == '-' ||
         bloom_bad_line(error, list->entry_line,
                        "may be of a hosts file; give format=hosts if it is, or format=raw to keep "
                        "each line whole");
}

/* A line of a hosts file has an address, names, and perhaps a comment. */
static void take_host_names(BloomList *list) {
  uint8_t *comment = memchr(list->entry.start, '#', bloom_span_size(list->entry));
  list->more_names = (BloomSpan){list->entry.start, comment ? comment : list->entry.end, false};
  list->entry = bloom_take_word(&list->more_names);
  if (is_address(list->entry)) list->entry = bloom_take_word(&list->more_names);
}

static bool read_plain_line(BloomList *list, BloomError *error) {
  const BloomSyntax *syntax = &list->text.syntax;
  BloomSpan *entry = &list->entry;
  if (!bloom_read_line(&list->text, entry, error)) return false;
  if (bloom_begins_with(entry->start, syntax->comment)) entry->end = entry->start;
  uint8_t *comment = syntax->comment_given ? find_comment(*entry, syntax->comment) : NULL;
  if (comment) {
    entry->end = comment;
    bloom_trim_blanks(entry);
  }
  if (list->format == BLOOM_HOSTS_LIST) take_host_names(list);
  if (list->format) return true;
  if (!expect_no_host(list, error)) return false;
  return syntax->comment_given ||
         (expect_no_comment(list, "#", error) && expect_no_comment(list, ";", error));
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
         (list->format == BLOOM_RAW_LIST && list->text.syntax.encoding == BLOOM_UTF8) ||
         bloom_refuse_encoding(&list->text, list->entry_line, error);
}

bool bloom_list_next(BloomList *list, BloomError *error) {
  BloomSpan *entry = &list->entry;
  entry->end = entry->start;
  if (list->more_names.start != list->more_names.end) *entry = bloom_take_word(&list->more_names);
  while (entry->start == entry->end) {
    if (!bloom_text_look_ahead(&list->text, error)) return false;
    if (list->text.at == list->text.end) return true;
    list->entry_line = list->text.line;
    bool ok = list->is_delimited ? bloom_read_column(&list->layout, &list->text, entry, error)
              : list->format == BLOOM_RAW_LIST ? read_raw_line(list, error)
                                               : read_plain_line(list, error);
    if (!ok) return false;
  }
  return finish_entry(list, error);
}
